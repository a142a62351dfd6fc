import { type Program, slotKey } from "../structure/program.js";
import type { DataDifference, Run } from "./finding.js";

/** The data that a system can end with, each with a way to get a run that ends so. */
export type Outcomes = Map<string, () => Run>;

/** "gained" leaves out the initial data, for parts of two systems that are known to start with the same. */
export type DataScope = "all" | "gained";

export function outcomeKey(program: Program, isPresent: (slot: number) => boolean, scope: DataScope): string {
  const kept = program.slots.filter((slot, index) => isPresent(index) && (scope === "all" || !slot.initial));
  return kept.map(slotKey).sort().join();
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
