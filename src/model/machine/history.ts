import { type Analysis, moveLedBy } from "../analysis/contention.js";
import type { Move, NodeId, Program } from "../analysis/program.js";

/** Fixed moves in a row, each as its first action. A long run takes far less memory like this. */
export interface Stretch {
  readonly analysis: Analysis;
  readonly leaders: readonly NodeId[];
}

/** The moves so far, newest first. Copies of a machine share it. */
export interface History {
  readonly latest: Move | Stretch;
  readonly earlier: History | undefined;
  readonly length: number;
}

export function extended(earlier: History | undefined, latest: Move | Stretch): History {
  return { latest, earlier, length: (earlier?.length ?? 0) + ("leaders" in latest ? latest.leaders.length : 1) };
}

export function movesOf(history: History | undefined): Move[] {
  const moves = new Array<Move>(history?.length ?? 0);
  for (let entry = history; entry; entry = entry.earlier) {
    const { latest } = entry;
    const first = entry.earlier?.length ?? 0;
    if (!("leaders" in latest)) moves[first] = latest;
    else
      for (let i = 0; i < latest.leaders.length; i++) moves[first + i] = moveLedBy(latest.analysis, latest.leaders[i]);
  }
  return moves;
}

/** Visits the first action of each move since the history had this length, in no special order. */
export function forEachLeaderSince(
  history: History | undefined,
  length: number,
  visit: (action: NodeId) => void,
): void {
  for (let entry = history; entry && entry.length > length; entry = entry.earlier) {
    if ("leaders" in entry.latest) for (const leader of entry.latest.leaders) visit(leader);
    else visit(entry.latest[0]);
  }
}

/** By action, whether it has fired. */
export function firedIn({ size }: Program, history: History | undefined): Uint8Array {
  const fired = new Uint8Array(size);
  for (const move of movesOf(history)) for (const action of move) fired[action] = 1;
  return fired;
}
