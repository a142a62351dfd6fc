// The diamond property without visiting every state. Two moves can break it only if they are in conflict, and if they
// do so anywhere, then also in a state where nothing has happened but conflicts and their causes.
// Needs: nothing.
// Cost: exponential in the number of conflicts at worst, so the states and the effort are bounded. Argument:
// docs/proofs.md#the-diamond-with-conflicts.

import { type Analysis, representatives } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import type { GroupId, NodeId } from "../../model/analysis/program.js";
import { CHOICE, canMeet, type Move, NONE, operatorBetween, type Program } from "../../model/analysis/program.js";
import { EMPTY, shapesOf } from "../../model/analysis/shapes.js";
import { Machine } from "../../model/machine/machine.js";
import { MachineBudget } from "../../model/machine/machine-budget.js";
import { Effort, type Limits } from "../../support/budget.js";
import { product, take } from "../../support/collections.js";
import type { Search } from "../../support/search.js";
import { type Fork, numbered, runOf } from "../finding.js";
import { ClosingTest } from "./closing.js";
import { leastWaysToReady } from "./demand.js";

/** How much of each list a search looks at. */
interface Breadth {
  /** In each state: the moves listed for one group, the moves followed, the pairs tested, and the ways to each. */
  readonly movesOfGroup: number;
  readonly moves: number;
  readonly pairs: number;
  readonly ways: number;
}

const EVERYTHING = Number.POSITIVE_INFINITY;
/** One path with a few pairs at each state: it finds most failures at once, however deep. */
const PROBE: Breadth = { movesOfGroup: 5, moves: 1, pairs: 24, ways: 1 };
const EXHAUSTIVE: Breadth = { movesOfGroup: EVERYTHING, moves: EVERYTHING, pairs: EVERYTHING, ways: EVERYTHING };
/** Bytes that may be copied, as a multiple of the memory limit. */
const COPY_ALLOWANCE = 8;
/** Other work, as the bytes that could be copied in the same time. */
const [BYTES_PER_COPY, BYTES_PER_PAIR] = [4000, 100];

/** Whether a group's moves are free of conflict, and no congruence can take one for another with a different result. */
function isPlain({ program, discipline }: Analysis, group: GroupId): boolean {
  if (discipline[group] !== "pooled" && discipline[group] !== "together") return discipline[group] === "ordered";
  const { sides } = program.groups.at(group);
  const { ofNode } = shapesOf(program);
  const isAnchored = (side: readonly number[]): boolean => {
    const followers = [...new Set(side.map((action) => program.followerOf(action)))];
    return new Set(followers.map((node) => (node === NONE ? EMPTY : ofNode[node]))).size === followers.length;
  };
  const hasPool = discipline[group] === "pooled" || sides.some((side) => representatives(program, side).length === 1);
  return hasPool && sides.every(isAnchored);
}

function inConflict(program: Program, one: Move, other: Move): boolean {
  return one.some((a) => other.some((b) => a === b || operatorBetween(program, a, b) === CHOICE));
}

/** Tries the moves of the `branching` groups in every order. All other moves fire only when one of those needs them. */
class ForkSearch {
  private readonly analysis: Analysis;
  private readonly branching: ReadonlySet<GroupId>;
  private readonly breadth: Breadth;
  private readonly budget: MachineBudget;
  private readonly test: ClosingTest;
  private readonly effort: Effort;

  constructor(analysis: Analysis, limits: Limits, branching: readonly GroupId[], breadth: Breadth) {
    this.analysis = analysis;
    this.branching = new Set(branching);
    this.breadth = breadth;
    this.budget = new MachineBudget(limits, "searching for a broken diamond");
    this.test = new ClosingTest(analysis.program, (machine) => this.copy(machine));
    this.effort = new Effort(COPY_ALLOWANCE * limits.maxMemory);
  }

