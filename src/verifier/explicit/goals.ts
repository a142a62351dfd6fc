// Evaluates formulas on the graph of points, by labelling it from its ends back (Clarke, Emerson and Sistla), in time
// linear in the graph for each part of a formula. A value is unknown where it depends on what the graph leaves out.
// Argument: docs/proofs.md#properties.

import { atomsIn, type Formula, isAtom } from "../../calculus/properties/formula.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { movesOf } from "../../model/machine/history.js";
import type { StateGraph } from "../../statespace/enumeration/graph.js";
import { Budget, LimitReached, type Limits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import type { Search } from "../../support/search.js";
import type { Goal, GoalRun } from "../engine.js";
import { topologicalOrder } from "./bisimulation.js";
import { MAYBE, NO, PointGraph, YES } from "./points.js";

/** By point. */
type Values = Uint8Array;

class Labelling {
  private readonly points: PointGraph;
  private readonly budget: Budget;
  private readonly backwards: Int32Array;
  private readonly known = new Map<Formula, Values>();

  constructor(points: PointGraph, budget: Budget) {
    this.points = points;
    this.budget = budget;
    this.backwards = topologicalOrder(points).reverse();
  }

  of(formula: Formula): Values {
    return getOrAdd(this.known, formula, () => {
      this.budget.reserve(this.points.states);
      return this.compute(formula);
    });
  }

  /** Where some run can keep within `within` until it is in `goal`, or until it ends if `mayEnd`. */
  someRun(within: Values, goal: Values, mayEnd: boolean): Values {
    const { points } = this;
    const { firstEdge, target } = points;
    const values = new Uint8Array(points.states);
    for (const point of this.backwards) {
      let onward = points.isOpen(point) ? MAYBE : mayEnd && firstEdge[point] === firstEdge[point + 1] ? YES : NO;
      for (let edge = firstEdge[point]; edge < firstEdge[point + 1]; edge++)
        onward = Math.max(onward, values[target[edge]]);
      values[point] = Math.min(within[point], Math.max(goal[point], onward));
    }
    return values;
  }

  private compute(formula: Formula): Values {
    const { points } = this;
    const filled = (value: number): Values => new Uint8Array(points.states).fill(value);
    if (isAtom(formula)) return points.valuesOf(formula);
    switch (formula.kind) {
      case "constant":
        return filled(formula.value ? YES : NO);
      case "not":
        return negated(this.of(formula.part));
      case "and":
      case "or": {
        const pick = formula.kind === "and" ? Math.min : Math.max;
        return formula.parts
          .map((part) => this.of(part))
          .reduce((a, b) => a.map((value, point) => pick(value, b[point])));
      }
      case "possibly":
        return this.someRun(filled(YES), this.of(formula.part), false);
      case "finally": {
        const badEnds = negated(this.of(formula.part)).map((value, point) => (points.isEnd(point) ? value : NO));
        return negated(this.someRun(filled(YES), badEnds, false));
      }
      case "until":
        return negated(this.someRun(negated(this.of(formula.right)), negated(this.of(formula.left)), true));
    }
  }
}

function negated(values: Values): Values {
  return values.map((value) => YES - value);
}

/** The edges of a shortest path from a point, through those that `passes` accepts, to one that `ends` accepts. */
function shortestPath(
  { states, firstEdge, target }: PointGraph,
  from: number,
  passes: (point: number) => boolean,
  ends: (point: number) => boolean,
): number[] {
  const [reachedBy, reachedFrom] = [new Int32Array(states).fill(-1), new Int32Array(states)];
  const queue = [from];
  for (const point of queue) {
    if (ends(point)) {
      const path: number[] = [];
      for (let at = point; at !== from; at = reachedFrom[at]) path.push(reachedBy[at]);
      return path.reverse();
    }
    for (let edge = firstEdge[point]; edge < firstEdge[point + 1]; edge++) {
      const next = target[edge];
      if (reachedBy[next] >= 0 || !passes(next)) continue;
      reachedBy[next] = edge;
      reachedFrom[next] = point;
      queue.push(next);
    }
  }
  throw new Error("a labelled point has no path");
}

/** `skipsMoves` says that the graph fires moves that the goal cannot see without a state in between. */
export function* runInGraph(
  system: Analysis,
  graph: StateGraph,
  { reach, avoid, stop, isFromStart }: Goal,
  limits: Limits & { readonly skipsMoves?: boolean },
): Search<GoalRun | undefined> {
  if (graph.limit === "interrupted" || graph.limit === "time") throw new LimitReached(graph.limit, graph.expanded);
  const budget = new Budget(limits, "evaluating a property");
  const points = new PointGraph(system, graph, atomsIn(reach, avoid, stop), budget);
  yield* points.build(limits.skipsMoves === true);
  const labelling = new Labelling(points, budget);
  const [reached, stopped] = [labelling.of(reach), labelling.of(stop)];
  const onward = labelling.someRun(negated(labelling.of(avoid)), stopped, true);
  const good = onward.map((value, point) => (isFromStart && point > 0 ? NO : Math.min(value, reached[point])));
  if (!good.includes(YES)) {
    const isSure = !good.includes(MAYBE) && (isFromStart || !graph.limit);
    if (isSure) return undefined;
    throw new LimitReached(graph.limit ?? "inapplicable", graph.limit && graph.expanded);
  }
  const head = shortestPath(
    points,
    0,
    () => true,
    (point) => good[point] === YES,
  );
  const focus = head.length > 0 ? points.target[head[head.length - 1]] : 0;
  const tail = shortestPath(
    points,
    focus,
    (point) => onward[point] === YES,
    (point) => stopped[point] === YES || points.isEnd(point),
  );
  const machineAfter = (path: readonly number[]): ReturnType<StateGraph["follow"]> =>
    graph.follow(points.edgesOfGraph(path));
  const whole = [...head, ...tail];
  const declined = points.declinedAt(whole.length > 0 ? points.target[whole[whole.length - 1]] : 0);
  return { moves: movesOf(machineAfter(whole).history), focus: machineAfter(head).depth, declined };
}
