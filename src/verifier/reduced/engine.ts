// The reduced engine: searches that fire at once whatever cannot matter to the question, and branch on the rest.

import { atomsIn, isFlat } from "../../calculus/properties/formula.js";
import type { Analysis } from "../../model/analysis/contention.js";
import type { Move } from "../../model/analysis/program.js";
import { actionsTurning, movesWithout } from "../../model/machine/influence.js";
import type { Machine } from "../../model/machine/machine.js";
import { machineGraph, type StateGraph } from "../../statespace/enumeration/graph.js";
import { attempt, LimitReached, type Limits } from "../../support/budget.js";
import { take } from "../../support/collections.js";
import { finish, type Search } from "../../support/search.js";
import type { CausalEngine } from "../causal/engine.js";
import type { Engine, Goal, GoalRun, Pair, Relation } from "../engine.js";
import { differenceOfGraphs } from "../explicit/differences.js";
import { runInGraph } from "../explicit/goals.js";
import { type DataDifference, type Difference, type Fork, type Run, runOf } from "../finding.js";
import { searchForRun } from "../goal-search.js";
import { type DataScope, differenceOf, type Outcomes, outcomesOf } from "../outcomes.js";
import { findFork } from "./forks.js";
import { findDeadlock, normalForms } from "./normal-forms.js";
import { traceOnlyIn } from "./trace-probe.js";

const STEPS_PROBED = 8;
const DISPUTES_TRIED_ALONE = 24;
const STATES_FOR_ONE_DISPUTE = 200;

export class ReducedEngine implements Engine {
  private readonly limits: Limits;
  private readonly causal: CausalEngine;

  constructor(limits: Limits, causal: CausalEngine) {
    this.limits = limits;
    this.causal = causal;
  }

  *deadlock(system: Analysis): Search<Run | undefined> {
    const end = yield* findDeadlock(system, this.limits);
    return end && runOf(end);
  }

  fork(system: Analysis): Search<Fork | undefined> {
    return findFork(system, this.limits);
  }

  *twoEnds(system: Analysis): Search<readonly [Run, Run] | undefined> {
    const ends: Machine[] = [];
    for (const end of normalForms(system, this.limits)) {
      if (end && ends.push(end) === 2) return [runOf(ends[0]), runOf(ends[1])];
      yield;
    }
    return undefined;
  }

  /** Compares the systems as seen by an observer of the disputed steps alone. */
  *difference(pair: Pair, relation: Relation): Search<Difference | undefined> {
    const disputes = attempt(() => this.causal.comparison(pair).disputes());
    if (disputes instanceof LimitReached) return yield* this.watching(pair, relation, undefined, this.limits);
    for (const side of relation === "refines" ? [0] : [0, 1]) {
      for (const step of take(this.causal.comparison(pair).suspects(side), STEPS_PROBED)) {
        const difference = traceOnlyIn(pair, side, step, relation === "refines");
        if (difference) return difference;
        yield;
      }
    }
    const all = new Set(disputes.flatMap((steps) => [...steps]));
    // A difference seen by fewer steps is just as real, and one dispute alone is far cheaper to watch.
    const singles = new Map(
      disputes.filter(({ size }) => size > 1 && size < all.size).map((steps) => [String([...steps]), steps]),
    );
    const few = { ...this.limits, maxStates: Math.min(STATES_FOR_ONE_DISPUTE, this.limits.maxStates) };
    for (const steps of take(singles.values(), DISPUTES_TRIED_ALONE)) {
      const difference = attempt(() => finish(this.watching(pair, relation, steps, few)));
      if (difference && !(difference instanceof LimitReached)) return difference;
      yield;
    }
    const difference = yield* this.watching(pair, relation, all, this.limits);
    // How a run ends can depend on the steps in no dispute.
    return difference || relation !== "refines"
      ? difference
      : yield* this.watching(pair, relation, undefined, this.limits);
  }

  *dataDifference({ systems }: Pair, scope: DataScope): Search<DataDifference | undefined> {
    const sides: Outcomes[] = systems.map(() => new Map());
    for (const [side, system] of systems.entries()) {
      for (const end of normalForms(system, this.limits)) {
        if (end) outcomesOf([end], scope, sides[side]);
        yield;
      }
    }
    return differenceOf(sides[0], sides[1]);
  }

  *runTo(system: Analysis, goal: Goal): Search<GoalRun | undefined> {
    const parts = [goal.reach, goal.avoid, goal.stop];
    const atoms = atomsIn(...parts);
    if (parts.every(isFlat) && atoms.every(({ kind }) => kind !== "condition"))
      return yield* searchForRun(system, goal, this.limits);
    const seen = atoms.flatMap((atom) => [true, false].flatMap((value) => actionsTurning(system, atom, value)));
    const graph = yield* machineGraph(system, this.limits, movesWithout(system, seen));
    return yield* runInGraph(system, graph, goal, { ...this.limits, skipsMoves: true });
  }

  private *watching(
    pair: Pair,
    relation: Relation,
    observed: ReadonlySet<string> | undefined,
    limits: Limits,
  ): Search<Difference | undefined> {
    const isSeen = (barb: string): boolean => observed?.has(barb) !== false && !pair.hidden.has(barb);
    const graphs: StateGraph[] = [];
    for (const system of pair.systems) {
      const { groups, groupOf } = system.program;
      const isSilent = ([action]: Move): boolean => {
        const { barb } = groups.at(groupOf[action]);
        return barb === undefined || !isSeen(barb);
      };
      const graph = yield* machineGraph(system, limits, isSilent);
      if (graph.limit) throw new LimitReached(graph.limit);
      graphs.push(graph);
    }
    const difference = differenceOfGraphs(pair, graphs, { relation, isSeen, limits });
    return difference && observed ? { ...difference, observed: [...observed] } : difference;
  }
}
