import type { Budget } from "../../support/budget.js";

export const TAU = 0;

/**
 * Classes of states of an acyclic graph, made successors first. A class is known by its signature: the sorted set of
 * (label, class) pairs that its states can move to, each pair held as the one number `class * labels + label`.
 */
export class Signatures {
  size = 0;
  readonly labels: number;
  private readonly budget: Budget;
  private pairs = new Float64Array(1024);
  private start: Int32Array = new Int32Array(64);
  private buckets: Int32Array = new Int32Array(64);
  /** The signature under construction is the stretch of `pairs` from `start[size]` to here. */
  private end = 0;

  constructor(labels: number, budget: Budget) {
    this.labels = labels;
    this.budget = budget;
  }

  of(id: number): Float64Array {
    return this.pairs.subarray(this.start[id], this.start[id + 1]);
  }

  labelOf(pair: number): number {
    return pair % this.labels;
  }

  classOf(pair: number): number {
    return Math.floor(pair / this.labels);
  }

  /** The classes that one can move to with a label. */
  targets(id: number, label: number): number[] {
    return [...this.of(id)].filter((pair) => this.labelOf(pair) === label).map((pair) => this.classOf(pair));
  }

  add(label: number, target: number): void {
    if (this.end === this.pairs.length) {
      this.budget.reserve(this.pairs.byteLength);
      const larger = new Float64Array(2 * this.end);
      larger.set(this.pairs);
      this.pairs = larger;
    }
    this.pairs[this.end++] = target * this.labels + label;
  }

  /**
   * The class of a state with the pairs added since the last call. If it can move silently to a class that offers all
   * its other moves, it belongs there. Only the newest silent target can be such a class: the others precede it.
   */
  close(newestSilent: number): number {
    const from = this.start[this.size];
    this.sortFrom(from);
    const known = newestSilent >= 0 && this.offersAll(newestSilent, from) ? newestSilent : this.intern(from);
    this.end = this.start[this.size];
    return known;
  }

  private sortFrom(from: number): void {
    const { pairs, end } = this;
    if (end - from > 24) pairs.subarray(from, end).sort();
    let kept = from;
    for (let i = from; i < end; i++) {
      const pair = pairs[i];
      let at = kept;
      while (at > from && pairs[at - 1] > pair) at--;
      if (at > from && pairs[at - 1] === pair) continue;
      for (let j = kept++; j > at; j--) pairs[j] = pairs[j - 1];
      pairs[at] = pair;
    }
    this.end = kept;
  }

  private offersAll(id: number, from: number): boolean {
    const { pairs } = this;
    const stop = this.start[id + 1];
    for (let i = from, j = this.start[id]; i < this.end; i++) {
      if (pairs[i] === id * this.labels + TAU) continue;
      while (j < stop && pairs[j] < pairs[i]) j++;
      if (j === stop || pairs[j] !== pairs[i]) return false;
    }
    return true;
  }

  private bucketOf(from: number, to: number): number {
    const { pairs, buckets, start } = this;
    let hash = 0;
    for (let i = from; i < to; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ pairs[i], 0x9e3779b1);
    for (let bucket = (hash ^ (hash >>> 16)) & (buckets.length - 1); ; bucket = (bucket + 1) & (buckets.length - 1)) {
      const id = buckets[bucket] - 1;
      if (id < 0) return bucket;
      if (start[id + 1] - start[id] !== to - from) continue;
      let i = 0;
      while (from + i < to && pairs[from + i] === pairs[start[id] + i]) i++;
      if (from + i === to) return bucket;
    }
  }

  private intern(from: number): number {
    const bucket = this.bucketOf(from, this.end);
    if (this.buckets[bucket] > 0) return this.buckets[bucket] - 1;
    if (this.size + 2 > this.start.length) this.start = this.budget.grown(this.start, 0);
    this.buckets[bucket] = ++this.size;
    this.start[this.size] = this.end;
    if (2 * this.size > this.buckets.length) {
      this.buckets = this.budget.integers(4 * this.buckets.length);
      for (let id = 0; id < this.size; id++) this.buckets[this.bucketOf(this.start[id], this.start[id + 1])] = id + 1;
    }
    return this.size - 1;
  }
}
