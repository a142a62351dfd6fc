// Counts the down-sets of an order: those with a pivot and so all below it, plus those without it and so without all
// above it. What is left falls into connected pieces, whose counts multiply and are remembered.
// Needs: an order whose down-sets are the states, from event-order.ts.
// Cost: exponential in the size of the order's separators. A budget bounds it. Argument: docs/proofs.md#counting.
import { attempt, type Budget, Effort, HEAP_WEIGHT, type Limit, LimitReached } from "../../support/budget.js";
import { type Recursion, recurse } from "../../support/collections.js";
import { Rows } from "../../support/rows.js";
import { eliminationRanks } from "./elimination.js";
import type { Order } from "./event-order.js";

/** Exact unless there is a `limit`, and then a lower bound. */
export interface Count {
  readonly states: bigint;
  readonly limit?: Limit;
}

/** Elements handled before the counter gives up. */
const MAX_EFFORT = 400_000_000;

class DownSetCounter {
  limit: Limit | undefined;
  private readonly budget: Budget;
  private readonly below: Rows;
  private readonly above: Rows;
  private readonly ranks: Int32Array;
  /** Scratch, by element: a label that is new for each use, so that it never needs clearing. */
  private readonly labels: Float64Array;
  private readonly stack: Int32Array;
  private nextLabel = 1;
  private readonly known = new Map<string, bigint>();
  private readonly effort = new Effort(MAX_EFFORT);

  constructor(order: Order, budget: Budget) {
    const above: number[][] = order.map(() => []);
    for (const [element, causes] of order.entries()) for (const cause of causes) above[cause].push(element);
    this.budget = budget;
    this.below = Rows.of(order);
    this.above = Rows.of(above);
    this.ranks = eliminationRanks(order);
    this.labels = new Float64Array(order.length);
    this.stack = new Int32Array(order.length + 1);
  }

  /** For sorted elements, with a pivot and all that `rows` leads to from it left out. */
  *countWithout(elements: readonly number[], pivot?: number, rows?: Rows): Recursion<bigint> {
    const { labels } = this;
    const inside = this.nextLabel++;
    for (const element of elements) labels[element] = inside;
    if (pivot !== undefined && rows) this.flood(pivot, inside, 0, [rows]);
    const pieces: number[][] = [];
    const both = [this.below, this.above];
    for (const element of elements) {
      if (labels[element] === inside) {
        this.flood(element, inside, this.nextLabel++, both);
        pieces.push([]);
      }
      if (labels[element] > inside) pieces[labels[element] - inside - 1].push(element);
    }
    let product = 1n;
    for (const piece of pieces) {
      if (piece.length <= 2) product *= BigInt(piece.length + 1);
      else {
        const key = keyOf(piece);
        product *= this.known.get(key) ?? (yield this.countConnected(piece, key));
      }
    }
    return product;
  }

  /** A chain has the fewest down-sets, and elements at one depth are independent. */
  lowerBound(elements: readonly number[]): bigint {
    const { start, cells } = this.below;
    const depths = new Map<number, number>();
    const widths: number[] = [];
    for (const element of elements) {
      let depth = 0;
      for (let i = start[element]; i < start[element + 1]; i++)
        depth = Math.max(depth, (depths.get(cells[i]) ?? -1) + 1);
      depths.set(element, depth);
      widths[depth] = (widths[depth] ?? 0) + 1;
    }
    return widths.reduce((sum, width) => sum + (1n << BigInt(width)) - 1n, 1n);
  }

  private *countConnected(piece: readonly number[], key: string): Recursion<bigint> {
    if (!this.afford(piece, key)) return this.lowerBound(piece);
    const pivot = piece.reduce((best, element) => (this.ranks[element] > this.ranks[best] ? element : best));
    const count =
      (yield this.countWithout(piece, pivot, this.below)) + (yield this.countWithout(piece, pivot, this.above));
    if (!this.limit) this.known.set(key, count);
    return count;
  }

  private afford(piece: readonly number[], key: string): boolean {
    if (this.limit) return false;
    try {
      this.effort.spend(50 + piece.length);
      this.budget.admit(this.known.size + 1);
      this.budget.reserve(HEAP_WEIGHT * (100 + 2 * key.length));
      if (this.known.size % 1024 === 0) this.budget.report(this.known.size);
    } catch (error) {
      if (!(error instanceof LimitReached)) throw error;
      this.limit = error.limit;
    }
    return !this.limit;
  }

  private flood(from: number, unvisited: number, label: number, directions: readonly Rows[]): void {
    const { labels, stack } = this;
    labels[from] = label;
    stack[0] = from;
    for (let top = 1; top > 0; ) {
      const element = stack[--top];
      for (const { start, cells } of directions) {
        for (let i = start[element]; i < start[element + 1]; i++) {
          if (labels[cells[i]] !== unvisited) continue;
          labels[cells[i]] = label;
          stack[top++] = cells[i];
        }
      }
    }
  }
}

/** The sorted elements as a bit set: each word that is not zero, after its index. */
function keyOf(elements: readonly number[]): string {
  const codes: number[] = [];
  let word = -1;
  for (const element of elements) {
    if (element >>> 4 !== word) {
      word = element >>> 4;
      codes.push(word >>> 16, word & 0xffff, 0);
    }
    codes[codes.length - 1] |= 1 << (element & 15);
  }
  return codes.length < 4096 ? String.fromCharCode(...codes) : `\uffff${codes.join()}`;
}

export function countDownSets(order: Order, budget: Budget): Count {
  const counter = new DownSetCounter(order, budget);
  const elements = [...order.keys()];
  const counted = attempt(() => recurse(counter.countWithout(elements)));
  const [states, limit] = counted instanceof LimitReached ? [0n, counted.limit] : [counted, counter.limit];
  if (!limit) return { states };
  const bound = counter.lowerBound(elements);
  return { states: bound > states ? bound : states, limit };
}
