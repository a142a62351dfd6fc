// Looks for a run to a goal of flat formulas. A move in no conflict that cannot work against the goal is fired at
// once, so the search branches only on the others.
// Needs: no temporal part and no condition in the goal.
// Cost: a copy of the machine for each state, and exponentially many states at worst. A budget bounds it. Argument:
// docs/proofs.md#properties.

import { atomsIn, FALSE, type Formula, not, type Occurrence, occurrencesIn } from "../calculus/properties/formula.js";
import { holdsAt } from "../calculus/properties/point.js";
import type { Analysis } from "../model/analysis/contention.js";
import type { Move } from "../model/analysis/program.js";
import { actionsTurning, movesWithout } from "../model/machine/influence.js";
import { MachineBudget } from "../model/machine/machine-budget.js";
import { groupsOf, MachinePoint } from "../model/machine/point.js";
import type { Limits } from "../support/budget.js";
import { getOrAdd } from "../support/collections.js";
import type { Search } from "../support/search.js";
import { type Goal, type GoalRun, runUpTo } from "./engine.js";
import { holdsIn } from "./reasons.js";

interface Visit {
  readonly point: MachinePoint;
  /** Set once `reach` has held. */
  readonly focus?: number;
}

class GoalSearch {
  private readonly system: Analysis;
  private readonly goal: Goal;
  /** What must stay or become true, before the focus and after it. */
  private readonly wishes: readonly (readonly Occurrence[])[];
  private readonly filters = new Map<string, (move: Move) => boolean>();
  private readonly watched: readonly number[];

  constructor(system: Analysis, goal: Goal) {
    const wished = (...parts: Formula[]): Occurrence[] => parts.flatMap((part) => occurrencesIn(part));
    const later = wished(not(goal.avoid), goal.stop);
    this.system = system;
    this.goal = goal;
    this.wishes = [[...wished(goal.reach), ...later], later];
    const steps = atomsIn(goal.reach, goal.avoid, goal.stop).flatMap((atom) => (atom.kind === "ran" ? atom.steps : []));
    // Whether any other step has run can be read off the state.
    this.watched = system.contested.length > 0 ? groupsOf(system.program, [...new Set(steps)]) : [];
  }

  *run(first: Visit, limits: Limits): Search<GoalRun | undefined> {
    const { reach, avoid, stop } = this.goal;
    const budget = new MachineBudget(limits, "searching for a run");
    const seen = new Set<string>();
    const stack: (() => Visit)[] = [() => first];
    for (let next = stack.pop(); next; next = stack.pop()) {
      yield;
      const visit = next();
      const { point, focus } = visit;
      const { machine } = point;
      const isDead = (): boolean => focus !== undefined && holdsIn(point, avoid);
      if (isDead()) continue;
      if (focus === undefined || !holdsIn(point, stop)) this.settle(visit);
      if (isDead()) continue;
      const moves = [...machine.distinctMoves()];
      if (focus !== undefined && (moves.length === 0 || holdsIn(point, stop))) return runUpTo(point, focus);
      // A line with no choice on it cannot be reached in two ways that matter.
      if (moves.length > 1) {
        const key = `${focus === undefined} ${this.watched.map((group) => Number(point.hasFired(group))).join("")} ${machine.quickKey()}`;
        if (seen.has(key)) continue;
        seen.add(key);
        budget.keep(machine, key);
      }
      for (const move of moves.reverse()) stack.push(() => ({ point: new MachinePoint(point).after([move]), focus }));
      if (focus === undefined && holdsIn(point, reach))
        stack.push(() => ({ point: new MachinePoint(point), focus: machine.depth }));
    }
    return undefined;
  }

  /** An atom that only ever turns true stops mattering when it has, which frees more moves. */
  private settle({ point, focus }: Visit): void {
    const wishes = this.wishes[Number(focus !== undefined)];
    for (let last: string | undefined; ; ) {
      const isLive = wishes.map(
        ({ atom, isPositive }) => isPositive || (atom.kind !== "ran" && atom.kind !== "has") || !holdsAt(point, atom),
      );
      const key = `${focus === undefined} ${isLive.map(Number).join("")}`;
      if (key === last) return;
      last = key;
      const filter = getOrAdd(this.filters, key, () =>
        this.harmless(
          wishes.filter((_, index) => isLive[index]),
          focus === undefined,
        ),
      );
      point.machine.settleAfresh(filter);
    }
  }

  private harmless(wishes: readonly Occurrence[], isBeforeFocus: boolean): (move: Move) => boolean {
    // Any move may be the last. A run that must go on to its end loses nothing by that.
    const fearsEnd = ({ atom, isPositive }: Occurrence): boolean =>
      !isPositive && (atom.kind === "finished" || atom.kind === "deadlock");
    if (
      this.goal.stop === FALSE ? isBeforeFocus && occurrencesIn(this.goal.reach).some(fearsEnd) : wishes.some(fearsEnd)
    )
      return () => false;
    return movesWithout(
      this.system,
      wishes.flatMap(({ atom, isPositive }) => actionsTurning(this.system, atom, !isPositive)),
    );
  }
}

/** With `from`, only for runs that go through that point and have their focus there. */
export function searchForRun(
  system: Analysis,
  goal: Goal,
  limits: Limits,
  from?: MachinePoint,
): Search<GoalRun | undefined> {
  const point = from ?? new MachinePoint(system);
  return new GoalSearch(system, goal).run(
    { point, focus: from || goal.isFromStart ? point.machine.depth : undefined },
    limits,
  );
}
