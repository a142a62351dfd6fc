// A quick look for a sequence of steps that only one of two systems can run. It heads straight for a step at which
// they differ, so its cost does not grow with the races and choices elsewhere. Finding nothing shows nothing.
// Needs: a step of the first system.
// Cost: one run of that system, and at most 1,000 spare states of the other. Argument: docs/proofs.md#other-relations.

import type { Analysis } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import { type GroupId, type Move, NONE } from "../../model/analysis/program.js";
import { runOn, settleWith } from "../../model/machine/greedy.js";
import { movesOf } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";
import { slice } from "../../model/machine/slice.js";
import { take } from "../../support/collections.js";
import type { Pair } from "../engine.js";
import { type Difference, numbered, runOf, SIDES } from "../finding.js";

/** The most states to branch into. */
const SPARE_STATES = 1000;

/** The causes of one run of a step, found without looking back. */
function runToStep(system: Analysis, target: GroupId): Move[] | undefined {
  const { groups, groupOf, end } = system.program;
  const wanted = groups.at(target).sides.flat();
  const machine = new Machine(system);
  const isInside = (node: number): boolean => wanted.some((action) => node <= action && action < end[node]);
  const spares = (move: Move): boolean =>
    move.every((action) =>
      machine.openChoices(action).every(([choice, branch]) => isInside(branch) || !isInside(choice)),
    );
  const nextMove = (): Move | undefined => {
    for (const group of [target, ...system.contested])
      for (const move of machine.movesOf(group)) if (group === target || spares(move)) return move;
    return undefined;
  };
  for (;;) {
    machine.settle(([action]) => groupOf[action] !== target);
    const move = nextMove();
    if (!move) return undefined;
    machine.fire(move);
    if (groupOf[move[0]] === target)
      return slice(system, movesOf(machine.history), (index) => index === machine.depth - 1);
  }
}

/** Undefined if that takes too many states to tell. */
function canRun(system: Analysis, steps: readonly string[], hidden: ReadonlySet<string>): boolean | undefined {
  const { groups, groupOf } = system.program;
  const isSilent = (group: GroupId): boolean => !groups.isStep(group) || hidden.has(groups.barbOf(group) as string);
  const inert = new Set([...harmlessGroups(system)].filter((group) => groups.barbOf(group) === undefined));
  const branching = system.contested.filter((group) => isSilent(group) && !inert.has(group));
  if (steps.some((step) => groups.ofBarb(step) === NONE)) return false;
  let allowance = SPARE_STATES;
  let machines = [new Machine(system)];
  for (const step of steps) {
    const reached = new Map<string, Machine>();
    for (const machine of machines) {
      const key = settleWith(machine, inert, ([action]) => isSilent(groupOf[action])).key();
      if (reached.has(key)) continue;
      reached.set(key, machine);
      const moves = branching.flatMap((group) => [...take(machine.movesOf(group), SPARE_STATES + 1)]);
      allowance -= moves.length;
      if (allowance < 0 || reached.size > SPARE_STATES) return undefined;
      for (const move of moves) machines.push(machine.after(move));
    }
    const next = [...reached.values()].flatMap((machine) =>
      Array.from(take(machine.movesOf(groups.ofBarb(step)), SPARE_STATES + 1), (move) => ({ machine, move })),
    );
    if (next.length > SPARE_STATES) return undefined;
    machines = next.map(({ machine, move }) => machine.after(move));
    if (machines.length === 0) return false;
  }
  return true;
}

/** With `isMaximal`, the run goes on to an end, as a refinement needs. */
export function traceOnlyIn(
  { systems, hidden }: Pair,
  side: number,
  step: string,
  isMaximal: boolean,
): Difference | undefined {
  const ours = systems[side];
  const { program } = ours;
  const moves = runToStep(ours, program.groups.ofBarb(step)) ?? [];
  const steps = moves.flatMap(([action]) => program.barbAt(action) ?? []).filter((barb) => !hidden.has(barb));
  if (canRun(systems[1 - side], steps, hidden) !== false) return undefined;
  if (!isMaximal) return { side: SIDES[side], run: numbered(program, moves) };
  const machine = new Machine(ours);
  for (const move of moves) machine.fire(move);
  return { side: SIDES[side], run: runOf(runOn(machine)), shownAfter: moves.length };
}
