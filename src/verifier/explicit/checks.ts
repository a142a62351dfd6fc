// Deadlock, diamond, confluence and final data, read off a state graph. A partial graph can still show a failure.
// Needs: a graph whose states are numbered breadth first, for shortest paths.
// Cost: linear in the graph, and for the diamond quadratic in the degree of each state.

import type { Program } from "../../model/analysis/program.js";
import { normalFormsOf, pathTo, type StateGraph } from "../../statespace/enumeration/graph.js";
import { getOrAdd, take } from "../../support/collections.js";
import { type Fork, type Run, runOf } from "../finding.js";
import { type DataScope, type Outcomes, outcomeKey } from "../outcomes.js";

function runTo(graph: StateGraph, state: number): Run {
  return runOf(graph.follow(pathTo(graph, state)));
}

/**
 * The first state with two edges whose different targets have no common successor. For 32 edges at a time, each state
 * two moves away gets a bit for each edge that leads to it, which makes the work quadratic in the degree, not cubic.
 */
function brokenDiamond({ states, expanded, firstEdge, target }: StateGraph): [number, number, number] | undefined {
  const via = new Int32Array(states);
  for (let state = 0; state < expanded; state++) {
    const first = firstEdge[state];
    const end = firstEdge[state + 1];
    for (let base = first; base < end - 1; base += 32) {
      const stop = Math.min(base + 32, end);
      let known = 0;
      for (let edge = base; edge < stop; edge++) {
        const next = target[edge];
        if (next >= expanded) continue;
        known |= 1 << (edge - base);
        for (let onward = firstEdge[next]; onward < firstEdge[next + 1]; onward++)
          via[target[onward]] |= 1 << (edge - base);
      }
      for (let edge = base; edge < end; edge++) {
        const next = target[edge];
        if (next >= expanded) continue;
        let apart = known;
        for (let onward = firstEdge[next]; onward < firstEdge[next + 1]; onward++) apart &= ~via[target[onward]];
        for (; apart !== 0; apart &= apart - 1) {
          const other = base + 31 - Math.clz32(apart & -apart);
          if (target[other] !== next) return [state, Math.min(edge, other), Math.max(edge, other)];
        }
      }
      for (let edge = base; edge < stop; edge++) {
        const next = target[edge];
        if (next < expanded)
          for (let onward = firstEdge[next]; onward < firstEdge[next + 1]; onward++) via[target[onward]] = 0;
      }
    }
  }
  return undefined;
}

export function forkIn(graph: StateGraph): Fork | undefined {
  const broken = brokenDiamond(graph);
  if (!broken) return undefined;
  const [state, ...edges] = broken;
  const path = pathTo(graph, state);
  const [one, other] = edges.map((edge) => runOf(graph.follow([...path, edge])));
  return { run: one.slice(0, -1), moves: [...one.slice(-1), ...other.slice(-1)] };
}

export function deadlockIn(graph: StateGraph): Run | undefined {
  for (const state of normalFormsOf(graph)) if (!graph.isFinished(state)) return runTo(graph, state);
  return undefined;
}

export function twoEndsIn(graph: StateGraph): readonly [Run, Run] | undefined {
  const [one, other] = take(normalFormsOf(graph), 2);
  return other === undefined ? undefined : [runTo(graph, one), runTo(graph, other)];
}

export function outcomesOfGraph(program: Program, graph: StateGraph, scope: DataScope): Outcomes {
  const outcomes: Outcomes = new Map();
  for (const state of normalFormsOf(graph)) {
    getOrAdd(
      outcomes,
      outcomeKey(program, (slot) => graph.isPresent(state, slot), scope),
      () => () => runTo(graph, state),
    );
  }
  return outcomes;
}
