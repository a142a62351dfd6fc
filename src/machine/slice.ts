import type { Analysis } from "../structure/contention.js";
import { ACTION, type Move, NONE } from "../structure/program.js";

/** The moves of a run that `wanted` accepts, with those that they depend on. The result is a run too. */
export function slice(
  { program, uncertain }: Analysis,
  moves: readonly Move[],
  wanted: (index: number) => boolean,
): Move[] {
  const firedAt = new Int32Array(program.size).fill(NONE);
  for (const [index, move] of moves.entries()) for (const action of move) firedAt[action] = index;
  const kept = Uint8Array.from(moves, (_, index) => Number(wanted(index)));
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
  for (let index = moves.length - 1; index >= 0; index--) {
    if (!kept[index]) continue;
    for (const action of moves[index]) if (program.guard[action] !== NONE) keepSubtree(program.guard[action]);
    for (const slot of moves[index].flatMap((action) => uncertain[action])) {
      const providers = program.slots[slot].givenBy
        .map((giver) => firedAt[giver])
        .filter((at) => at !== NONE && at < index);
      if (!providers.some((at) => kept[at])) kept[providers.reduce((a, b) => Math.min(a, b))] = 1;
    }
  }
  return moves.filter((_, index) => kept[index]);
}
