// Each relation between two acyclic graphs, with what tells them apart.
// Needs: whole graphs.
// Cost: that of bisimulation.ts, and for traces and refinement a subset construction on its classes.
import { Budget, type Limits } from "../../support/budget.js";
import type { Relation } from "../engine.js";
import { branchingClasses, type Lts, weakClasses } from "./bisimulation.js";
import {
  branchingFormula,
  type Distinction,
  distinguishingFormula,
  distinguishingTrace,
  pathWithSteps,
  shortTrace,
} from "./distinguish.js";

/** No step has a name with a space in it. */
const ENDINGS = { finished: "(the end)", deadlock: "(a deadlock)" };

/** The graph with one more edge from each state that has none, labelled with how a run ends there. */
function withEndings(graph: Lts, isFinished: (state: number) => boolean): Lts {
  const { states, firstEdge, target, label, labels } = graph;
  const isEnd = (state: number): boolean => firstEdge[state] === firstEdge[state + 1];
  let ends = 0;
  for (let state = 0; state < states; state++) if (isEnd(state)) ends++;
  const [newTarget, newLabel] = [0, 1].map(() => new Int32Array(firstEdge[states] + ends));
  const newFirst = new Int32Array(states + 2);
  for (let state = 0, edges = 0; state < states; state++) {
    for (let edge = firstEdge[state]; edge < firstEdge[state + 1]; edge++) {
      newTarget[edges] = target[edge];
      newLabel[edges++] = label[edge];
    }
    if (isEnd(state)) {
      newTarget[edges] = states;
      newLabel[edges++] = labels.length + Number(!isFinished(state));
    }
    newFirst[state + 1] = edges;
  }
  newFirst[states + 1] = newFirst[states];
  const endings = Object.values(ENDINGS).map((text) => ({ text, barb: text }));
  return {
    states: states + 1,
    firstEdge: newFirst,
    target: newTarget,
    label: newLabel,
    labels: [...labels, ...endings],
  };
}

/** A maximal run of the left graph that the right one cannot match, by its steps and its edges. */
export interface UnmatchedRun {
  readonly side: "left";
  readonly steps: string[];
  readonly edges: number[];
  /** Whether the right graph has a maximal run with these steps, which ends in another way. */
  readonly isAboutEnding: boolean;
}

/** `isFinished` tells the two kinds of end apart. Without it they are alike. */
export function unmatchedRun(
  graphs: readonly Lts[],
  limits: Limits,
  isFinished?: (side: number, state: number) => boolean,
): UnmatchedRun | undefined {
  for (const tellsEndings of isFinished ? [false, true] : [false]) {
    const [left, right] = graphs.map((graph, side) =>
      withEndings(graph, (state) => !tellsEndings || isFinished?.(side, state) === true),
    );
    const budget = new Budget(limits, "comparing runs");
    const trace = distinguishingTrace(branchingClasses(left, right, budget), ["left"], budget);
    if (!trace) continue;
    const edges = edgesOfRun(graphs[0], left, trace.steps);
    const steps = edges.flatMap((edge) => graphs[0].labels[graphs[0].label[edge]].barb ?? []);
    return { side: "left", steps, edges, isAboutEnding: tellsEndings };
  }
  return undefined;
}

/** The edges of `graph` for a run of its marked form that starts with these steps, and goes on to an end. */
function edgesOfRun(graph: Lts, marked: Lts, steps: readonly string[]): number[] {
  const edges: number[] = [];
  let state = 0;
  const take = (offset: number): void => {
    edges.push(graph.firstEdge[state] + offset);
    state = graph.target[graph.firstEdge[state] + offset];
  };
  const isEnd = (): boolean => graph.firstEdge[state] === graph.firstEdge[state + 1];
  for (const edge of pathWithSteps(marked, steps)) if (!isEnd()) take(edge - marked.firstEdge[state]);
  while (!isEnd()) take(0);
  return edges;
}

export function distinctionOf(
  graphs: readonly Lts[],
  relation: Exclude<Relation, "refines">,
  limits: Limits,
): Distinction | undefined {
  const budget = new Budget(limits, "comparing state graphs");
  const branching = branchingClasses(graphs[0], graphs[1], budget);
  if (branching.left === branching.right) return undefined;
  if (relation === "trace") return distinguishingTrace(branching, ["left", "right"], budget);
  const weak = weakClasses(branching, budget);
  if (weak.left === weak.right) return relation === "weak" ? undefined : branchingFormula(branching);
  return shortTrace(weak, limits) ?? distinguishingFormula(weak);
}

/** The graph as one sees it who sees only some of its steps. */
export function observed<Graph extends Lts>(graph: Graph, isSeen: (barb: string) => boolean): Graph {
  return {
    ...graph,
    labels: graph.labels.map((label) =>
      label.barb === undefined || isSeen(label.barb) ? label : { ...label, barb: undefined },
    ),
  };
}
