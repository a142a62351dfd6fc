// A system's terms as integer tables, with each name stored once. Objects are made from them when someone asks.

import { unreachable } from "../../support/errors.js";
import { Pairs } from "../../support/hashing.js";
import { NameTable } from "../../support/names.js";
import { IntList, NONE, Rows } from "../../support/rows.js";
import {
  type Action,
  type Composite,
  type Exec,
  type Item,
  type Location,
  NIL,
  type Operator,
  type Trace,
} from "./terms.js";

/** An operator or an action, by its place in preorder. */
export type NodeId = number;
/** The actions of one step, or of one channel, are a group. */
export type GroupId = number;

export const ACTION = 0;
export const SEQ = 1;
export const PAR = 2;
export const CHOICE = 3;
const OPERATORS = { [SEQ]: "seq", [PAR]: "par", [CHOICE]: "choice" } as const;
export type OperatorKind = keyof typeof OPERATORS;

/** The role of an operator is 0. */
export const EXEC = 1;
export const SEND = 2;
export const RECV = 3;
const ROLES = { exec: EXEC, send: SEND, recv: RECV } as const satisfies Record<Action["kind"], number>;
export type Role = (typeof ROLES)[Action["kind"]];

/** An exec's declaration is three lists in a row. These are their distances from the first. */
export const INPUTS = 0;
export const OUTPUTS = 1;
export const MAPPING = 2;

export type Names = Readonly<Record<"steps" | "data" | "ports" | "locations", NameTable>>;

function noNames(): Names {
  return { steps: new NameTable(), data: new NameTable(), ports: new NameTable(), locations: new NameTable() };
}

/** What the numbers in a table stand for. A system shares this with its optimised form. */
export class Symbols {
  readonly names: Names;
  /** From a location, to a location. */
  readonly routes = new Pairs();
  /** A port and a route, or a step and NONE. */
  readonly groups = new Pairs();
  /** A datum and a location. They get their numbers when a system is indexed. */
  readonly slots = new Pairs();
  /** Sets of data, and mappings, as they were written. */
  readonly lists = new Rows();
  /** By cell of `lists`, the port that was written with the datum, or NONE. */
  private readonly ports = new IntList();

  constructor(names: Names = noNames()) {
    this.names = names;
  }

  channel(port: number, from: number, to: number): GroupId {
    return this.groups.numberOf(port, this.routes.numberOf(from, to));
  }

  step(step: number): GroupId {
    return this.groups.numberOf(step, NONE);
  }

  isStep(group: GroupId): boolean {
    return this.groups.secondOf(group) === NONE;
  }

  sourceOf(channel: GroupId): number {
    return this.routes.firstOf(this.groups.secondOf(channel));
  }

  targetOf(channel: GroupId): number {
    return this.routes.secondOf(this.groups.secondOf(channel));
  }

  /** Adds to the list that `lists.close` ends. */
  addToList(name: number, port: number = NONE): void {
    this.lists.add(name);
    this.ports.push(port);
  }

  itemsOf(list: number): Item[] {
    const { data, ports } = this.names;
    const first = this.lists.start[list];
    return this.lists.at(list).map((id, index) => {
      const [port, datum] = [this.ports.cells[first + index], data.keys[id]];
      return port === NONE ? { datum } : { port: ports.keys[port], datum };
    });
  }
}

/** A location. `data` is a list, and `root` is NONE if the trace is `0`. */
export interface Home {
  readonly name: number;
  readonly data: number;
  readonly root: NodeId;
  readonly at: number | undefined;
}

/** Arrays are indexed by node. A subtree is the range [node, end[node]), and has no `0` and no operator twice in a row. */
export interface TermTable {
  readonly symbols: Symbols;
  readonly homes: readonly Home[];
  readonly kind: Uint8Array;
  readonly end: Int32Array;
  readonly role: Uint8Array;
  readonly groupOf: Int32Array;
  /** The datum of a send, or the first list of an exec's declaration. */
  readonly detail: Int32Array;
  /** Offsets in the source text, or NONE. Empty if no action has one. */
  readonly at: Int32Array;
  readonly actionNodes: Int32Array;
}

function unplaced({ symbols, role, groupOf, detail }: TermTable, node: NodeId): Action {
  const { steps, data, ports, locations } = symbols.names;
  const group = groupOf[node];
  const name = symbols.groups.firstOf(group);
  const kind = role[node] as Role;
  if (kind === EXEC) {
    const inputs = symbols.itemsOf(detail[node] + INPUTS);
    const outputs = symbols.itemsOf(detail[node] + OUTPUTS);
    const mapping = symbols.lists.at(detail[node] + MAPPING).map((location) => locations.keys[location]);
    return { kind: "exec", step: steps.keys[name], inputs, outputs, mapping };
  }
  const port = ports.keys[name];
  const from = locations.keys[symbols.sourceOf(group)];
  const to = locations.keys[symbols.targetOf(group)];
  if (kind === SEND) return { kind: "send", datum: data.keys[detail[node]], port, from, to };
  return kind === RECV ? { kind: "recv", port, from, to } : unreachable(kind);
}

export function offsetOf({ at }: TermTable, node: NodeId): number | undefined {
  return at[node] >= 0 ? at[node] : undefined;
}

export function actionAt(table: TermTable, node: NodeId): Action {
  const action: Action & { at?: number } = unplaced(table, node);
  const at = offsetOf(table, node);
  if (at !== undefined) action.at = at;
  return action;
}

export function execAt(table: TermTable, node: NodeId): Exec {
  return actionAt(table, node) as Exec;
}

/** By step, its first exec, or NONE. */
export function firstExecs({ symbols, actionNodes, role, groupOf }: TermTable): Int32Array {
  const firsts = new Int32Array(symbols.names.steps.keys.length).fill(NONE);
  for (let index = actionNodes.length - 1; index >= 0; index--) {
    const node = actionNodes[index];
    if (role[node] === EXEC) firsts[symbols.groups.firstOf(groupOf[node])] = node;
  }
  return firsts;
}

export function childrenOf({ end }: Pick<TermTable, "end">, node: NodeId): NodeId[] {
  const children: NodeId[] = [];
  for (let child = node + 1; child < end[node]; child = end[child]) children.push(child);
  return children;
}

export function traceAt(table: TermTable, node: NodeId): Trace {
  if (node === NONE) return NIL;
  if (table.kind[node] === ACTION) return actionAt(table, node);
  const parts = childrenOf(table, node).map((child) => traceAt(table, child));
  return { kind: OPERATORS[table.kind[node] as OperatorKind], parts };
}

class FleetingComposite implements Composite {
  readonly kind: Operator;
  private readonly table: TermTable;
  private readonly node: NodeId;

  constructor(table: TermTable, node: NodeId) {
    this.kind = OPERATORS[table.kind[node] as OperatorKind];
    this.table = table;
    this.node = node;
  }

  get parts(): Trace[] {
    return childrenOf(this.table, this.node).map((child) => fleetingTraceAt(this.table, child));
  }
}

/** For a walk over a trace: operands are made each time that they are read, and so are never all in memory. */
export function fleetingTraceAt(table: TermTable, node: NodeId): Trace {
  return node === NONE || table.kind[node] === ACTION ? traceAt(table, node) : new FleetingComposite(table, node);
}

export function locationsOf(table: TermTable, traceOf: typeof traceAt = traceAt): Location[] {
  const { symbols } = table;
  return table.homes.map(({ name, data, root, at }) => ({
    name: symbols.names.locations.keys[name],
    data: symbols.itemsOf(data),
    trace: traceOf(table, root),
    ...(at !== undefined && { at }),
  }));
}
