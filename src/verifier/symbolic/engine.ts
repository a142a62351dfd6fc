// The symbolic engine: every answer by its definition, on decision diagrams that hold all states at once.

import { atomsIn } from "../../calculus/properties/formula.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { skeletonOf } from "../../model/analysis/skeleton.js";
import { DiamondSearch } from "../../model/diagrams/diamond.js";
import { EMPTY } from "../../model/diagrams/forest.js";
import type { State } from "../../model/diagrams/levels.js";
import type { Edge, Walks } from "../../model/diagrams/walks.js";
import { isFilled, setUpTime } from "../../model/petri/net.js";
import type { Limits } from "../../support/budget.js";
import { getOrAdd, take } from "../../support/collections.js";
import { type Search, shared } from "../../support/search.js";
import { type Engine, type Goal, type GoalRun, inapplicable, type Pair } from "../engine.js";
import { type DataDifference, type Fork, type Run, runOf } from "../finding.js";
import { type DataScope, differenceOf, type Outcomes, outcomeKey } from "../outcomes.js";
import { SymbolicGoal } from "./goals.js";
import { Model } from "./model.js";

/** Two systems have different levels, so their final data are compared one normal form at a time. */
const MAX_NORMAL_FORMS = 100_000n;

function runTo(model: Model, state: State): Run {
  return runOf(model.follow(model.walks.pathTo(state)));
}

function unclosedPair(walks: Walks, state: State): Edge[] {
  const earlier: { edge: Edge; next: Set<string> }[] = [];
  for (const edge of new Map(
    Array.from(walks.edgesFrom(state), (outgoing) => [outgoing.target.join(), outgoing]),
  ).values()) {
    const next = Array.from(walks.edgesFrom(edge.target), ({ target }) => target.join());
    const other = earlier.find((candidate) => !next.some((key) => candidate.next.has(key)));
    if (other) return [other.edge, edge];
    earlier.push({ edge, next: new Set(next) });
  }
  throw new Error("a state that breaks the diamond has no two moves that do");
}

export class SymbolicEngine implements Engine {
  private readonly limits: Limits;
  /** Those that do not watch steps, and those that do. */
  private readonly models = [0, 1].map(() => new Map<Analysis, () => Search<Model | undefined>>());

  constructor(limits: Limits) {
    this.limits = limits;
  }

  *deadlock(system: Analysis): Search<Run | undefined> {
    yield setUpTime(system.program);
    const skeleton = skeletonOf(system);
    const model = (skeleton && (yield* Model.of(skeleton, this.limits, false))) ?? (yield* this.model(system));
    const deadlocks = yield* model.inSlices(() => model.deadlocks());
    return deadlocks === EMPTY ? undefined : runTo(model, model.walks.earliest(deadlocks));
  }

  *fork(system: Analysis): Search<Fork | undefined> {
    const model = yield* this.model(system);
    const search = new DiamondSearch(model.space, model.budget);
    const state = yield* model.inSlices(() => search.brokenState());
    if (!state) return undefined;
    const machine = model.follow(model.walks.pathTo(state));
    const moves = unclosedPair(model.walks, state).flatMap((edge) =>
      runOf(model.follow([edge], machine.copy())).slice(-1),
    );
    return { run: runOf(machine), moves };
  }

  *twoEnds(system: Analysis): Search<readonly [Run, Run] | undefined> {
    const model = yield* this.model(system);
    const [one, other] = take(model.walks.statesOf(yield* model.inSlices(() => model.space.normalForms())), 2);
    return other && [runTo(model, one), runTo(model, other)];
  }

  *dataDifference({ systems }: Pair, scope: DataScope): Search<DataDifference | undefined> {
    return differenceOf(yield* this.outcomes(systems[0], scope), yield* this.outcomes(systems[1], scope));
  }

  *runTo(system: Analysis, goal: Goal): Search<GoalRun | undefined> {
    const kinds = atomsIn(goal.reach, goal.avoid, goal.stop).map(({ kind }) => kind);
    if (kinds.includes("condition")) inapplicable();
    const model = yield* this.model(system, kinds.includes("ran"));
    const search = new SymbolicGoal(model);
    return yield* model.inSlices(() => search.runTo(goal));
  }

  private *outcomes(system: Analysis, scope: DataScope): Search<Outcomes> {
    const model = yield* this.model(system);
    const { space, net } = model;
    const ends = yield* model.inSlices(() => space.normalForms());
    if (space.forest.count(ends) > MAX_NORMAL_FORMS) inapplicable();
    const outcomes: Outcomes = new Map();
    for (const state of model.walks.statesOf(ends)) {
      const isPresent = (slot: number): boolean =>
        isFilled(system.program, net, slot, (field) => space.levels.read(state, field));
      outcomes.set(outcomeKey(system.program, isPresent, scope), () => runTo(model, state));
      yield;
    }
    return outcomes;
  }

  private *model(system: Analysis, watchesSteps = false): Search<Model> {
    const search = getOrAdd(this.models[Number(watchesSteps)], system, () =>
      shared(Model.of(system, this.limits, watchesSteps)),
    );
    return (yield* search()) ?? inapplicable();
  }
}