  *run(): Search<Fork | undefined> {
    const seen = new Set<string>();
    const queue = [new Machine(this.analysis)];
    for (let state = queue.shift(); state; state = queue.shift()) {
      const moves = yield* this.nextMoves(state);
      const fork = yield* this.nearestFork(state, moves);
      if (fork) return fork;
      for (const move of take(moves, this.breadth.moves)) {
        for (const next of this.readying(state, move)) {
          next.fire(move);
          const key = next.key();
          if (seen.has(key)) continue;
          seen.add(key);
          this.budget.keep(next, key);
          queue.push(next);
          yield;
        }
      }
    }
    return undefined;
  }

  /** The least ways to make actions ready without a branching move. */
  private readying(state: Machine, actions: readonly NodeId[]): Generator<Machine> {
    const isUsable = (group: GroupId): boolean => !this.branching.has(group);
    return take(
      leastWaysToReady(state, actions, isUsable, (machine) => this.copy(machine)),
      this.breadth.ways,
    );
  }

  private canReady(state: Machine, actions: readonly NodeId[]): boolean {
    if (actions.every((action) => state.isReady(action))) return true;
    const { groupOf } = this.analysis.program;
    const waitsForBranching = (action: NodeId): boolean =>
      !state.isActive(action) && this.branching.has(groupOf[state.blocker(action)]);
    return !actions.some(waitsForBranching) && !this.readying(state, actions).next().done;
  }

  /** The branching moves that could be next. */
  private *nextMoves(state: Machine): Search<Move[]> {
    const { program } = this.analysis;
    const moves: Move[] = [];
    for (const group of this.branching) {
      const { sides } = program.groups.at(group);
      const left = sides.map((side) =>
        representatives(
          program,
          side.filter((action) => !state.isGone(action)),
        ),
      );
      const enough = moves.length + this.breadth.movesOfGroup;
      for (const move of product(left.map((side) => side.filter((action) => this.canReady(state, [action]))))) {
        if (canMeet(program, move) && (move.length === 1 || this.canReady(state, move)) && moves.push(move) >= enough)
          break;
      }
      yield;
    }
    return moves;
  }

  /** Of the pairs of these moves that break the diamond, the one that needs the fewest moves first. */
  private *nearestFork(from: Machine, moves: readonly Move[]): Search<Fork | undefined> {
    let nearest: Fork | undefined;
    for (const pair of take(this.conflicts(moves), this.breadth.pairs)) {
      for (const state of this.readying(from, pair.flat())) {
        if (state.depth >= (nearest?.run.length ?? EVERYTHING) || this.test.closes(state, pair)) continue;
        nearest = { run: runOf(state), moves: numbered(this.analysis.program, pair) };
      }
      if (nearest?.run.length === from.depth) break;
      yield;
    }
    return nearest;
  }

  /** The pairs in conflict, but for those of a harmless group, which never break the diamond. */
  private *conflicts(moves: readonly Move[]): Generator<[Move, Move]> {
    const { program } = this.analysis;
    const harmless = harmlessGroups(this.analysis);
    const suspects = moves.filter(([action]) => !harmless.has(program.groupOf[action]));
    for (const [index, one] of suspects.entries()) {
      this.effort.spend(BYTES_PER_PAIR * index);
      for (const other of suspects.slice(0, index)) if (inConflict(program, one, other)) yield [other, one];
    }
  }

  private copy(machine: Machine): Machine {
    this.effort.spend(machine.bytes + BYTES_PER_COPY);
    return machine.copy();
  }
}

/** Undefined if the diamond property holds. */
export function* findFork(analysis: Analysis, limits: Limits): Search<Fork | undefined> {
  const search = (branching: readonly GroupId[], breadth: Breadth): Search<Fork | undefined> =>
    new ForkSearch(analysis, limits, branching, breadth).run();
  const { contested } = analysis;
  const notPlain = [...analysis.discipline.keys()].filter((group) => !isPlain(analysis, group));
  return (
    (yield* search(contested, PROBE)) ??
    (yield* search(contested, EXHAUSTIVE)) ??
    (notPlain.length > contested.length ? yield* search(notPlain, EXHAUSTIVE) : undefined)
  );
}
