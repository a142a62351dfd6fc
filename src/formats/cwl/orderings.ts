// Orderings between jobs that no datum carries. In CWL a subworkflow starts when all of its links are ready, and its
// outputs are ready when all of it has finished, whichever of its steps read and write them.
import type { CwlValue } from "../../common/cwl/job.js";
import { type Leaf, leavesOf, mapLeaves } from "./values.js";

/** Jobs are numbered in an order in which each comes after those that it waits for. */
export class Orderings {
  private readonly makers = new Map<string, number>();
  private readonly held = new WeakMap<Leaf, readonly number[]>();
  private readonly parents: (readonly number[])[] = [];

  get count(): number {
    return this.parents.length;
  }

  /** The jobs that must have finished before the values are ready. */
  awaitedBy(values: Iterable<CwlValue>): number[] {
    const leaves = leavesOf(values);
    return [...this.makersOf(leaves), ...leaves.flatMap((leaf) => this.held.get(leaf) ?? [])];
  }

  /** The same value, but not ready until the jobs have finished. */
  heldUntil(value: CwlValue, jobs: readonly number[]): CwlValue {
    return mapLeaves(value, (leaf) => {
      const copy = { ...leaf };
      this.held.set(copy, [...(this.held.get(leaf) ?? []), ...jobs]);
      return copy;
    });
  }

  /** Adds the next job, and returns the jobs that it must wait for although it reads nothing that follows from them. */
  add(inputs: readonly CwlValue[], outputs: readonly string[], gates: readonly number[]): number[] {
    const makers = new Set(this.makersOf(leavesOf(inputs)));
    const others = [...new Set([...gates, ...this.awaitedBy(inputs)])].filter((job) => !makers.has(job));
    const implied = this.ancestorsOf([...makers, ...others.flatMap((job) => this.parents[job])], others);
    const needed = others.filter((job) => !implied.has(job));
    for (const datum of outputs) this.makers.set(datum, this.count);
    this.parents.push([...makers, ...needed]);
    return needed;
  }

  /** The jobs from `first` on for which no other waits. */
  lastFrom(first: number): number[] {
    const awaited = new Set(this.parents.slice(first).flat());
    return Array.from({ length: this.count - first }, (_, index) => first + index).filter((job) => !awaited.has(job));
  }

  private makersOf(leaves: readonly Leaf[]): number[] {
    return leaves.flatMap((leaf) => ("datum" in leaf ? (this.makers.get(leaf.datum) ?? []) : []));
  }

  /** With the jobs themselves, and no further back than the earliest of `sought`. */
  private ancestorsOf(jobs: readonly number[], sought: readonly number[]): Set<number> {
    const earliest = sought.reduce((least, job) => Math.min(least, job), Number.POSITIVE_INFINITY);
    const found = new Set(jobs.filter((job) => job >= earliest));
    for (const job of found) for (const parent of this.parents[job]) if (parent >= earliest) found.add(parent);
    return found;
  }
}
