import type { Analysis } from "../model/analysis/contention.js";
import { NONE, type Program, type SlotId, slotKey } from "../model/analysis/program.js";
import { movesOf } from "../model/machine/history.js";
import type { Machine } from "../model/machine/machine.js";
import { getOrAdd } from "../support/collections.js";
import { type DataDifference, numbered, type Run, runOf } from "./finding.js";

/** The data that a system can end with, each with a way to get a run that ends so. */
export type Outcomes = Map<string, () => Run>;

/** "gained" leaves out the initial data, for parts of two systems that are known to start with the same. */
export type DataScope = "all" | "gained";

export function outcomeKey(program: Program, isPresent: (slot: number) => boolean, scope: DataScope): string {
  const { slots } = program;
  const kept = slots.where((slot) => isPresent(slot) && (scope === "all" || !slots.initial[slot]));
  return kept
    .map((slot) => slotKey(slots.at(slot)))
    .sort()
    .join();
}

/** Adds the data of normal forms. */
export function outcomesOf(ends: readonly Machine[], scope: DataScope, outcomes: Outcomes = new Map()): Outcomes {
  for (const {
    analysis: { program },
    present,
    history,
  } of ends) {
    const key = outcomeKey(program, (slot) => present[slot] === 1, scope);
    getOrAdd(outcomes, key, () => () => numbered(program, movesOf(history)));
  }
  return outcomes;
}

export function differenceOf(left: Outcomes, right: Outcomes): DataDifference | undefined {
  for (const [side, ours, other] of [
    ["left", left, right],
    ["right", right, left],
  ] as const) {
    const [otherRun] = other.values();
    for (const [key, run] of ours) if (!other.has(key)) return { side, run: run(), otherRun: otherRun() };
  }
  return undefined;
}

/** By slot of each system, whether it counts as held. */
function holdTheSame(systems: readonly Analysis[], held: readonly ((slot: SlotId) => boolean)[]): boolean {
  const [ours, other] = systems.map(({ program }) => program.slots);
  const counterpartOf = ours.counterpartsIn(other);
  let unmatched = 0;
  for (let slot = 0; slot < other.length; slot++) if (held[1](slot)) unmatched++;
  for (let slot = 0; slot < ours.length; slot++) {
    if (!held[0](slot)) continue;
    const counterpart = counterpartOf(slot);
    if (counterpart === NONE || !held[1](counterpart)) return false;
    unmatched--;
  }
  return unmatched === 0;
}

export function startWithSameData(systems: readonly Analysis[]): boolean {
  return holdTheSame(
    systems,
    systems.map(
      ({ program }) =>
        (slot) =>
          program.slots.initial[slot] === 1,
    ),
  );
}

/** As `differenceOf`, for two systems that each end with one set of data. */
export function differenceOfEnds(ends: readonly Machine[], scope: DataScope): DataDifference | undefined {
  const held = ends.map(({ analysis, present }) => {
    const { initial } = analysis.program.slots;
    return (slot: SlotId): boolean => present[slot] === 1 && (scope === "all" || !initial[slot]);
  });
  const systems = ends.map(({ analysis }) => analysis);
  return holdTheSame(systems, held) ? undefined : { side: "left", run: runOf(ends[0]), otherRun: runOf(ends[1]) };
}
