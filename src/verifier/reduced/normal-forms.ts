// Searches for normal forms that branch only where moves are in conflict.

import { Machine } from "../../machine/machine.js";
import { MachineBudget } from "../../machine/machine-budget.js";
import type { Analysis } from "../../structure/contention.js";
import { attempt, type Limits } from "../../support/budget.js";
import { persistentMoves } from "./persistent.js";

const SHORTENING_STATES = 2000;
const SHORTENING_BYTES = 2 ** 25;

/** Depth first, entering the states that `enters` accepts. */
function* search(analysis: Analysis, enters: (machine: Machine) => boolean): Generator<Machine> {
  const stack: (() => Machine)[] = [() => new Machine(analysis)];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const machine = next().settle();
    if (!enters(machine)) continue;
    const moves = persistentMoves(machine);
    if (moves.length === 0) yield machine;
    for (const move of moves.reverse()) stack.push(() => machine.after(move));
  }
}

/** Data that no action will read cannot change how a system goes on. */
function keyOfFuture(machine: Machine): string {
  const { slots } = machine.analysis.program;
  return machine.key((slot) => slots[slot].neededBy.some((action) => !machine.isGone(action)));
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

/** Every normal form, once. */
export function normalForms(analysis: Analysis, limits: Limits): Generator<Machine> {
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
    for (const end of search(known.analysis, enters)) if (accepts(end)) best = end;
  });
  return best;
}

export function findDeadlock(analysis: Analysis, limits: Limits): Machine | undefined {
  const isStuck = (end: Machine): boolean => !end.isFinished();
  for (const end of search(analysis, firstVisits(limits, keyOfFuture)))
    if (isStuck(end)) return shortened(end, isStuck);
  return undefined;
}

export function shortEnd(analysis: Analysis): Machine {
  const [end] = search(analysis, () => true);
  return analysis.contested.length > 0 ? shortened(end, () => true) : end;
}
