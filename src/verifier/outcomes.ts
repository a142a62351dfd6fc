import { type Machine, movesOf } from "../machine/machine.js";
import type { Analysis } from "../structure/contention.js";
import { type Program, slotKey } from "../structure/program.js";
import { getOrAdd } from "../support/collections.js";
import { type DataDifference, numbered, type Run } from "./finding.js";

/** The data that a system can end with, each with a way to get a run that ends so. */
export type Outcomes = Map<string, () => Run>;

/** "gained" leaves out the initial data, for parts of two systems that are known to start with the same. */
export type DataScope = "all" | "gained";

export function outcomeKey(program: Program, isPresent: (slot: number) => boolean, scope: DataScope): string {
  const kept = program.slots.filter((slot, index) => isPresent(index) && (scope === "all" || !slot.initial));
  return kept.map(slotKey).sort().join();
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
  for (const [side, own, other] of [
    ["left", left, right],
    ["right", right, left],
  ] as const) {
    const [otherRun] = other.values();
    for (const [key, run] of own) if (!other.has(key)) return { side, run: run(), otherRun: otherRun() };
  }
  return undefined;
}

export function initialData({ program }: Analysis): string {
  return outcomeKey(program, (slot) => program.slots[slot].initial, "all");
}
