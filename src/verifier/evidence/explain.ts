// Turns the engines' witnesses about one system into counterexamples.

import { displayName, printAction } from "../../calculus/syntax/print.js";
import type { Analysis } from "../../model/analysis/contention.js";
import type { Move, NodeId } from "../../model/analysis/program.js";
import { Machine } from "../../model/machine/machine.js";
import { moveLabel } from "../../statespace/enumeration/graph.js";
import { positionAt } from "../../support/errors.js";
import { plural } from "../../support/words.js";
import type { Fork, Run } from "../finding.js";
import { type Counterexample, type PathMove, COUNTEREXAMPLE_VERSION as version } from "./counterexample.js";
import { stuckActions } from "./stuck.js";

/** By its first action, a move of an earlier path. The paths of many properties share most of their moves. */
const pathMoves = new WeakMap<Analysis, Map<NodeId, PathMove>>();

export function pathOf({ program }: Analysis, run: Run): PathMove[] {
  return run.map((actions) => ({ label: moveLabel(program, program.actionNodes[actions[0]]), actions }));
}

/** As `pathOf`, for moves that name their actions by node. */
export function pathAlong(analysis: Analysis, moves: readonly Move[]): PathMove[] {
  const { program } = analysis;
  const { number } = program;
  const known = pathMoves.get(analysis) ?? new Map<NodeId, PathMove>();
  pathMoves.set(analysis, known);
  return moves.map((move) => {
    const earlier = known.get(move[0]);
    if (earlier?.actions.every((action, side) => action === number[move[side]])) return earlier;
    const made = { label: moveLabel(program, move[0]), actions: move.map((action) => number[action]) };
    known.set(move[0], made);
    return made;
  });
}

export function endOf(analysis: Analysis, run: Run): Machine {
  const machine = new Machine(analysis);
  for (const move of run) machine.fire(move.map((number) => analysis.program.actionNodes[number]));
  return machine;
}

function located({ program }: Analysis, node: number): string {
  const position = positionAt(program.system.source, program.actionAt(node).at);
  return printAction(program.actionAt(node)) + (position ? ` at ${position.line}:${position.column}` : "");
}

export function dataOnlyIn(ours: Machine, other: Machine, owner: string): string[] {
  const { slots, system } = ours.analysis.program;
  const counterpartOf = slots.counterpartsIn(other.analysis.program.slots);
  return slots
    .where((slot) => ours.present[slot] === 1 && !other.present[counterpartOf(slot)])
    .map((slot) => slots.at(slot))
    .map(
      ({ datum, location }) =>
        `only ${owner} has ${displayName(system, "data", datum)} on ${displayName(system, "location", location)}`,
    );
}

export function explainDeadlock(analysis: Analysis, run: Run): Counterexample {
  const stuck = stuckActions(endOf(analysis, run));
  const explanation = `After ${plural(run.length, "reduction")} nothing can move, with ${plural(stuck.length, "action")} stuck.`;
  return { version, kind: "deadlock", explanation, path: pathOf(analysis, run), stuck };
}

export function explainFork(analysis: Analysis, { run, moves }: Fork): Counterexample {
  const [one, other] = moves.map((move) =>
    move.map((n) => located(analysis, analysis.program.actionNodes[n])).join(" with "),
  );
  const explanation = `After ${plural(run.length, "reduction")}, either ${one} or ${other} can fire, and the two results have no common successor.`;
  return { version, kind: "diamond", explanation, path: pathOf(analysis, run), moves: pathOf(analysis, moves) };
}

export function explainTwoEnds(analysis: Analysis, runs: readonly [Run, Run]): Counterexample {
  const ends = runs.map((run) => endOf(analysis, run));
  const differences = ["the first", "the second"].flatMap((owner, i) => {
    const left = analysis.program.actionsWhere((node) => !ends[i].isGone(node) && ends[1 - i].isGone(node));
    return dataOnlyIn(ends[i], ends[1 - i], owner).concat(
      left.map((node) => `only ${owner} leaves ${located(analysis, node)}`),
    );
  });
  const [path, otherPath] = runs.map((run) => pathOf(analysis, run));
  return {
    version,
    kind: "confluence",
    explanation: "Two paths end in different normal forms.",
    path,
    otherPath,
    differences,
  };
}
