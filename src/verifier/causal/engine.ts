// The causal engine: verdicts from what each event waits for, without visiting states.

import { type Analysis, isConflictFree } from "../../model/analysis/contention.js";
import { harmlessGroups, hasOnlyHarmlessConflicts } from "../../model/analysis/harmless.js";
import { settleWith } from "../../model/machine/greedy.js";
import { Machine } from "../../model/machine/machine.js";
import type { Limits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import { inOneGo, type Search } from "../../support/search.js";
import { type Engine, type Goal, type GoalRun, inapplicable, type Pair, type Relation } from "../engine.js";
import { type DataDifference, type Difference, type Run, runOf } from "../finding.js";
import { type DataScope, differenceOfEnds } from "../outcomes.js";
import { CausalComparison } from "./comparison.js";
import { CausalGoals } from "./goals.js";

export class CausalEngine implements Engine {
  private readonly limits: Limits;
  private readonly ends = new Map<Analysis, Machine>();
  private readonly comparisons = new Map<Pair, CausalComparison>();
  private readonly goals = new Map<Analysis, CausalGoals>();

  constructor(limits: Limits) {
    this.limits = limits;
  }

  deadlock(system: Analysis): Search<Run | undefined> {
    return inOneGo(() => (this.onlyEnd(system).isFinished() ? undefined : runOf(this.onlyEnd(system))));
  }

  fork(system: Analysis): Search<undefined> {
    return inOneGo(() => (hasOnlyHarmlessConflicts(system) ? undefined : inapplicable()));
  }

  twoEnds(system: Analysis): Search<undefined> {
    return this.fork(system);
  }

  difference(pair: Pair, relation: Relation): Search<Difference | undefined> {
    return inOneGo(() => {
      if (!pair.systems.every(isConflictFree))
        return relation !== "refines" && this.comparison(pair).agree() ? undefined : inapplicable();
      if (relation !== "refines") return this.comparison(pair).difference();
      return this.comparison(pair).unrefinedRun(pair.systems.map((system) => this.onlyEnd(system)));
    });
  }

  dataDifference(pair: Pair, scope: DataScope): Search<DataDifference | undefined> {
    return inOneGo(() => {
      if (pair.systems.every(hasOnlyHarmlessConflicts))
        return differenceOfEnds(
          pair.systems.map((system) => this.onlyEnd(system)),
          scope,
        );
      const isAlike = scope === "gained" && this.comparison(pair).agree() && this.comparison(pair).deliverAlike();
      return isAlike ? undefined : inapplicable();
    });
  }

  *runTo(system: Analysis, goal: Goal): Search<GoalRun | undefined> {
    if (!isConflictFree(system)) inapplicable();
    return yield* getOrAdd(this.goals, system, () => new CausalGoals(system, this.limits)).runTo(goal);
  }

  comparison(pair: Pair): CausalComparison {
    return getOrAdd(this.comparisons, pair, () => new CausalComparison(pair));
  }

  private onlyEnd(system: Analysis): Machine {
    if (!hasOnlyHarmlessConflicts(system)) inapplicable();
    return getOrAdd(this.ends, system, () => settleWith(new Machine(system), harmlessGroups(system)));
  }
}
