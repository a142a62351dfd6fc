// Counts the states of a net on a multi-valued decision diagram, by saturation (Ciardo, Lüttgen and Siminiceanu, 2001).

import type { Net, Transition } from "../explorer/net.js";
import { attempt, type Budget, HEAP_WEIGHT, LimitReached } from "../support/budget.js";
import type { Count } from "./down-sets.js";
import { fieldsOf, orderFields } from "./field-order.js";

/** The recursion goes a few calls deep for each field. */
export const MAX_FIELDS = 1500;
const EMPTY = 0;
const UNIT = 1;
const DISABLED = -1;
const MAX_OPERATIONS = 8_000_000;

interface Event {
  readonly bottom: number;
  /** By level: the field's next value, or DISABLED. A level that is missing stays as it is. */
  readonly updates: ((value: number) => number)[];
  readonly results: Map<number, number>;
}

/** By field, what a transition does to it. */
function updatesOf(transition: Transition): [number, (value: number) => number][] {
  const [atLeast, add] = [new Map(transition.atLeast), new Map(transition.add)];
  const [zero, reset] = [new Set(transition.zero), new Set(transition.reset)];
  return fieldsOf(transition).map((field) => {
    const [least, most] = [atLeast.get(field) ?? 0, zero.has(field) ? 0 : Number.POSITIVE_INFINITY];
    const [change, isReset] = [add.get(field) ?? 0, reset.has(field)];
    return [field, (value) => (value < least || value > most ? DISABLED : isReset ? 0 : value + change)];
  });
}

class Diagram {
  /** Every node is a set of reachable states with their upper fields left out, so its size is a lower bound. */
  largest = 1n;
  private readonly children: (readonly number[])[] = [[], []];
  private readonly sizes: bigint[] = [0n, 1n];
  private readonly numbers = new Map<string, number>();
  private readonly unions = new Map<number, number>();
  private readonly eventsByTop: Event[][];
  private readonly initial: number[];
  private readonly budget: Budget;
  private operations = 0;

  constructor(net: Net, budget: Budget) {
    const order = orderFields(net).reverse();
    const levelOf = new Map(order.map((field, level) => [field, level]));
    this.budget = budget;
    this.initial = order.map((field) => net.fields[field].initial);
    this.eventsByTop = order.map(() => []);
    for (const transition of net.transitions) {
      const updates: Event["updates"] = [];
      for (const [field, update] of updatesOf(transition)) updates[levelOf.get(field) ?? 0] = update;
      this.eventsByTop[updates.length - 1].push({ bottom: updates.findIndex(Boolean), updates, results: new Map() });
    }
  }

  count(): bigint {
    const root = this.initial.reduce((below, value, level) => {
      const row = new Array<number>(value + 1).fill(EMPTY);
      row[value] = below;
      return this.saturate(level, row);
    }, UNIT);
    return this.sizes[root];
  }

  /** Closes a row under the events whose highest field is at this level. Its children are closed already. */
  private saturate(level: number, row: number[]): number {
    const pending = new Set(row.keys());
    for (const value of pending) {
      pending.delete(value);
      for (const event of row[value] === EMPTY ? [] : this.eventsByTop[level]) {
        const next = event.updates[level](value);
        if (next !== DISABLED && this.include(row, next, this.fire(level - 1, row[value], event))) pending.add(next);
      }
    }
    return this.node(row);
  }

  private fire(level: number, node: number, event: Event): number {
    if (level < event.bottom) return node;
    let result = event.results.get(node);
    if (result !== undefined) return result;
    const row: number[] = [];
    const children = this.children[node];
    for (let value = 0; value < children.length; value++) {
      const next = children[value] === EMPTY ? DISABLED : (event.updates[level]?.(value) ?? value);
      if (next !== DISABLED) this.include(row, next, this.fire(level - 1, children[value], event));
    }
    result = this.saturate(level, row);
    this.spend();
    event.results.set(node, result);
    return result;
  }

  /** Tells whether the row grew. */
  private include(row: number[], value: number, node: number): boolean {
    if (node === EMPTY) return false;
    while (row.length <= value) row.push(EMPTY);
    const before = row[value];
    row[value] = this.union(before, node);
    return row[value] !== before;
  }

  private union(a: number, b: number): number {
    if (a === EMPTY || a === b) return b;
    if (b === EMPTY) return a;
    const key = Math.min(a, b) * 2 ** 26 + Math.max(a, b);
    let result = this.unions.get(key);
    if (result !== undefined) return result;
    const row = [...this.children[a]];
    for (let value = 0; value < this.children[b].length; value++) this.include(row, value, this.children[b][value]);
    result = this.node(row);
    this.spend();
    this.unions.set(key, result);
    return result;
  }

  private node(row: readonly number[]): number {
    if (row.length === 0) return EMPTY;
    const key = row.join();
    let node = this.numbers.get(key);
    if (node !== undefined) return node;
    this.budget.admit(this.numbers.size + 1);
    this.budget.reserve(HEAP_WEIGHT * (160 + 16 * row.length));
    node = this.children.push(row) - 1;
    this.numbers.set(key, node);
    this.sizes.push(row.reduce((sum, child) => sum + this.sizes[child], 0n));
    if (this.sizes[node] > this.largest) this.largest = this.sizes[node];
    return node;
  }

  private spend(): void {
    if (++this.operations > MAX_OPERATIONS) throw new LimitReached("effort");
    this.budget.reserve(HEAP_WEIGHT * 50);
    if (this.operations % 4096 === 0) this.budget.report(this.numbers.size);
  }
}

export function countOnDiagram(net: Net, budget: Budget): Count {
  const diagram = new Diagram(net, budget);
  const states = attempt(() => diagram.count());
  return states instanceof LimitReached ? { states: diagram.largest, limit: states.limit } : { states };
}
