// What each step surely waits for, and which of those orderings one version has and the other has not.
// Needs: nothing. A step that depends on a race, on a choice or on a circle of waiting is left unsettled.
// Cost: linear for the waits, but for a datum with providers that wait for different steps. A step with new parents
// costs a search of the steps between it and them. Argument: docs/proofs.md#differences.

import type { Analysis } from "../model/analysis/contention.js";
import { NONE } from "../support/rows.js";
import { Equations } from "../verifier/causal/equations.js";

/** Steps by their places in the list that was given. */
type Steps = readonly number[];
const NO_STEPS: Steps = [];

function unionOf(sets: readonly Steps[]): Steps {
  const full = sets.filter((set) => set.length > 0);
  return full.every((set) => set === full[0]) ? (full[0] ?? NO_STEPS) : [...new Set([...new Set(full)].flat())];
}

export class Waits {
  /** By step, some of those that it waits for, from which all the others follow. Undefined if it is unsettled. */
  readonly parents: (Steps | undefined)[];
  /** Whether every run ends with all traces finished. */
  readonly surelyFinishes: boolean;
  /** By slot. */
  readonly isSurelyFilled: Uint8Array;
  private readonly depths: Float64Array;

  /** `ids` are the steps of interest. What they wait for through any others counts as direct. */
  constructor(analysis: Analysis, ids: readonly string[]) {
    const { program, uncertain } = analysis;
    const { count, operands, isOr, order } = new Equations(analysis);
    const stepAt = new Int32Array(count).fill(NONE);
    const { sides, firstSide } = program.groups;
    for (const [step, id] of ids.entries()) stepAt[sides.firstOf(firstSide[program.groups.ofBarb(id)])] = step;
    const isAwaited = new Uint8Array(count).fill(1, 0, program.size);
    for (let i = 0; i < uncertain.cellCount; i++) isAwaited[program.size + uncertain.cells[i]] = 1;
    this.parents = new Array(ids.length).fill(undefined);
    this.depths = new Float64Array(ids.length).fill(Number.POSITIVE_INFINITY);
    const awaited = new Array<Steps | undefined>(count).fill(undefined);
    const { start, cells } = operands;
    const evaluated = (variable: number): Steps | undefined => {
      if (start[variable + 1] - start[variable] === 1) return awaited[cells[start[variable]]];
      const sets = operands.at(variable).map((operand) => awaited[operand]);
      const settled = sets.filter((set) => set !== undefined);
      if (!isOr[variable]) return settled.length === sets.length ? unionOf(settled) : undefined;
      if (!isAwaited[variable]) return settled[0];
      if (settled.some((set) => set.length === 0)) return NO_STEPS;
      return settled.length === sets.length && sets.length > 0 ? this.sharedBy(settled) : undefined;
    };
    for (const variable of order) {
      const [steps, step] = [evaluated(variable), stepAt[variable]];
      awaited[variable] = steps;
      if (step === NONE || !steps) continue;
      this.parents[step] = steps;
      this.depths[step] = steps.reduce((depth, parent) => Math.max(depth, this.depths[parent] + 1), 0);
      awaited[variable] = [step];
    }
    this.surelyFinishes = program.roots.every((root) => awaited[root]);
    this.isSurelyFilled = program.slots.initial.map((_, slot) => Number(awaited[program.size + slot] !== undefined));
  }

  /** The pairs [a, b] where b waits for a here, through no other step, and not at all in the other version. */
  orderingsNotIn(other: Waits): [number, number][] {
    return this.parents.flatMap((parents, step) => {
      const theirs = other.parents[step];
      if (!parents || !theirs || parents.every((parent, index) => parent === theirs[index])) return [];
      const known = new Set(theirs);
      const fresh = parents.filter((parent) => !known.has(parent));
      if (fresh.length === 0) return [];
      const indirect = this.ancestry(
        parents.flatMap((parent) => this.parents[parent] ?? []),
        fresh,
      );
      const there = other.ancestry(theirs, fresh);
      return fresh.flatMap((parent): [number, number][] =>
        indirect.has(parent) || there.has(parent) ? [] : [[parent, step]],
      );
    });
  }

  /** What is awaited whichever of the sets is. */
  private sharedBy([first, ...others]: readonly Steps[]): Steps {
    const different = others.filter((set) => set !== first && String(set) !== String(first));
    if (different.length === 0) return first;
    return different.reduce(
      (shared, set) => {
        const reached = this.ancestry(set);
        return shared.filter((step) => reached.has(step));
      },
      [...this.ancestry(first)],
    );
  }

  /** The steps and all that they wait for. With `sought`, it goes back only as far as one of those could be. */
  private ancestry(steps: Steps, sought?: Steps): Set<number> {
    const floor = sought?.reduce((least, step) => Math.min(least, this.depths[step]), Number.POSITIVE_INFINITY) ?? 0;
    const reached = new Set(steps);
    for (const step of reached)
      if (this.depths[step] > floor) for (const parent of this.parents[step] ?? []) reached.add(parent);
    return reached;
  }
}
