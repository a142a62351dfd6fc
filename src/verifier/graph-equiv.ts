// Weak bisimilarity where a side is a ready-made graph.

import { fullGraph } from "../explorer/graph.js";
import { analysed } from "../structure/contention.js";
import { attempt, type LimitOptions, LimitReached, limitsFrom } from "../support/budget.js";
import type { System } from "../syntax/terms.js";
import { type Counterexample, COUNTEREXAMPLE_VERSION as version } from "./evidence/counterexample.js";
import { formulaCounterexample } from "./evidence/explain.js";
import { type Lts, separate } from "./explicit/bisimulation.js";
import { distinguish, pathWithSteps } from "./explicit/distinguish.js";
import { SIDES, unknown } from "./finding.js";
import { DEFAULT_MAX_STATES, type EquivReport } from "./verify.js";

function counterexampleOf(graphs: readonly Lts[], distinction: ReturnType<typeof distinguish>): Counterexample {
  const { side } = distinction;
  const own = SIDES.indexOf(side);
  const [can, cannot] = [`the ${side} graph`, `the ${SIDES[1 - own]} graph`];
  if ("formula" in distinction) return formulaCounterexample(side, distinction.formula, can, cannot);
  const { steps } = distinction;
  const { labels, label } = graphs[own];
  const path = pathWithSteps(graphs[own], steps).map((edge) => ({ label: labels[label[edge]].text, actions: [] }));
  return {
    version,
    kind: "trace",
    side,
    steps,
    path,
    explanation: `This path is possible in ${can}, and its steps are not in ${cannot}.`,
  };
}

/** Weak bisimilarity of graphs from `parseAut`, or of a graph and a system. */
export function equivGraphs(left: Lts | System, right: Lts | System, options: LimitOptions = {}): EquivReport {
  const limits = limitsFrom(options, DEFAULT_MAX_STATES);
  const graphOf = (side: Lts | System): Lts => {
    if (!("locations" in side)) {
      if (side.states > limits.maxStates) throw new LimitReached("states");
      return side;
    }
    const graph = fullGraph(analysed(side), limits);
    if (graph.limit) throw new LimitReached(graph.limit);
    return graph;
  };
  const counterexample = attempt(() => {
    const graphs = [left, right].map(graphOf);
    const classes = separate(graphs[0], graphs[1], limits);
    return classes && counterexampleOf(graphs, distinguish(classes));
  });
  if (counterexample instanceof LimitReached) return { bisimilar: unknown("explicit", counterexample.limit) };
  return {
    bisimilar: {
      verdict: counterexample ? "fails" : "holds",
      method: "explicit",
      ...(counterexample && { counterexample }),
    },
  };
}
