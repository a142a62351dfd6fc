// Counts states without visiting them: as down-sets of an order where that is exact, and otherwise on a decision
// diagram. Past a limit it gives a lower bound.
// Needs: nothing.
// Cost: exponential at worst, since counting down-sets is #P-hard. A budget bounds it. Argument:
// docs/proofs.md#counting.

import type { System } from "../../calculus/syntax/terms.js";
import { trusted, wellFormed } from "../../calculus/syntax/wellformed.js";
import { type Analysis, analyse } from "../../model/analysis/contention.js";
import { independentParts } from "../../model/analysis/parts.js";
import { indexSystem } from "../../model/analysis/program.js";
import { Space } from "../../model/diagrams/space.js";
import { independentMovesBound } from "../../model/machine/bound.js";
import {
  attempt,
  Budget,
  type Limit,
  type LimitOptions,
  LimitReached,
  type Limits,
  limitsFrom,
} from "../../support/budget.js";
import { finish } from "../../support/search.js";
import { exploreOn } from "../enumeration/explore.js";
import { netOrGraph } from "../enumeration/graph.js";
import { type Count, countDownSets } from "./down-sets.js";
import { eventOrder } from "./event-order.js";

export interface StateCount {
  /** A decimal string: exact if `complete`, and otherwise a proven lower bound. */
  readonly states: string;
  readonly complete: boolean;
  readonly limit?: Limit;
}

/** For a count, `maxStates` limits the partial results that are remembered. */
const DEFAULT_MAX_RESULTS = 4_000_000;
const MAX_VISITS = 200_000;

/** Every node is a set of reachable states with their upper levels left out, so its size is a lower bound. */
function countOnDiagram(space: Space): Count {
  const { forest } = space;
  const all = attempt(() => finish(forest.memo.inSlices(() => space.reachable())));
  return all instanceof LimitReached
    ? { states: forest.count(forest.largest()), limit: all.limit }
    : { states: forest.count(all) };
}

function countPart(analysis: Analysis, limits: Limits): Count {
  const budget = new Budget(limits, "counting");
  const order = eventOrder(analysis);
  if (order) return countDownSets(order, budget);
  const { net, graph } = netOrGraph(analysis.program, limits, { keepsThreadsApart: true });
  const space = net && attempt(() => Space.of(net, budget));
  let count: Count;
  if (graph) count = { states: BigInt(graph.states), limit: graph.limit };
  else if (space instanceof LimitReached) count = { states: 1n, limit: space.limit };
  else if (space) count = countOnDiagram(space);
  else {
    // Too wide for a diagram. If it is also nearly sequential, visiting its states is quick.
    const maxStates = Math.min(limits.maxStates, MAX_VISITS);
    const { states, limit } = exploreOn(trusted(analysis.program.system), { ...limits, maxStates });
    count = { states: BigInt(states), limit: limit === "states" && maxStates === MAX_VISITS ? "effort" : limit };
  }
  const bound = count.limit ? independentMovesBound(analysis) : 0n;
  return bound > count.states ? { ...count, states: bound } : count;
}

/** The number of states, without visiting them. */
export function countStates(system: System, options: LimitOptions = {}): StateCount {
  const limits = limitsFrom(options, DEFAULT_MAX_RESULTS);
  const whole = analyse(indexSystem(wellFormed(system)));
  const parts = whole.contested.length > 0 ? independentParts([whole]).flat() : [whole];
  const counts = parts.map((part) => countPart(part, limits));
  const limit = counts.findLast((count) => count.limit)?.limit;
  const states = counts.reduce((product, count) => product * count.states, 1n);
  return { states: String(states), complete: !limit, ...(limit && { limit }) };
}
