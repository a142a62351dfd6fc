// Sets of states as multi-valued decision diagrams. A state has one value for each level. A node of a level lists the
// values that occur there, each with a node of the level below for what can go with it. Equal sets are the same node.
import type { Budget } from "../../support/budget.js";
import { Memo, MISSING, mixed } from "./memo.js";

export type Node = number;
export const EMPTY: Node = 0;
/** The one node below the lowest level. */
export const UNIT: Node = 1;

/** The first keys of the memo. Those from `FIRST_FREE_KEY` on are for the forest's users. */
const [UNION, MEET, MINUS] = [0, 1, 2];
export const FIRST_FREE_KEY = 3;

/** A node in the making. */
export class Row {
  readonly values: number[] = [];
  /** By value. */
  private children = new Int32Array(8);

  at(value: number): Node {
    return value < this.children.length ? this.children[value] : EMPTY;
  }

  /** The child must not be empty. */
  set(value: number, child: Node): void {
    if (value >= this.children.length) {
      const larger = new Int32Array(2 * value);
      larger.set(this.children);
      this.children = larger;
    }
    if (this.children[value] === EMPTY) this.values.push(value);
    this.children[value] = child;
  }

  clear(): void {
    while (this.values.length > 0) this.children[this.values.pop() as number] = EMPTY;
  }

  sort(): void {
    const { values } = this;
    let sorted = 1;
    while (sorted < values.length && values[sorted - 1] < values[sorted]) sorted++;
    if (sorted < values.length) values.sort((a, b) => a - b);
  }
}

export class Forest {
  readonly memo: Memo;
  /** A node's edges are `edges[start[node]]` up to `edges[start[node + 1]]`: values in order, each followed by its child. */
  start: Int32Array;
  edges: Int32Array;
  size = 2;
  private table: Int32Array;
  private readonly rows: Row[];
  private readonly budget: Budget;

  constructor(levels: number, budget: Budget, maxOperations: number) {
    this.budget = budget;
    this.memo = new Memo(budget, maxOperations, () => this.size);
    this.start = budget.integers(256);
    this.edges = budget.integers(256);
    this.table = budget.integers(256);
    this.rows = Array.from({ length: levels }, () => new Row());
  }

  /** An operation only calls on lower levels while it fills a row, so each level needs just one. */
  freshRow(level: number): Row {
    this.rows[level].clear();
    return this.rows[level];
  }

  /** Adds states to a row, and tells whether it grew. */
  include(level: number, row: Row, value: number, child: Node): boolean {
    if (child === EMPTY) return false;
    const before = row.at(value);
    const after = this.combine(UNION, level - 1, before, child);
    row.set(value, after);
    return after !== before;
  }

  nodeOf(row: Row): Node {
    const { values } = row;
    if (values.length === 0) return EMPTY;
    row.sort();
    const from = this.start[this.size];
    const to = from + 2 * values.length;
    if (to > this.edges.length) this.edges = this.budget.grown(this.edges, to);
    for (let i = 0; i < values.length; i++) {
      this.edges[from + 2 * i] = values[i];
      this.edges[from + 2 * i + 1] = row.at(values[i]);
    }
    const place = this.placeOf(from, to);
    if (this.table[place] !== EMPTY) return this.table[place];
    this.budget.admit(this.size);
    if (this.size + 2 > this.start.length) this.start = this.budget.grown(this.start, 0);
    this.table[place] = this.size;
    this.start[++this.size] = to;
    if (2 * this.size > this.table.length) this.growTable();
    return this.size - 1;
  }

  childOf(node: Node, value: number): Node {
    const { edges } = this;
    for (let low = this.start[node] >> 1, high = this.start[node + 1] >> 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (edges[2 * middle] === value) return edges[2 * middle + 1];
      if (edges[2 * middle] < value) low = middle + 1;
      else high = middle;
    }
    return EMPTY;
  }

  *edgesOf(node: Node): Generator<[value: number, child: Node]> {
    for (let i = this.start[node]; i < this.start[node + 1]; i += 2) yield [this.edges[i], this.edges[i + 1]];
  }

  union(a: Node, b: Node): Node {
    return this.combine(UNION, this.rows.length - 1, a, b);
  }

  meet(a: Node, b: Node): Node {
    return this.combine(MEET, this.rows.length - 1, a, b);
  }

  minus(a: Node, b: Node): Node {
    return this.combine(MINUS, this.rows.length - 1, a, b);
  }

  /** The number of states in a set. */
  count(node: Node, known = new Map<Node, bigint>()): bigint {
    if (node <= UNIT) return BigInt(node);
    let total = known.get(node);
    if (total !== undefined) return total;
    total = 0n;
    for (let i = this.start[node] + 1; i < this.start[node + 1]; i += 2) total += this.count(this.edges[i], known);
    known.set(node, total);
    return total;
  }

  /** The node with about the most states. Children are older than their parents, so one pass finds it. */
  largest(): Node {
    const sizes = new Float64Array(this.size).fill(1);
    let largest = UNIT;
    for (let node = UNIT + 1; node < this.size; node++) {
      sizes[node] = 0;
      for (let i = this.start[node] + 1; i < this.start[node + 1]; i += 2) sizes[node] += sizes[this.edges[i]];
      if (sizes[node] >= sizes[largest]) largest = node;
    }
    return largest;
  }

  private combine(operation: number, level: number, a: Node, b: Node): Node {
    if (a === b) return operation === MINUS ? EMPTY : a;
    if (a === EMPTY) return operation === UNION ? b : EMPTY;
    if (b === EMPTY) return operation === MEET ? EMPTY : a;
    if (operation !== MINUS && a > b) return this.combine(operation, level, b, a);
    const known = this.memo.get(operation, a, b);
    if (known !== MISSING) return known;
    const row = this.freshRow(level);
    const { start, edges } = this;
    for (let i = start[a], j = start[b]; i < start[a + 1] || j < start[b + 1]; ) {
      const hasA = i < start[a + 1] && (j === start[b + 1] || edges[i] <= edges[j]);
      const hasB = j < start[b + 1] && (i === start[a + 1] || edges[j] <= edges[i]);
      const child = this.combine(operation, level - 1, hasA ? edges[i + 1] : EMPTY, hasB ? edges[j + 1] : EMPTY);
      if (child !== EMPTY) row.set(edges[hasA ? i : j], child);
      if (hasA) i += 2;
      if (hasB) j += 2;
    }
    return this.memo.set(operation, a, b, this.nodeOf(row));
  }

  /** Where the table has a node with these edges, or else room for one. */
  private placeOf(from: number, to: number): number {
    const { table, start, edges } = this;
    let hash = 0;
    for (let i = from; i < to; i += 2) hash = mixed(hash, edges[i], edges[i + 1]);
    for (let place = hash & (table.length - 1); ; place = (place + 1) & (table.length - 1)) {
      const node = table[place];
      if (node === EMPTY) return place;
      if (start[node + 1] - start[node] !== to - from) continue;
      let same = 0;
      while (from + same < to && edges[from + same] === edges[start[node] + same]) same++;
      if (from + same === to) return place;
    }
  }

  private growTable(): void {
    const { byteLength, length } = this.table;
    this.table = this.budget.integers(4 * length);
    this.budget.reserve(-byteLength);
    for (let node = UNIT + 1; node < this.size; node++)
      this.table[this.placeOf(this.start[node], this.start[node + 1])] = node;
  }
}
