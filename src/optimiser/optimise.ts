import { formsOf, mapForms, withForms } from "../calculus/syntax/forms.js";
import { printAction } from "../calculus/syntax/print.js";
import { type NodeId, SEND, type TermTable } from "../calculus/syntax/table.js";
import { tableWithout } from "../calculus/syntax/table-builder.js";
import { systemOfTable } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import { type Analysis, analyseSystem } from "../model/analysis/contention.js";
import { positionAt, SwirlError } from "../support/errors.js";
import { enterPhase } from "../support/room.js";
import { droppedByPaper } from "./paper.js";
import { REASONS, type Reason, SafeRules } from "./safe.js";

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
}

/** `sizes` has the size of each datum of the table, or NaN. */
function traffic(table: TermTable, sizes: Float64Array): { sends: number; bytes: number; unsizedSends: number } {
  const { symbols, role, groupOf, detail } = table;
  let [sends, bytes, unsizedSends] = [0, 0, 0];
  for (let node = 0; node < role.length; node++) {
    if (role[node] !== SEND) continue;
    sends++;
    if (symbols.sourceOf(groupOf[node]) === symbols.targetOf(groupOf[node])) continue;
    if (Number.isNaN(sizes[detail[node]])) unsizedSends++;
    else bytes += sizes[detail[node]];
  }
  return { sends, bytes, unsizedSends };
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
export function optimiseAnalysed(analysis: Analysis, rules: Rules): Optimisation & { readonly isUnchanged: boolean } {
  if (rules !== "safe" && rules !== "paper") throw new SwirlError("usage", 'rules must be "safe" or "paper"');
  enterPhase("optimising");
  const { system: original, table } = analysis.program;
  const { dropped, kept } = applyRules(analysis, rules);
  const isUnchanged = !dropped.includes(1);
  const result = isUnchanged ? table : tableWithout(table, dropped);
  const known = original.annotations?.dataSizes;
  const sizes = Float64Array.from(table.symbols.names.data.keys, (datum) => known?.get(datum) ?? Number.NaN);
  const [before, after] = [traffic(table, sizes), traffic(result, sizes)];
  const bytes = known?.size
    ? { bytes: { ...saving(before.bytes, after.bytes), unsizedSends: before.unsizedSends } }
    : {};
  const system = systemOfTable(result, original);
  return { system, sends: saving(before.sends, after.sends), ...bytes, kept, isUnchanged };
}

/** Drops redundant communications. The safe rules, the default, always give a bisimilar system. */
export function optimise(system: System, options: { readonly rules?: Rules } = {}): Optimisation {
  const { isUnchanged: _, ...optimisation } = optimiseAnalysed(analyseSystem(system), options.rules ?? "safe");
  const forms = formsOf(system);
  withForms(optimisation.system, forms && mapForms(forms, (form) => optimise(form, options).system));
  return optimisation;
}
