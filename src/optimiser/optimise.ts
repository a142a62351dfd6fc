import { type Analysis, analyse } from "../structure/contention.js";
import { indexSystem } from "../structure/program.js";
import { positionAt, SwirlError } from "../support/errors.js";
import { printAction } from "../syntax/print.js";
import { forEachAction, type System, withoutActions } from "../syntax/terms.js";
import { trusted, wellFormed } from "../syntax/wellformed.js";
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

function traffic(system: System): { sends: number; bytes: number; unsizedSends: number } {
  const total = { sends: 0, bytes: 0, unsizedSends: 0 };
  for (const { trace } of system.locations) {
    forEachAction(trace, (action) => {
      if (action.kind !== "send") return;
      total.sends++;
      if (action.from === action.to) return;
      const size = system.annotations?.dataSizes.get(action.datum);
      if (size === undefined) total.unsizedSends++;
      else total.bytes += size;
    });
  }
  return total;
}

function saving(before: number, after: number): Saving {
  return { before, after, saved: before - after };
}

function applySafeRules(analysis: Analysis, byPaper: ReadonlySet<number>): { dropped: Set<number>; kept: Kept[] } {
  const { program } = analysis;
  const rules = new SafeRules(analysis);
  const dropped = new Set<number>();
  const kept: Kept[] = [];
  for (const group of program.groups) {
    const proposed = group.sides.flatMap((side) => side.filter((node) => byPaper.has(program.number[node])));
    if (proposed.length === 0) continue;
    const decision = rules.decide(group);
    for (const node of decision.dropped) dropped.add(program.number[node]);
    const first = proposed.find((node) => !dropped.has(program.number[node]));
    const count = proposed.length - decision.dropped.length;
    if (first === undefined || count <= 0) continue;
    const action = program.action[first];
    const { reason } = decision;
    const line = positionAt(program.system.source, action.at)?.line;
    kept.push({ action: printAction(action), line, count, reason, explanation: REASONS[reason] });
  }
  return { dropped, kept };
}

/** `dropped` has the numbers of the actions that the rules drop. */
export function applyRules(analysis: Analysis, rules: Rules): ReturnType<typeof applySafeRules> {
  const byPaper = droppedByPaper(analysis.program.system);
  return rules === "paper" ? { dropped: byPaper, kept: [] } : applySafeRules(analysis, byPaper);
}

/** For callers that have analysed the system already. */
export function optimiseAnalysed(analysis: Analysis, rules: Rules): Optimisation {
  if (rules !== "safe" && rules !== "paper") throw new SwirlError("usage", 'rules must be "safe" or "paper"');
  const original = analysis.program.system;
  const { dropped, kept } = applyRules(analysis, rules);
  const system = trusted(withoutActions(original, dropped));
  const [before, after] = [traffic(original), traffic(system)];
  const bytes = original.annotations?.dataSizes.size
    ? { bytes: { ...saving(before.bytes, after.bytes), unsizedSends: before.unsizedSends } }
    : {};
  return { system, sends: saving(before.sends, after.sends), ...bytes, kept };
}

/** Drops redundant communications. The safe rules, the default, always give a bisimilar system. */
export function optimise(system: System, options: { readonly rules?: Rules } = {}): Optimisation {
  return optimiseAnalysed(analyse(indexSystem(wellFormed(system))), options.rules ?? "safe");
}
