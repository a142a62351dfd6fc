// Cuts a run down to the causes of some of its moves, in one pass from its end.
// Needs: moves that are a run from the start.
// Cost: linear in the system, with a look at each provider of each awaited datum.

import type { Analysis } from "../analysis/contention.js";
import { ACTION, type Move, NONE, type SlotId } from "../analysis/program.js";

/** The moves of a run that `wanted` accepts, with those that they depend on. The result is a run too. */
export function slice(
  { program, uncertain }: Analysis,
  moves: readonly Move[],
  wanted: (index: number) => boolean,
): Move[] {
  const firedAt = new Int32Array(program.size).fill(NONE);
  const kept = new Uint8Array(moves.length);
  for (let index = 0; index < moves.length; index++) {
    for (const action of moves[index]) firedAt[action] = index;
    kept[index] = Number(wanted(index));
  }
  const covered = new Uint8Array(program.size);
  const keepSubtree = (root: number): void => {
    for (let node = root; node < program.end[root]; ) {
      if (covered[node]) node = program.end[node];
      else {
        if (program.kind[node] === ACTION && firedAt[node] !== NONE) kept[firedAt[node]] = 1;
        covered[node++] = 1;
      }
    }
  };
  const keepProvider = (slot: SlotId, before: number): void => {
    let first = before;
    for (const giver of program.slots.at(slot).givenBy) {
      const at = firedAt[giver];
      if (at === NONE || at >= before) continue;
      if (kept[at]) return;
      first = Math.min(first, at);
    }
    kept[first] = 1;
  };
  for (let index = moves.length - 1; index >= 0; index--) {
    if (!kept[index]) continue;
    for (const action of moves[index]) if (program.guard[action] !== NONE) keepSubtree(program.guard[action]);
    for (const action of moves[index]) for (const slot of uncertain.at(action)) keepProvider(slot, index);
  }
  return moves.filter((_, index) => kept[index]);
}
