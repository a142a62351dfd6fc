// A system's table of terms, with what follows from it: what the optimiser and the fast engines work on.

import {
  ACTION,
  actionAt,
  CHOICE,
  childrenOf,
  type Home,
  type NodeId,
  PAR,
  SEQ,
  type TermTable,
} from "../../calculus/syntax/table.js";
import { tableOf } from "../../calculus/syntax/tabled.js";
import type { Action, System } from "../../calculus/syntax/terms.js";
import { NONE, type Rows } from "../../support/rows.js";
import { Groups } from "./groups.js";
import { dataflowOf, type Slots } from "./slots.js";

export {
  ACTION,
  CHOICE,
  childrenOf,
  EXEC,
  type GroupId,
  type NodeId,
  PAR,
  RECV,
  SEND,
  SEQ,
} from "../../calculus/syntax/table.js";
export { barbOf, type Group } from "./groups.js";
export { type SlotId, slotKey } from "./slots.js";
export { NONE };

/** An action's place among all the actions of the whole system, by which stored paths name it. */
export type ActionNumber = number;

/** The actions that fire together in one reduction, one from each side of their group. */
export type Move = readonly NodeId[];

export interface Context {
  /** When the system is part of a larger one, the numbers that its actions have there. */
  readonly numbers?: ArrayLike<ActionNumber>;
  /** Steps to tell apart from their namesakes in another system. */
  readonly primed?: ReadonlySet<string>;
}

/** Arrays are indexed by node. Nodes are numbered in preorder, so a subtree is the range [node, end[node]). */
export class Program {
  readonly system: System;
  readonly table: TermTable;
  readonly size: number;
  /** The traces that are not `0`. */
  readonly roots: readonly NodeId[];
  readonly kind: Uint8Array;
  readonly role: Uint8Array;
  readonly parent: Int32Array;
  readonly end: Int32Array;
  /** The node that must finish before this one is active. */
  readonly guard: Int32Array;
  readonly inChoice: Uint8Array;
  /** Whether the node is at the start of a branch, where firing it discards the other branches. */
  readonly deciding: Uint8Array;
  readonly actionNodes: Int32Array;
  readonly groupOf: Int32Array;
  readonly needs: Rows;
  readonly gives: Rows;
  readonly groups: Groups;
  readonly slots: Slots;
  private readonly busy: readonly Home[];
  private readonly context: Context;
  private numbers: Int32Array | undefined;

  constructor(system: System, context: Context) {
    const table = tableOf(system);
    this.system = system;
    this.table = table;
    this.context = context;
    this.size = table.end.length;
    this.busy = table.homes.filter(({ root }) => root !== NONE);
    this.roots = this.busy.map(({ root }) => root);
    ({ kind: this.kind, role: this.role, end: this.end, groupOf: this.groupOf, actionNodes: this.actionNodes } = table);
    ({ needs: this.needs, gives: this.gives, slots: this.slots } = dataflowOf(table));
    this.groups = new Groups(table, context.primed ?? new Set());
    this.parent = new Int32Array(this.size).fill(NONE);
    this.guard = new Int32Array(this.size).fill(NONE);
    this.inChoice = new Uint8Array(this.size);
    this.deciding = new Uint8Array(this.size);
    this.link();
  }

  /** By action, its number in the whole system. */
  get number(): Int32Array {
    if (!this.numbers) {
      const { actionNodes, context } = this;
      this.numbers = new Int32Array(this.size).fill(NONE);
      for (let index = 0; index < actionNodes.length; index++)
        this.numbers[actionNodes[index]] = context.numbers?.[index] ?? index;
    }
    return this.numbers;
  }

  actionAt(node: NodeId): Action {
    return actionAt(this.table, node);
  }

  /** What an observer sees of an action. */
  barbAt(action: NodeId): string | undefined {
    return this.groups.barbOf(this.groupOf[action]);
  }

  /** The name of the location that a node stands on. */
  homeOf(node: NodeId): string {
    let index = 0;
    for (let above = this.roots.length; above - index > 1; ) {
      const middle = (index + above) >>> 1;
      if (this.roots[middle] <= node) index = middle;
      else above = middle;
    }
    return this.table.symbols.names.locations.keys[this.busy[index].name];
  }

  /** The node that cannot be active until this one has finished, or NONE. */
  followerOf(node: NodeId): NodeId {
    const { parent, kind, end } = this;
    for (let current = node; parent[current] !== NONE; current = parent[current])
      if (kind[parent[current]] === SEQ && end[current] < end[parent[current]]) return end[current];
    return NONE;
  }

  actionsWhere(test: (action: NodeId) => boolean): NodeId[] {
    const { actionNodes } = this;
    const found: NodeId[] = [];
    for (let index = 0; index < actionNodes.length; index++)
      if (test(actionNodes[index])) found.push(actionNodes[index]);
    return found;
  }

  private link(): void {
    const { size, kind, end, parent, guard, inChoice, deciding } = this;
    for (let node = 0; node < size; node++) {
      let previous = NONE;
      for (let child = node + 1; child < end[node]; child = end[child]) {
        const waits = kind[node] === SEQ && previous !== NONE;
        parent[child] = node;
        guard[child] = waits ? previous : guard[node];
        inChoice[child] = kind[node] === CHOICE ? 1 : inChoice[node];
        deciding[child] = kind[node] === CHOICE ? 1 : waits ? 0 : deciding[node];
        previous = child;
      }
    }
  }
}

/** The system must have come through `wellFormed`. */
export function indexSystem(system: System, context: Context = {}): Program {
  return new Program(system, context);
}

/** The actions that a subtree can start with, or end with. */
export function borderActions(program: Program, node: NodeId, border: "first" | "last", into: number[] = []): number[] {
  const kind = program.kind[node];
  if (kind === ACTION) into.push(node);
  else if (kind === SEQ && border === "first") borderActions(program, node + 1, border, into);
  else {
    const children = childrenOf(program, node);
    for (const child of kind === SEQ ? children.slice(-1) : children) borderActions(program, child, border, into);
  }
  return into;
}

/** The kind of the innermost operator above two nodes; PAR if they are on different locations. */
export function operatorBetween({ parent, end, kind }: Program, a: number, b: number): number {
  let above = parent[Math.min(a, b)];
  while (above !== NONE && end[above] <= Math.max(a, b)) above = parent[above];
  return above === NONE ? PAR : kind[above];
}

/** A send and a recv on one location meet only across a `|`. */
export function canMeet(program: Program, move: Move): boolean {
  return program.groups.isStep(program.groupOf[move[0]]) || operatorBetween(program, move[0], move[1]) === PAR;
}
