// The relations where a side is a ready-made graph. A graph does not say how a run ends, so all endings count alike.

import { stepsNamed } from "../calculus/properties/names.js";
import type { System } from "../calculus/syntax/terms.js";
import { analyseSystem } from "../model/analysis/contention.js";
import { fullGraph } from "../statespace/enumeration/graph.js";
import { attempt, type LimitOptions, LimitReached, type Limits } from "../support/budget.js";
import { finish } from "../support/search.js";
import {
  type EquivOptions,
  type EquivReport,
  type RefinesOptions,
  type RefinesReport,
  type RelationReport,
  refinesReport,
  relationReport,
  type WeakOptions,
} from "./compare.js";
import type { Equivalence, Relation } from "./engine.js";
import { type Counterexample, type PathMove, COUNTEREXAMPLE_VERSION as version } from "./evidence/counterexample.js";
import { formulaCounterexample } from "./evidence/formulas.js";
import { identify } from "./evidence/identity.js";
import type { Lts } from "./explicit/bisimulation.js";
import { pathWithSteps } from "./explicit/distinguish.js";
import { distinctionOf, observed, unmatchedRun } from "./explicit/relations.js";
import { found, SIDES, unknown } from "./finding.js";
import { deciderFor, type Verdict, verdictOf } from "./verdict.js";

function graphOf(side: Lts | System, limits: Limits): Lts {
  if (!("locations" in side)) {
    if (side.states > limits.maxStates) throw new LimitReached("states");
    return side;
  }
  const graph = finish(fullGraph(analyseSystem(side), limits));
  if (graph.limit) throw new LimitReached(graph.limit);
  return graph;
}

function pathAlong({ labels, label }: Lts, edges: readonly number[]): PathMove[] {
  return edges.map((edge) => ({ label: labels[label[edge]].text, actions: [] }));
}

function differenceOf(graphs: readonly Lts[], relation: Relation, limits: Limits): Counterexample | undefined {
  if (relation === "refines") {
    const run = unmatchedRun(graphs, limits);
    const explanation = "This is a whole run of the left graph, and no whole run of the right graph has its steps.";
    return (
      run && {
        version,
        kind: "refinement",
        side: "left",
        steps: run.steps,
        path: pathAlong(graphs[0], run.edges),
        explanation,
      }
    );
  }
  const distinction = distinctionOf(graphs, relation, limits);
  if (!distinction) return undefined;
  const { side } = distinction;
  const sideIndex = SIDES.indexOf(side);
  const [can, cannot] = [`the ${side} graph`, `the ${SIDES[1 - sideIndex]} graph`];
  if ("formula" in distinction) return formulaCounterexample(side, distinction.formula, can, cannot);
  const { steps } = distinction;
  const explanation = `This path is possible in ${can}, and its steps are not in ${cannot}.`;
  return {
    version,
    kind: "trace",
    side,
    steps,
    path: pathAlong(graphs[sideIndex], pathWithSteps(graphs[sideIndex], steps)),
    explanation,
  };
}

function relatedGraphs(sides: readonly (Lts | System)[], relation: Relation, options: RefinesOptions): Verdict {
  const { limits, strategy } = deciderFor(options);
  const systems = sides.filter((side) => "locations" in side);
  const labelled = sides.flatMap((side) => ("locations" in side ? [] : side.labels.flatMap(({ barb }) => barb ?? [])));
  const hidden = new Set(stepsNamed(options.hide ?? [], systems, labelled));
  if (strategy !== "auto" && strategy !== "explicit") return unknown(strategy, "inapplicable") as Verdict;
  const graphs = (): Lts[] => sides.map((side) => observed(graphOf(side, limits), (barb) => !hidden.has(barb)));
  const difference = attempt(() => differenceOf(graphs(), relation, limits));
  return verdictOf(
    difference instanceof LimitReached ? unknown("explicit", difference.limit) : found("explicit", difference),
    (counterexample) => ({ ...counterexample, ...(hidden.size > 0 && { hidden: [...hidden] }) }),
    () => ({ systems: { left: identify(sides[0]), right: identify(sides[1]) } }),
  );
}

/** `equiv` for graphs from `parseAut`, or for a graph and a system. */
export function equivGraphs(
  left: Lts | System,
  right: Lts | System,
  options: WeakOptions,
): RelationReport & EquivReport;
export function equivGraphs(
  left: Lts | System,
  right: Lts | System,
  options: EquivOptions & { readonly relation: Equivalence },
): RelationReport;
export function equivGraphs(left: Lts | System, right: Lts | System, options?: LimitOptions): EquivReport;
export function equivGraphs(
  left: Lts | System,
  right: Lts | System,
  options: EquivOptions = {},
): RelationReport | EquivReport {
  return relationReport(options, (relation) => relatedGraphs([left, right], relation, options));
}

/** `refines` for graphs, by the steps of their maximal runs alone. */
export function refinesGraphs(left: Lts | System, right: Lts | System, options: RefinesOptions = {}): RefinesReport {
  return refinesReport(options, relatedGraphs([left, right], "refines", options));
}
