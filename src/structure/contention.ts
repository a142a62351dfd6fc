// Which steps and channels can be part of a conflict. docs/proofs.md has the argument for each discipline.

import type { System } from "../syntax/terms.js";
import { wellFormed } from "../syntax/wellformed.js";
import { uncertainNeeds } from "./certainty.js";
import type { NodeId } from "./program.js";
import { type Group, indexSystem, type Move, NONE, operatorBetween, PAR, type Program, SEQ } from "./program.js";

/**
 * Why it does not matter which actions of a group meet:
 * - ordered: each side has one action, or its actions stand in sequence, so there is never a pick;
 * - pooled: one side is identical operands of one `|`, with enough of them for the other side;
 * - together: equally many sends and recvs, each side active all at once.
 */
export type Discipline = "ordered" | "pooled" | "together" | "contested";

export interface Analysis {
  readonly program: Program;
  readonly uncertain: readonly (readonly number[])[];
  readonly discipline: readonly Discipline[];
  readonly contested: readonly number[];
  /**
   * In a group that is not contested, the actions of equal rank may as well be the ones that meet. By action, these
   * are the first and the next action of that fixed move, or NONE.
   */
  readonly leader: Int32Array;
  readonly partner: Int32Array;
  /** By leader, the fixed moves that have been asked for, which all runs share. */
  readonly knownMoves: (Move | undefined)[];
}

/** How many times at most a group can fire. */
function capacityOf({ sides }: Group): number {
  let capacity = sides[0].length;
  for (const side of sides) capacity = Math.min(capacity, side.length);
  return capacity;
}

/** The move that an action in no conflict takes part in, if there are enough partners for it. */
export function fixedMove({ leader, partner, knownMoves }: Analysis, action: NodeId): Move | undefined {
  const first = leader[action];
  if (first === NONE) return undefined;
  if (knownMoves[first]) return knownMoves[first];
  const second = partner[first];
  const move = second === NONE ? [first] : [first, second];
  if (second !== NONE) for (let next = partner[second]; next !== NONE; next = partner[next]) move.push(next);
  knownMoves[first] = move;
  return move;
}

export function activeTogether({ guard }: Program, side: readonly number[]): boolean {
  return side.every((action) => guard[action] === guard[side[0]]);
}

export function carryOneDatum({ needs }: Program, side: readonly number[]): boolean {
  return side.every((action) => needs[action][0] === needs[side[0]][0]);
}

/** Whether swapping two actions of one side leaves the term as it is. */
function interchangeable({ parent, kind, needs }: Program, a: number, b: number): boolean {
  return a === b || (parent[a] === parent[b] && kind[parent[a]] === PAR && needs[a][0] === needs[b][0]);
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

function disciplineOf(program: Program, group: Group, uncertain: Analysis["uncertain"]): Discipline {
  const { sides, barb } = group;
  const capacity = capacityOf(group);
  if (capacity === 0) return "ordered";
  if (sides.some((side) => side.some((action) => program.deciding[action]))) return "contested";
  if (sides.every((side) => inSequence(program, side))) return "ordered";
  if (barb !== undefined) return "contested";
  const [sends, recvs] = sides;
  const serves = (pool: number[], others: number[]): boolean =>
    pool.length >= others.length && pool.every((action) => interchangeable(program, pool[0], action));
  if (serves(sends, recvs) || serves(recvs, sends)) return "pooled";
  const readyTogether = carryOneDatum(program, sends) || sends.every((send) => uncertain[send].length === 0);
  const together = sends.length === recvs.length && sides.every((side) => activeTogether(program, side));
  return together && readyTogether ? "together" : "contested";
}

export function analyse(program: Program): Analysis {
  const uncertain = uncertainNeeds(program);
  const discipline = program.groups.map((group) => disciplineOf(program, group, uncertain));
  const contested: number[] = [];
  const leader = new Int32Array(program.size).fill(NONE);
  const partner = leader.slice();
  for (const [index, group] of program.groups.entries()) {
    const { sides } = group;
    if (discipline[index] === "contested") contested.push(index);
    else {
      for (let rank = capacityOf(group) - 1; rank >= 0; rank--) {
        for (let side = 0; side < sides.length; side++) {
          leader[sides[side][rank]] = sides[0][rank];
          if (side > 0) partner[sides[side - 1][rank]] = sides[side][rank];
        }
      }
    }
  }
  return { program, uncertain, discipline, contested, leader, partner, knownMoves: new Array(program.size) };
}

export function analysed(system: System, primed?: ReadonlySet<string>): Analysis {
  return analyse(indexSystem(wellFormed(system), { primed }));
}

export function isConflictFree({ contested }: Analysis): boolean {
  return contested.length === 0;
}
