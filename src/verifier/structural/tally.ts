// The least weighted sum that a point can have, if each thread may stop wherever the constraints let it, whatever the
// others do. Only the threads with a weighted action are looked at, each by dynamic programming over its term.
// Needs: whole weights, small enough for sums to be exact.
// Cost: linear in those threads. Argument: docs/proofs.md#counting-on-channels.
import { ACTION, CHOICE, childrenOf, NONE, type NodeId, PAR, SEND, SEQ } from "../../model/analysis/program.js";
import { heedLimits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import type { Literal } from "./constraints.js";
import type { Points } from "./points.js";

/** What an action adds to: its first column if it has fired, 1 for a send and -1 for a recv, and its second if it is idle. */
export type Columns = readonly [fired: number, idle: number];

/** A subtree, with the states that it may be in as bits. */
interface Piece {
  readonly number: number;
  readonly kind: number;
  readonly parts: readonly Piece[];
  readonly may: number;
  readonly columns: Columns | undefined;
  readonly sign: number;
}

/** Nothing in it has fired, or something has and it has not finished, or it has. */
type Progress = "idle" | "begun" | "done";
const [IDLE, BEGUN, DONE] = [1, 2, 4];

/** By their states, the pieces with no weighted action. */
const PLAIN = Array.from(
  { length: 8 },
  (_, may): Piece => ({ number: may, kind: ACTION, parts: [], may, columns: undefined, sign: 0 }),
);

/** A sum, with the terms that make it up. */
interface Sum {
  readonly value: number;
  readonly left: Sum | undefined;
  readonly right: Sum | undefined;
  readonly column: number;
  readonly amount: number;
}

const term = (value: number, column = NONE, amount = 0): Sum => ({
  value,
  left: undefined,
  right: undefined,
  column,
  amount,
});
const WORK_PER_PIECE = 10;
const ZERO = term(0);
const NEVER = term(Number.POSITIVE_INFINITY);

function plus(left: Sum, right: Sum): Sum {
  if (left === NEVER || right === ZERO) return left;
  if (right === NEVER || left === ZERO) return right;
  return { value: left.value + right.value, left, right, column: NONE, amount: 0 };
}

const least = (one: Sum, other: Sum): Sum => (other.value < one.value ? other : one);

type Sums = Readonly<Record<Progress, Sum>>;
const anyOf = ({ idle, begun, done }: Sums): Sum => least(least(done, begun), idle);

function joined(kind: number, one: Sums, other: Sums): Sums {
  if (kind === CHOICE)
    return {
      idle: plus(one.idle, other.idle),
      begun: least(one.begun, other.begun),
      done: least(one.done, other.done),
    };
  const done = plus(one.done, other.done);
  const begun = plus(one.done, least(other.idle, other.begun));
  if (kind === SEQ) return { idle: one.idle, begun: least(one.begun, begun), done };
  const otherwise = least(plus(one.begun, anyOf(other)), plus(one.idle, least(other.begun, other.done)));
  return { idle: plus(one.idle, other.idle), begun: least(begun, otherwise), done };
}

function sumsOf({ kind, parts, may, columns, sign }: Piece, weights: readonly number[]): Sums {
  let sums: Sums = { idle: ZERO, begun: ZERO, done: ZERO };
  if (columns) {
    const [fired, idle] = columns;
    sums = { idle: term(weights[idle], idle, 1), begun: NEVER, done: term(sign * weights[fired], fired, sign) };
  }
  for (let index = 0; index < parts.length; index++)
    sums = index === 0 ? sumsOf(parts[0], weights) : joined(kind, sums, sumsOf(parts[index], weights));
  return {
    idle: may & IDLE ? sums.idle : NEVER,
    begun: may & BEGUN ? sums.begun : NEVER,
    done: may & DONE ? sums.done : NEVER,
  };
}

export class Tally {
  private readonly points: Points;
  private readonly columns: ReadonlyMap<NodeId, Columns>;
  private readonly passes: Uint8Array;
  private readonly weighted = new Set<NodeId>();
  /** Threads that are alike are one piece, with their number. */
  private readonly threads = new Map<Piece, number>();
  private readonly pieces = new Map<string, Piece>();
  private size = 0;

  /** It reads what is supposed now. `passes` marks the nodes that are known to finish once they have been entered. */
  constructor(points: Points, columns: ReadonlyMap<NodeId, Columns>, passes: Uint8Array) {
    const { parent, kind } = points.system.program;
    this.points = points;
    this.columns = columns;
    this.passes = passes;
    const threads: NodeId[] = [];
    for (const action of columns.keys()) {
      for (let node = action; !this.weighted.has(node); node = parent[node]) {
        this.weighted.add(node);
        const above = parent[node];
        if (above !== NONE && (kind[above] !== PAR || parent[above] !== NONE)) continue;
        threads.push(node);
        break;
      }
    }
    for (const piece of threads.map((thread) => this.pieceOf(thread)))
      this.threads.set(piece, (this.threads.get(piece) ?? 0) + 1);
    this.spend(this.weighted.size);
  }

  /** The least sum, and by column the totals that make it. It is infinite if some thread can be in no state. */
  least(weights: readonly number[]): { value: number; totals: number[] } {
    const totals = weights.map(() => 0);
    let value = 0;
    for (const [thread, copies] of this.threads) {
      const stack = [anyOf(sumsOf(thread, weights))];
      value += copies * stack[0].value;
      for (let sum = stack.pop(); sum; sum = stack.pop()) {
        if (sum.left && sum.right) stack.push(sum.left, sum.right);
        else if (sum.column !== NONE) totals[sum.column] += copies * sum.amount;
      }
    }
    this.spend(this.size);
    return { value, totals };
  }

  private spend(pieces: number): void {
    this.points.constraints.work += WORK_PER_PIECE * pieces;
    heedLimits(WORK_PER_PIECE * pieces);
  }

  private isTrue(literal: Literal): boolean {
    return literal !== NONE && this.points.constraints.isTrue(literal);
  }

  private isFalse(literal: Literal): boolean {
    return literal !== NONE && this.points.constraints.isFalse(literal);
  }

  private statesOf(node: NodeId): number {
    const { system, done, started, idle, ready } = this.points;
    const { deciding, kind } = system.program;
    const mayStop = !this.isTrue(done[node]) && !this.passes[node];
    // The start of a branch is idle until the branch is taken, whether or not it passes then.
    const mayWait = deciding[node] ? !this.isTrue(done[node]) : mayStop;
    const isUnready = this.isFalse(ready[node]) && this.points.dataOf(node).every((datum) => this.isTrue(datum));
    return (
      (mayWait && !this.isTrue(started[node]) && !this.isFalse(idle[node]) && !isUnready ? IDLE : 0) |
      (mayStop && kind[node] !== ACTION && !this.isFalse(started[node]) ? BEGUN : 0) |
      (this.isFalse(done[node]) ? 0 : DONE)
    );
  }

  private pieceOf(node: NodeId): Piece {
    const { program } = this.points.system;
    const may = this.statesOf(node);
    if (!this.weighted.has(node)) return PLAIN[may];
    const parts = childrenOf(program, node).map((child) => this.pieceOf(child));
    const [kind, columns, sign] = [program.kind[node], this.columns.get(node), program.role[node] === SEND ? 1 : -1];
    let key = columns ? `${may} ${sign} ${columns[0]} ${columns[1]}` : `${may}${kind}`;
    for (const part of parts) key += `,${part.number}`;
    return getOrAdd(this.pieces, key, () => {
      this.size += 1 + parts.length;
      return { number: PLAIN.length + this.pieces.size, kind, parts, may, columns, sign };
    });
  }
}
