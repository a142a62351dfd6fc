// From a difference between two state graphs to one between their systems.

import { movesOf } from "../../model/machine/history.js";
import { slice } from "../../model/machine/slice.js";
import type { StateGraph } from "../../statespace/enumeration/graph.js";
import type { Limits } from "../../support/budget.js";
import type { Pair, Relation } from "../engine.js";
import { type Difference, numbered, runOf, SIDES } from "../finding.js";
import { pathWithSteps } from "./distinguish.js";
import { distinctionOf, observed, unmatchedRun } from "./relations.js";

export function differenceOfGraphs(
  { systems }: Pair,
  whole: readonly StateGraph[],
  { relation, isSeen, limits }: { relation: Relation; isSeen: (barb: string) => boolean; limits: Limits },
): Difference | undefined {
  const graphs = whole.map((graph) => observed(graph, isSeen));
  if (relation === "refines") {
    const found = unmatchedRun(graphs, limits, (side, state) => graphs[side].isFinished(state));
    return found && { side: "left", run: runOf(graphs[0].follow(found.edges)), isAboutEnding: found.isAboutEnding };
  }
  const distinction = distinctionOf(graphs, relation, limits);
  if (!distinction || "formula" in distinction) return distinction;
  const side = SIDES.indexOf(distinction.side);
  const { program } = systems[side];
  const moves = movesOf(graphs[side].follow(pathWithSteps(graphs[side], distinction.steps)).history);
  const isWanted = (index: number): boolean => {
    const { barb } = program.groups.at(program.groupOf[moves[index][0]]);
    return barb !== undefined && isSeen(barb);
  };
  return { side: distinction.side, run: numbered(program, slice(systems[side], moves, isWanted)) };
}
