// The diamond property without visiting every state. Two moves can break it only if they are in conflict, and if they
// do so anywhere, then also in a state where nothing has happened but conflicts and their causes. See docs/proofs.md.

import { Machine } from "../../machine/machine.js";
import { MachineBudget } from "../../machine/machine-budget.js";
import { type Analysis, representatives } from "../../structure/contention.js";
import type { GroupId, NodeId } from "../../structure/program.js";
import { CHOICE, type Move, NONE, operatorBetween, PAR, type Program } from "../../structure/program.js";
import { EMPTY, shapesOf } from "../../structure/shapes.js";
import { LimitReached, type Limits } from "../../support/budget.js";
import { getOrAdd, groupBy, product, take } from "../../support/collections.js";
import type { Search } from "../../support/search.js";
import { type Fork, numbered, runOf } from "../finding.js";
import { leastWaysToReady } from "./demand.js";

/** How much of each list a search looks at. */
interface Breadth {
  readonly moves: number;
  readonly pairs: number;
  readonly ways: number;
}

const EVERYTHING = Number.POSITIVE_INFINITY;
/** One path with a few pairs at each state: it finds most failures at once, however deep. */
const PROBE: Breadth = { moves: 1, pairs: 24, ways: 1 };
const EXHAUSTIVE: Breadth = { moves: EVERYTHING, pairs: EVERYTHING, ways: EVERYTHING };
/** Bytes that may be copied, as a multiple of the memory limit. */
const COPY_ALLOWANCE = 8;

/** Whether a group's moves are free of conflict, and no congruence can take one for another with a different result. */
function isPlain({ program, discipline }: Analysis, group: GroupId): boolean {
  if (discipline[group] !== "pooled" && discipline[group] !== "together") return discipline[group] === "ordered";
  const { sides } = program.groups[group];
  const { ofNode } = shapesOf(program);
  const isAnchored = (side: readonly number[]): boolean => {
    const followers = [...new Set(side.map((action) => program.follower[action]))];
    return new Set(followers.map((node) => (node === NONE ? EMPTY : ofNode[node]))).size === followers.length;
  };
  const hasPool = discipline[group] === "pooled" || sides.some((side) => representatives(program, side).length === 1);
  return hasPool && sides.every(isAnchored);
}

function inConflict(program: Program, one: Move, other: Move): boolean {
  return one.some((a) => other.some((b) => a === b || operatorBetween(program, a, b) === CHOICE));
}

class ForkSearch {
  private readonly analysis: Analysis;
  private readonly limits: Limits;
  /** Prefix sums of a hash of each action. Congruent states have lost the same actions, so their sums agree. */
  private readonly hashSums: Int32Array;
  private copyAllowance: number;

  constructor(analysis: Analysis, limits: Limits) {
    const { program } = analysis;
    const { ofNode } = shapesOf(program);
    this.analysis = analysis;
    this.limits = limits;
    this.copyAllowance = COPY_ALLOWANCE * limits.maxMemory;
    this.hashSums = new Int32Array(program.size + 1);
    for (let node = 0; node < program.size; node++) {
      const mixed = program.groupOf[node] === NONE ? 0 : Math.imul(ofNode[node], 0x9e3779b1);
      this.hashSums[node + 1] = this.hashSums[node] + Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
    }
  }

  /** `branching` are the groups whose moves the search tries in every order. All others fire only on demand. */
  *run(branching: readonly number[], breadth: Breadth): Search<Fork | undefined> {
    const { program } = this.analysis;
    const budget = new MachineBudget(this.limits, "searching for a broken diamond");
    const excluded = new Set(branching);
    const readying = (machine: Machine, actions: readonly number[]): Iterable<Machine> =>
      take(
        leastWaysToReady(
          machine,
          actions,
          (group) => !excluded.has(group),
          (original) => this.copy(original),
        ),
        breadth.ways,
      );
    const seen = new Set<string>();
    const queue = [new Machine(this.analysis)];
    for (let machine = queue.shift(); machine; machine = queue.shift()) {
      const from = machine;
      const moves = this.candidates(
        from,
        branching,
        (actions) => [...take(readying(from, actions), 1)].length > 0,
        breadth,
      );
      let shortest: Fork | undefined;
      for (const pair of take(this.conflicts(moves), breadth.pairs)) {
        for (const state of readying(from, pair.flat())) {
          if (state.depth >= (shortest?.run.length ?? EVERYTHING) || this.closes(state, pair)) continue;
          shortest = { run: runOf(state), moves: numbered(program, pair) };
        }
        if (shortest?.run.length === from.depth) break;
        yield;
      }
      if (shortest) return shortest;
      for (const move of take(moves, breadth.moves)) {
        for (const next of readying(from, move)) {
          next.fire(move);
          const key = next.key();
          if (seen.size === seen.add(key).size) continue;
          budget.keep(next, key);
          queue.push(next);
          yield;
        }
      }
    }
    return undefined;
  }

