// Looks for a real point in a case that could not be ruled out. A run holds back what the case has as unfired, and lets
// those who only take a shared resource away go last. Random runs follow, in which conflicts are let go in several waves.
// Needs: nothing. Each point that it gives is reached by a real run, and the caller checks it.
// Cost: linear in the system for each wave. Argument: docs/proofs.md#hunting.
import type { Analysis } from "../../model/analysis/contention.js";
import { ACTION, childrenOf, NONE, type NodeId } from "../../model/analysis/program.js";
import { runOn } from "../../model/machine/greedy.js";
import { MachinePoint } from "../../model/machine/point.js";
import { mixed } from "../../support/hashing.js";
import type { OpenCase } from "./cases.js";
import { type Literal, opposite } from "./constraints.js";
import type { Points } from "./points.js";

const RANDOM_RUNS = 6;
const WAVES = 4;

/** One point, after each wave. It is an end after the last. */
function* inWaves(system: Analysis, waves: readonly ((action: NodeId) => boolean)[]): Generator<MachinePoint> {
  const point = new MachinePoint(system);
  for (const isHeld of [...waves, undefined]) {
    runOn(point.machine, isHeld);
    yield point;
  }
}

/** Marks the nodes and all that they may have to wait for, short of the partners on a shared channel. */
function causesOf(points: Points, nodes: NodeId[]): Uint8Array {
  const { program, uncertain, leader, partner } = points.system;
  const marks = new Uint8Array(program.size);
  const slots = new Set<number>();
  const add = (others: readonly NodeId[]): void => {
    for (const other of others) if (other !== NONE && !marks[other]) nodes.push(other);
  };
  for (const node of nodes) {
    if (marks[node]) continue;
    marks[node] = 1;
    add([program.guard[node], ...childrenOf(program, node)]);
    if (program.kind[node] !== ACTION) continue;
    const group = program.groupOf[node];
    if (points.hasFixedMoves(group)) add([leader[node], partner[node]]);
    else if (!points.isShared(group)) add(program.groups.at(group).sides.flat());
    for (const slot of uncertain.at(node)) if (slots.size < slots.add(slot).size) add(program.slots.givenBy.at(slot));
  }
  return marks;
}

export function pointsTowards(points: Points, open: OpenCase): Generator<MachinePoint> {
  const { system, done } = points;
  const { program } = system;
  const supposed = new Set<Literal>(open);
  const isHeld = (action: NodeId): boolean => supposed.has(opposite(done[action]));
  const wanted = causesOf(
    points,
    program.actionsWhere((action) => supposed.has(done[action])),
  );
  const leadsToHeld = causesOf(points, program.actionsWhere(isHeld));
  const wantedSides = new Set(
    program.actionsWhere((action) => wanted[action] === 1).map((action) => points.sideOf[action]),
  );
  const isNeedless = (action: NodeId): boolean => !wanted[action] && points.isShared(program.groupOf[action]);
  const isInTheWay = (action: NodeId): boolean => isHeld(action) || (isNeedless(action) && leadsToHeld[action] === 1);
  const isRival = (action: NodeId): boolean => isNeedless(action) && wantedSides.has(points.sideOf[action]);
  return inWaves(system, [(action) => isInTheWay(action) || isRival(action), isInTheWay, isHeld]);
}

/** Half of the runs let the actions of a channel go together, and the others let each go by itself. */
export function* randomPoints(system: Analysis): Generator<MachinePoint> {
  const { program, discipline } = system;
  for (let run = 0; run < RANDOM_RUNS; run++) {
    const waveOf = (action: NodeId): number =>
      (mixed(mixed(run + 1, run % 2 === 0 ? action : program.groupOf[action]), 1) >>> 8) % WAVES;
    const waves = Array.from(
      { length: WAVES - 1 },
      (_, wave) => (action: NodeId) => discipline[program.groupOf[action]] === "contested" && waveOf(action) > wave,
    );
    yield* inWaves(system, waves);
  }
}
