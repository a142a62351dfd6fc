// Which steps and channels can be part of a conflict.
// Needs: a well-formed system.
// Cost: a few passes over the actions of each group. Argument: docs/proofs.md#terms.

import type { System } from "../../calculus/syntax/terms.js";
import { wellFormed } from "../../calculus/syntax/wellformed.js";
import { enterPhase, releaseGarbage } from "../../support/room.js";
import type { Rows } from "../../support/rows.js";
import { uncertainNeeds } from "./certainty.js";
import type { NodeId } from "./program.js";
import { type GroupId, indexSystem, type Move, NONE, operatorBetween, PAR, type Program, SEQ } from "./program.js";

/**
 * Why it does not matter which actions of a group meet:
 * - ordered: each side has one action, or its actions stand in sequence, so there is never a pick;
 * - pooled: one side is identical operands of one `|`, with enough of them for the other side;
 * - together: equally many sends and recvs, each side active all at once.
 */
export type Discipline = "ordered" | "pooled" | "together" | "contested";

export interface Analysis {
  readonly program: Program;
  readonly uncertain: Rows;
  readonly discipline: readonly Discipline[];
  readonly contested: readonly number[];
  /**
   * In a group that is not contested, the actions of equal rank may as well be the ones that meet. By action, these
   * are the first and the next action of that fixed move, or NONE.
   */
  readonly leader: Int32Array;
  readonly partner: Int32Array;
}

/** The actions of the fixed move that starts with `first`. */
export function moveLedBy({ partner }: Analysis, first: NodeId): Move {
  const second = partner[first];
  if (second === NONE) return [first];
  const move = [first, second];
  for (let next = partner[second]; next !== NONE; next = partner[next]) move.push(next);
  return move;
}

/** The move that an action in no conflict takes part in, if there are enough partners for it. */
export function fixedMove(analysis: Analysis, action: NodeId): Move | undefined {
  const first = analysis.leader[action];
  return first === NONE ? undefined : moveLedBy(analysis, first);
}

export function activeTogether({ guard }: Program, side: readonly number[]): boolean {
  return side.every((action) => guard[action] === guard[side[0]]);
}

export function carryOneDatum({ needs }: Program, side: readonly number[]): boolean {
  return side.every((action) => needs.firstOf(action) === needs.firstOf(side[0]));
}

/** Whether swapping two actions of one side leaves the term as it is. */
function interchangeable({ parent, kind, needs }: Program, a: number, b: number): boolean {
  return a === b || (parent[a] === parent[b] && kind[parent[a]] === PAR && needs.firstOf(a) === needs.firstOf(b));
}

/** Leaves out actions that are interchangeable with the one before. */
export function representatives(program: Program, actions: readonly number[]): number[] {
  return actions.filter((action, i) => i === 0 || !interchangeable(program, actions[i - 1], action));
}

function inSequence(program: Program, side: readonly number[]): boolean {
  return (
    side.length === 1 ||
    side.every((node, i) => !program.inChoice[node] && (i === 0 || operatorBetween(program, side[i - 1], node) === SEQ))
  );
}

function disciplineOf(program: Program, group: GroupId, uncertain: Rows): Discipline {
  const { groups, deciding } = program;
  if (groups.capacityOf(group) === 0) return "ordered";
  const { start, cells } = groups.sides;
  for (let i = start[groups.firstSide[group]]; i < start[groups.firstSide[group + 1]]; i++)
    if (deciding[cells[i]]) return "contested";
  if (groups.sizeOf(group) === groups.sideCount(group)) return "ordered";
  const { sides, barb } = groups.at(group);
  if (sides.every((side) => inSequence(program, side))) return "ordered";
  if (barb !== undefined) return "contested";
  const [sends, recvs] = sides;
  const serves = (pool: number[], others: number[]): boolean =>
    pool.length >= others.length && pool.every((action) => interchangeable(program, pool[0], action));
  if (serves(sends, recvs) || serves(recvs, sends)) return "pooled";
  const readyTogether = carryOneDatum(program, sends) || sends.every((send) => uncertain.sizeOf(send) === 0);
  const together = sends.length === recvs.length && sides.every((side) => activeTogether(program, side));
  return together && readyTogether ? "together" : "contested";
}

export function analyse(program: Program): Analysis {
  const uncertain = uncertainNeeds(program);
  const { groups } = program;
  const { start, cells } = groups.sides;
  const discipline = new Array<Discipline>(groups.length).fill("ordered");
  const contested: GroupId[] = [];
  const leader = new Int32Array(program.size).fill(NONE);
  const partner = leader.slice();
  for (let group = 0; group < groups.length; group++) {
    discipline[group] = disciplineOf(program, group, uncertain);
    if (discipline[group] === "contested") {
      contested.push(group);
      continue;
    }
    const first = groups.firstSide[group];
    for (let rank = groups.capacityOf(group) - 1; rank >= 0; rank--) {
      for (let side = first; side < groups.firstSide[group + 1]; side++) {
        leader[cells[start[side] + rank]] = cells[start[first] + rank];
        if (side > first) partner[cells[start[side - 1] + rank]] = cells[start[side] + rank];
      }
    }
  }
  return { program, uncertain, discipline, contested, leader, partner };
}

export function analyseSystem(system: System, primed?: ReadonlySet<string>): Analysis {
  enterPhase("indexing");
  releaseGarbage();
  return analyse(indexSystem(wellFormed(system), { primed }));
}

export function isConflictFree({ contested }: Analysis): boolean {
  return contested.length === 0;
}

/** Tells what the fixed move that starts with `leader` waits for: a guard by its node, and a slot as `program.size + slot`. */
export function forEachAwaited(
  { program, uncertain, partner }: Analysis,
  leader: NodeId,
  visit: (awaited: number) => void,
): void {
  for (let action = leader; action !== NONE; action = partner[action]) {
    if (program.guard[action] !== NONE) visit(program.guard[action]);
    for (let i = uncertain.start[action]; i < uncertain.start[action + 1]; i++)
      visit(program.size + uncertain.cells[i]);
  }
}