  private copy(machine: Machine): Machine {
    this.spend(machine.bytes + 4000);
    return machine.copy();
  }

  private spend(bytes: number): void {
    this.copyAllowance -= bytes;
    if (this.copyAllowance < 0) throw new LimitReached("effort");
  }

  /** The moves that could be next among the branching groups. */
  private candidates(
    machine: Machine,
    groups: readonly number[],
    canReady: (move: Move) => boolean,
    breadth: Breadth,
  ): Move[] {
    const { program } = this.analysis;
    function* movesOf(group: GroupId): Generator<Move> {
      const { sides, barb } = program.groups[group];
      const left = sides.map((side) =>
        representatives(
          program,
          side.filter((action) => !machine.isGone(action)),
        ),
      );
      for (const move of product(left)) {
        if ((barb !== undefined || operatorBetween(program, move[0], move[1]) === PAR) && canReady(move)) yield move;
      }
    }
    return groups.flatMap((group) => [...take(movesOf(group), Math.sqrt(breadth.pairs))]);
  }

  private *conflicts(moves: readonly Move[]): Generator<[Move, Move]> {
    for (const [index, one] of moves.entries()) {
      this.spend(100 * index);
      for (const other of moves.slice(0, index)) if (inConflict(this.analysis.program, one, other)) yield [other, one];
    }
  }

  /** The hash of the actions that a move uses up or discards. */
  private hashOf(machine: Machine, move: Move): number {
    const { end } = this.analysis.program;
    const subtree = (node: NodeId): number => this.hashSums[end[node]] - this.hashSums[node];
    const decided = new Map(move.flatMap((action) => machine.openChoices(action)));
    const discarded = [...decided].reduce((sum, [choice, branch]) => sum + subtree(choice) - subtree(branch), 0);
    return move.reduce((sum, action) => sum + subtree(action), discarded) | 0;
  }

  /** Whether the two moves have the same result or a common successor. */
  private closes(state: Machine, pair: readonly Move[]): boolean {
    const after = (machine: Machine, move: Move): Machine => {
      const next = this.copy(machine);
      next.fire(move);
      return next;
    };
    state.traces();
    const [one, other] = pair.map((move) => after(state, move));
    if (one.key() === other.key()) return true;
    const gap = this.hashOf(state, pair[0]) - this.hashOf(state, pair[1]);
    const meet = (ours: Iterable<Move>, theirs: Iterable<Move>): boolean => {
      const byHash = groupBy(theirs, (move) => this.hashOf(other, move));
      const keys = new Map<number, Set<string>>();
      for (const move of ours) {
        const hash = (gap + this.hashOf(one, move)) | 0;
        const reached = getOrAdd(keys, hash, () => new Set<string>());
        const untried = byHash.get(hash) ?? [];
        if (reached.size + untried.length === 0) continue;
        const key = after(one, move).key();
        while (!reached.has(key) && untried.length > 0) reached.add(after(other, untried.shift() ?? []).key());
        if (reached.has(key)) return true;
      }
      return false;
    };
    // A race most often closes with more moves of its own channel.
    const group = this.analysis.program.groupOf[pair[0][0]];
    return meet(one.movesOf(group), other.movesOf(group)) || meet(one.moves(), other.moves());
  }
}

/** Undefined if the diamond property holds. */
export function* findFork(analysis: Analysis, limits: Limits): Search<Fork | undefined> {
  const search = new ForkSearch(analysis, limits);
  const notPlain = [...analysis.discipline.keys()].filter((group) => !isPlain(analysis, group));
  return (
    (yield* search.run(analysis.contested, PROBE)) ??
    (yield* search.run(analysis.contested, EXHAUSTIVE)) ??
    (notPlain.length > analysis.contested.length ? yield* search.run(notPlain, EXHAUSTIVE) : undefined)
  );
}
