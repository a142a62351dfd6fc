import { formsOf, mapForms, withForms } from "../calculus/syntax/forms.js";
import { printAction } from "../calculus/syntax/print.js";
import type { NodeId } from "../calculus/syntax/table.js";
import { tableWithout } from "../calculus/syntax/table-builder.js";
import { systemOfTable } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import { type Analysis, analyseSystem } from "../model/analysis/contention.js";
import { positionAt, SwirlError } from "../support/errors.js";
import { enterPhase } from "../support/room.js";
import { droppedByPaper } from "./paper.js";
import { REASONS, type Reason, SafeRules } from "./safe.js";
import { type SizeOptions, sizesOf, type Traffic, totalOf, trafficIn } from "./traffic.js";

export type Rules = "safe" | "paper";

export interface Saving {
  readonly before: number;
  readonly after: number;
  readonly saved: number;
}

/** Actions of one step or channel that the paper's rules drop and the safe rules keep. */
export interface Kept {
  /** The first of them. */
  readonly action: string;
  readonly line?: number;
  readonly count: number;
  readonly reason: Reason;
  readonly explanation: string;
}

export interface Savings {
  readonly sends: Saving;
  /** Bytes sent between different locations, if any sizes are known. `unsizedSends` counts the sends left out. */
  readonly bytes?: Saving & { readonly unsizedSends: number };
  readonly kept: readonly Kept[];
}

export interface Optimisation extends Savings {
  readonly system: System;
  /** Between different locations, in the optimised system. */
  readonly traffic: readonly Traffic[];
}

function saving(before: number, after: number): Saving {
  return { before, after, saved: before - after };
}

function applySafeRules(analysis: Analysis, byPaper: Uint8Array): { dropped: Uint8Array; kept: Kept[] } {
  const { program } = analysis;
  const { firstSide, sides } = program.groups;
  const rules = new SafeRules(analysis);
  const dropped = new Uint8Array(program.size);
  const kept: Kept[] = [];
  for (let group = 0; group < program.groups.length; group++) {
    const [from, to] = [sides.start[firstSide[group]], sides.start[firstSide[group + 1]]];
    let proposed = 0;
    for (let i = from; i < to; i++) proposed += byPaper[sides.cells[i]];
    if (proposed === 0) continue;
    const decision = rules.decide(program.groups.at(group));
    for (const node of decision.dropped) dropped[node] = 1;
    const count = proposed - decision.dropped.length;
    if (count <= 0) continue;
    const action = program.actionAt(
      sides.cells.subarray(from, to).find((node) => byPaper[node] > dropped[node]) as NodeId,
    );
    const { reason } = decision;
    const line = positionAt(program.system.source, action.at)?.line;
    kept.push({ action: printAction(action), line, count, reason, explanation: REASONS[reason] });
  }
  return { dropped, kept };
}

/** `dropped` marks the nodes of the actions that the rules drop. */
export function applyRules(analysis: Analysis, rules: Rules): ReturnType<typeof applySafeRules> {
  const byPaper = droppedByPaper(analysis.program);
  return rules === "paper" ? { dropped: byPaper, kept: [] } : applySafeRules(analysis, byPaper);
}

/** For callers that have analysed the system already. */
export function optimiseAnalysed(
  analysis: Analysis,
  rules: Rules,
  options: SizeOptions = {},
): Optimisation & { readonly isUnchanged: boolean } {
  if (rules !== "safe" && rules !== "paper") throw new SwirlError("usage", 'rules must be "safe" or "paper"');
  enterPhase("optimising");
  const { system: original, table } = analysis.program;
  const { dropped, kept } = applyRules(analysis, rules);
  const isUnchanged = !dropped.includes(1);
  const result = isUnchanged ? table : tableWithout(table, dropped);
  const sizes = sizesOf(original, table, options);
  const before = trafficIn(original, table, sizes);
  const after = isUnchanged ? before : trafficIn(original, result, sizes);
  const [sendsBefore, sendsAfter] = [before, after].map(({ pairs, local }) => local + totalOf(pairs, "sends"));
  const bytes = sizes && {
    ...saving(totalOf(before.pairs, "bytes"), totalOf(after.pairs, "bytes")),
    unsizedSends: totalOf(before.pairs, "unsizedSends"),
  };
  const system = systemOfTable(result, original);
  const sends = saving(sendsBefore, sendsAfter);
  return { system, sends, ...(bytes && { bytes }), kept, traffic: after.pairs, isUnchanged };
}

/** Drops redundant communications. The safe rules, the default, always give a bisimilar system. */
export function optimise(system: System, options: { readonly rules?: Rules } & SizeOptions = {}): Optimisation {
  const { isUnchanged: _, ...optimisation } = optimiseAnalysed(analyseSystem(system), options.rules ?? "safe", options);
  const forms = formsOf(system);
  withForms(optimisation.system, forms && mapForms(forms, (form) => optimise(form, { rules: options.rules }).system));
  return optimisation;
}
