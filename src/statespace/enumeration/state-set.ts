import type { Budget } from "../../support/budget.js";

/** Packed states, numbered in order of insertion. States are compared in full: a hash only picks where to look. */
export class StateSet {
  size = 0;
  /** State `i` starts at word `i * width`. Replaced when the set grows. */
  words: Int32Array;
  private readonly width: number;
  private readonly budget: Budget;
  /** State numbers plus one; the first `mask + 1` are in use. */
  private buckets: Int32Array;
  private mask = 15;

  constructor(width: number, budget: Budget) {
    this.width = width;
    this.budget = budget;
    this.words = budget.integers(width);
    this.buckets = budget.integers(this.mask + 1);
  }

  /** The number of the state, which is added if it is new. */
  add(state: Int32Array): number {
    const { width, words, buckets, mask } = this;
    let bucket = this.hash(state, 0) & mask;
    for (let entry = buckets[bucket]; entry !== 0; entry = buckets[bucket]) {
      const at = (entry - 1) * width;
      let word = 0;
      while (word < width && words[at + word] === state[word]) word++;
      if (word === width) return entry - 1;
      bucket = (bucket + 1) & mask;
    }
    const at = this.size * width;
    if (at + width > words.length) this.words = this.budget.grown(words, at + width);
    for (let word = 0; word < width; word++) this.words[at + word] = state[word];
    buckets[bucket] = ++this.size;
    if (2 * this.size > mask) this.spread();
    return this.size - 1;
  }

  /** Empties the set but keeps its memory, on the guess that it will next hold about as much. */
  clear(): void {
    this.buckets.fill(0, 0, this.mask + 1);
    while (this.mask > 15 && 8 * this.size < this.mask) this.mask >>>= 1;
    this.size = 0;
  }

  private hash(states: Int32Array, at: number): number {
    let hash = 0;
    for (let word = 0; word < this.width; word++) {
      hash = Math.imul(hash ^ states[at + word], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash = Math.imul(hash, 0x85ebca6b);
    return hash ^ (hash >>> 13);
  }

  private spread(): void {
    const mask = 2 * this.mask + 1;
    if (mask < this.buckets.length) this.buckets.fill(0, 0, this.mask + 1);
    else {
      this.budget.reserve(-this.buckets.byteLength);
      this.buckets = this.budget.integers(mask + 1);
    }
    this.mask = mask;
    const { buckets, words, width } = this;
    for (let state = 0; state < this.size; state++) {
      let bucket = this.hash(words, state * width) & mask;
      while (buckets[bucket] !== 0) bucket = (bucket + 1) & mask;
      buckets[bucket] = state + 1;
    }
  }
}
