// The explicit engine: every answer by its definition, on the whole state graph.

import type { Analysis } from "../../model/analysis/contention.js";
import type { GroupId } from "../../model/analysis/program.js";
import { independentMovesBound } from "../../model/machine/bound.js";
import { fullGraph, type StateGraph } from "../../statespace/enumeration/graph.js";
import { attempt, LimitReached, type Limits, underLimits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import { finish, type Search, shared } from "../../support/search.js";
import type { Engine, Goal, GoalRun, Pair, Relation } from "../engine.js";
import type { DataDifference, Difference, Fork, Run } from "../finding.js";
import { type DataScope, differenceOf } from "../outcomes.js";
import { deadlockIn, forkIn, outcomesOfGraph, twoEndsIn } from "./checks.js";
import { differenceOfGraphs } from "./differences.js";
import { runInGraph } from "./goals.js";

const SMALL_ACTIONS = 200;
const SMALL_STATES = 5000;
const MAX_MEETINGS = 20_000;

function meetingsIn({ program, contested }: Analysis): number {
  const waysOf = (group: GroupId): number =>
    program.groups.at(group).sides.reduce((ways, { length }) => ways * length, 1);
  return contested.reduce((sum, group) => sum + waysOf(group), 0);
}

export class ExplicitEngine implements Engine {
  private readonly limits: Limits;
  private readonly graphs = new Map<Analysis, () => Search<StateGraph>>();
  private readonly smallGraphs = new Map<Analysis, StateGraph | null>();
  private readonly hopeless = new Map<Analysis, boolean>();

  constructor(limits: Limits) {
    this.limits = limits;
  }

  isSmall(system: Analysis): boolean {
    const smallGraph = (): StateGraph | null => {
      if (system.program.actionNodes.length > SMALL_ACTIONS || meetingsIn(system) > MAX_MEETINGS) return null;
      const limits = { ...this.limits, maxStates: Math.min(SMALL_STATES, this.limits.maxStates) };
      const graph = underLimits(limits, () => attempt(() => finish(fullGraph(system, limits))));
      return graph instanceof LimitReached || graph.limit ? null : graph;
    };
    return getOrAdd(this.smallGraphs, system, smallGraph) !== null;
  }

  /** Whether there are surely too many states, or so many ways for actions to meet that each state would take long. */
  isHopeless(system: Analysis): boolean {
    return getOrAdd(
      this.hopeless,
      system,
      () => meetingsIn(system) > MAX_MEETINGS || independentMovesBound(system) > this.limits.maxStates,
    );
  }

  deadlock(system: Analysis): Search<Run | undefined> {
    return this.lookIn(system, deadlockIn);
  }

  fork(system: Analysis): Search<Fork | undefined> {
    return this.lookIn(system, forkIn);
  }

  twoEnds(system: Analysis): Search<readonly [Run, Run] | undefined> {
    return this.lookIn(system, twoEndsIn);
  }

  *difference(pair: Pair, relation: Relation): Search<Difference | undefined> {
    const isSeen = (barb: string): boolean => !pair.hidden.has(barb);
    return differenceOfGraphs(pair, yield* this.wholeGraphs(pair), { relation, isSeen, limits: this.limits });
  }

  *dataDifference(pair: Pair, scope: DataScope): Search<DataDifference | undefined> {
    const graphs = yield* this.wholeGraphs(pair);
    const [left, right] = pair.systems.map(({ program }, side) => outcomesOfGraph(program, graphs[side], scope));
    return differenceOf(left, right);
  }

  *runTo(system: Analysis, goal: Goal): Search<GoalRun | undefined> {
    return yield* runInGraph(system, yield* this.graph(system), goal, this.limits);
  }

  private *graph(system: Analysis): Search<StateGraph> {
    return (
      this.smallGraphs.get(system) ??
      (yield* getOrAdd(this.graphs, system, () => shared(fullGraph(system, this.limits)))())
    );
  }

  private *wholeGraphs({ systems }: Pair): Search<StateGraph[]> {
    const graphs: StateGraph[] = [];
    for (const system of systems) {
      const graph = yield* this.graph(system);
      if (graph.limit) throw new LimitReached(graph.limit, graph.expanded);
      graphs.push(graph);
    }
    return graphs;
  }

  /** A part of the graph can show a failure, but never that there is none. */
  private *lookIn<Witness>(
    system: Analysis,
    find: (graph: StateGraph) => Witness | undefined,
  ): Search<Witness | undefined> {
    const graph = yield* this.graph(system);
    const isStopped = graph.limit === "interrupted" || graph.limit === "time";
    // All but the search for a fork are linear, so they may look at what there is when the time is up.
    const witness = find === forkIn ? (isStopped ? undefined : find(graph)) : underLimits(undefined, () => find(graph));
    if (witness === undefined && graph.limit) throw new LimitReached(graph.limit, graph.expanded);
    return witness;
  }
}
