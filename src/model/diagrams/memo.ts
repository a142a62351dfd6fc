// The results of operations on diagrams. Since all work is counted here, this is also where it is limited and paused.
import { type Budget, LimitReached } from "../../support/budget.js";
import type { Search } from "../../support/search.js";

export const MISSING = -1;

const ENTRY = 4;
const MAX_ENTRIES = 2 ** 23;
const OPERATIONS_BETWEEN_CHECKS = 1024;
const SHORTEST_SLICE = 20;
/** A slice is this share of the time so far, which bounds what is lost by starting again. */
const SLICE_SHARE = 0.2;
const PAUSE = Symbol("pause");

export function mixed(a: number, b: number, c: number): number {
  const hash = Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b) + Math.imul(c, 0xc2b2ae35);
  return Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) >>> 5;
}

/** A new result may push an old one out, which is then worked out again if it is needed. */
export class Memo {
  private entries: Int32Array;
  private operations = 0;
  private pauseAt = Number.POSITIVE_INFINITY;
  private readonly maxOperations: number;
  private readonly budget: Budget;
  private readonly countNodes: () => number;

  constructor(budget: Budget, maxOperations: number, countNodes: () => number) {
    this.maxOperations = maxOperations;
    this.budget = budget;
    this.countNodes = countNodes;
    this.entries = budget.integers(ENTRY * 256);
  }

  /** `a` must not be 0. */
  get(key: number, a: number, b: number): number {
    const { entries } = this;
    const at = this.placeOf(key, a, b);
    return entries[at + 1] === a && entries[at] === key && entries[at + 2] === b ? entries[at + 3] : MISSING;
  }

  set(key: number, a: number, b: number, result: number): number {
    this.store(key, a, b, result);
    const room = this.entries.length / ENTRY;
    if (++this.operations > room / 2 && room < MAX_ENTRIES) this.grow();
    if (this.operations % OPERATIONS_BETWEEN_CHECKS === 0) this.check();
    return result;
  }

  /**
   * Makes a search of a deep recursion, which as a generator would be many times slower. It is broken off when its slice
   * of time is over, and then started again. What it has finished is in the memo, so it soon gets back to where it was.
   */
  *inSlices<T>(work: () => T): Search<T> {
    for (let spent = 0; ; ) {
      yield;
      const started = performance.now();
      this.pauseAt = started + Math.max(SHORTEST_SLICE, SLICE_SHARE * spent);
      try {
        return work();
      } catch (error) {
        if (error instanceof RangeError && /call stack/.test(error.message)) throw new LimitReached("effort");
        if (error !== PAUSE) throw error;
      } finally {
        this.pauseAt = Number.POSITIVE_INFINITY;
      }
      spent += performance.now() - started;
    }
  }

  private check(): void {
    this.budget.report(this.countNodes());
    if (this.operations > this.maxOperations) throw new LimitReached("effort");
    if (performance.now() > this.pauseAt) throw PAUSE;
  }

  private placeOf(key: number, a: number, b: number): number {
    return (mixed(key, a, b) * ENTRY) & (this.entries.length - 1);
  }

  private store(key: number, a: number, b: number, result: number): void {
    const { entries } = this;
    const at = this.placeOf(key, a, b);
    entries[at] = key;
    entries[at + 1] = a;
    entries[at + 2] = b;
    entries[at + 3] = result;
  }

  private grow(): void {
    const old = this.entries;
    this.entries = this.budget.integers(2 * old.length);
    this.budget.reserve(-old.byteLength);
    for (let at = 0; at < old.length; at += ENTRY)
      if (old[at + 1] !== 0) this.store(old[at], old[at + 1], old[at + 2], old[at + 3]);
  }
}
