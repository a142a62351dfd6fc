// Searches for normal forms that branch only where moves are in conflict.
// Needs: nothing.
// Cost: a copy of the machine for each state in which only conflicts are left. A budget bounds them. Argument:
// docs/proofs.md#normal-forms.

import type { Analysis } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import { runOn, settleWith } from "../../model/machine/greedy.js";
import { Machine } from "../../model/machine/machine.js";
import { MachineBudget } from "../../model/machine/machine-budget.js";
import { attempt, type Limits, underLimits } from "../../support/budget.js";
import type { Search } from "../../support/search.js";
import { persistentMoves } from "./persistent.js";

const SHORTENING_STATES = 2000;
const SHORTENING_BYTES = 2 ** 25;
/** The size of all the systems that are shortened together, in which none counts for less than its share. */
const [SHORTENED_NODES, SMALLEST_SHARE] = [400, 25];

/** Depth first, entering the states that `enters` accepts. Yields each normal form, and undefined for any other state. */
function* search(analysis: Analysis, enters: (machine: Machine) => boolean): Generator<Machine | undefined> {
  const stack: (() => Machine)[] = [() => new Machine(analysis)];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const machine = settleWith(next(), harmlessGroups(analysis));
    const moves = enters(machine) ? persistentMoves(machine) : undefined;
    yield moves?.length === 0 ? machine : undefined;
    for (const move of moves?.reverse() ?? []) stack.push(() => machine.after(move));
  }
}

/** Data that no action will read cannot change how a system goes on. */
function keyOfFuture(machine: Machine): string {
  const { slots } = machine.analysis.program;
  return machine.key((slot) => slots.at(slot).neededBy.some((action) => !machine.isGone(action)));
}

function firstVisits(limits: Limits, keyOf: (machine: Machine) => string): (machine: Machine) => boolean {
  const budget = new MachineBudget(limits, "searching for normal forms");
  const seen = new Set<string>();
  return (machine) => {
    const key = keyOf(machine);
    if (seen.has(key)) return false;
    budget.keep(machine, key);
    seen.add(key);
    return true;
  };
}

/** Every normal form, once, with gaps in which the search can be set aside. */
export function normalForms(analysis: Analysis, limits: Limits): Generator<Machine | undefined> {
  return search(
    analysis,
    firstVisits(limits, (machine) => machine.key()),
  );
}

/** Looks, with bounded effort, for a shorter run than `known` to a normal form that `accepts` takes. */
function shortened(known: Machine, accepts: (end: Machine) => boolean): Machine {
  const budget = new MachineBudget({ maxStates: SHORTENING_STATES, maxMemory: SHORTENING_BYTES }, "shortening");
  const depths = new Map<string, number>();
  let best = known;
  const enters = (machine: Machine): boolean => {
    if (machine.depth >= best.depth) return false;
    const key = keyOfFuture(machine);
    if ((depths.get(key) ?? best.depth) <= machine.depth) return false;
    budget.keep(machine, key);
    depths.set(key, machine.depth);
    return true;
  };
  attempt(() => {
    for (const end of search(known.analysis, enters)) if (end && accepts(end)) best = end;
  });
  return best;
}

export function* findDeadlock(analysis: Analysis, limits: Limits): Search<Machine | undefined> {
  const isStuck = (end: Machine): boolean => !end.isFinished();
  for (const end of search(analysis, firstVisits(limits, keyOfFuture))) {
    if (end && isStuck(end)) return shortened(end, isStuck);
    yield;
  }
  return undefined;
}

/** A run of each system to an end. A few small ones are shortened, while the limits allow. */
export function shortEnds(systems: readonly Analysis[], limits: Limits): Machine[] {
  let left = SHORTENED_NODES;
  return systems.map((system) => {
    const end = runOn(new Machine(system));
    if (system.contested.length === 0) return end;
    left -= Math.max(system.program.size, SMALLEST_SHARE);
    return left < 0
      ? end
      : underLimits({ ...limits, maxMemory: SHORTENING_BYTES / 8 }, () => shortened(end, () => true));
  });
}
