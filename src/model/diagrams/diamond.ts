// Looks for a state that breaks the diamond property, for all pairs of moves at once. It goes down the diagram of
// reachable states and guesses two moves level by level. Beside them it keeps every pair of further moves that has led
// to the same values so far. If the two moves differ and no such pair is left at the bottom, nothing brings them
// together.
// Needs: the diagram of all reachable states.
// Cost: the diagram's size times the sets of pairs that it meets, which can be exponential. A budget bounds it.
// Argument: docs/proofs.md#decision-diagrams.
import { type Budget, HEAP_WEIGHT } from "../../support/budget.js";
import { getOrAdd, groupBy } from "../../support/collections.js";
import type { Node } from "./forest.js";
import type { State } from "./levels.js";
import { MISSING } from "./memo.js";
import { IDENTITY, type Relation } from "./relation.js";
import { FORKS, keyOf, type Space } from "./space.js";

/** What two moves have still to do to the lower levels. */
type Pair = readonly [Relation, Relation];

interface Guess {
  readonly id: number;
  readonly moves: Pair;
  readonly haveDiffered: boolean;
  readonly closers: readonly Pair[];
  /** By value of the next level, once they have been asked for. */
  readonly next: (readonly Guess[] | undefined)[];
}

const isDone = ([one, other]: Pair): boolean => one === IDENTITY && other === IDENTITY;
const textOf = ([one, other]: Pair): string => `${one.id},${other.id}`;

export class DiamondSearch {
  private readonly space: Space;
  private readonly budget: Budget;
  private readonly guesses = new Map<string, Guess>();

  constructor(space: Space, budget: Budget) {
    this.space = space;
    this.budget = budget;
  }

  brokenState(): State | undefined {
    const { moves, top } = this.space;
    if (!moves) return undefined;
    const state = new Array<number>(top + 1);
    const first = this.guess(top, [moves, moves], false, [[moves, moves]]);
    return this.search(top, this.space.reachable(), first, state) ? state : undefined;
  }

  private search(level: number, node: Node, guess: Guess, state: number[]): boolean {
    // Guesses that end well are dropped as they are made.
    if (level < 0) return true;
    const { memo, start, edges } = this.space.forest;
    const key = keyOf(FORKS, guess.id);
    if (memo.get(key, node, 0) !== MISSING) return false;
    for (let i = start[node]; i < start[node + 1]; i += 2) {
      state[level] = edges[i];
      for (const next of guess.next[edges[i]] ?? this.advanced(level, guess, edges[i]))
        if (this.search(level - 1, edges[i + 1], next, state)) return true;
    }
    memo.set(key, node, 0, 0);
    return false;
  }

  private advanced(level: number, guess: Guess, value: number): Guess[] {
    const { relations } = this.space;
    const [ours, theirs] = guess.moves.map((move) => relations.waysOn(move, level, value));
    // While the two moves are alike, it does not matter which is which.
    const areAlike = !guess.haveDiffered && guess.moves[0] === guess.moves[1];
    const next = new Set<Guess>();
    for (const [index, one] of ours.entries()) {
      for (const other of areAlike ? theirs.slice(index) : theirs) {
        const moves = [one.next, other.next] as const;
        const haveDiffered = guess.haveDiffered || one.to !== other.to;
        if (isDone(moves) && !haveDiffered) continue;
        const closers = guess.closers.flatMap((pair) => this.meeting(level, pair, one.to, other.to));
        if (!isDone(moves) || !closers.some(isDone)) next.add(this.guess(level - 1, moves, haveDiffered, closers));
      }
    }
    this.budget.reserve(HEAP_WEIGHT * (40 + 8 * next.size));
    while (guess.next.length < value) guess.next.push(undefined);
    guess.next[value] = [...next];
    return [...next];
  }

  /** The ways for a pair to go on from two values to one. */
  private meeting(level: number, [one, other]: Pair, ourValue: number, theirValue: number): Pair[] {
    const { relations } = this.space;
    const theirs = groupBy(relations.waysOn(other, level, theirValue), ({ to }) => to);
    return relations
      .waysOn(one, level, ourValue)
      .flatMap(({ to, next }) => (theirs.get(to) ?? []).map((way): Pair => [next, way.next]));
  }

  private guess(level: number, moves: Pair, haveDiffered: boolean, given: readonly Pair[]): Guess {
    const closers = new Map(given.map((pair) => [textOf(pair), pair]));
    const key = `${level} ${textOf(moves)} ${haveDiffered} ${[...closers.keys()].sort().join(" ")}`;
    return getOrAdd(this.guesses, key, () => {
      this.budget.reserve(HEAP_WEIGHT * (300 + 10 * key.length));
      return { id: this.guesses.size, moves, haveDiffered, closers: [...closers.values()], next: [] };
    });
  }
}
