// Writes a table of terms from the leaves up, as a parser meets them.
import { unreachable } from "../../support/errors.js";
import { IntList, NONE } from "../../support/rows.js";
import {
  ACTION,
  CHOICE,
  EXEC,
  type GroupId,
  type Home,
  type NodeId,
  type OperatorKind,
  PAR,
  RECV,
  SEND,
  SEQ,
  Symbols,
  type TermTable,
} from "./table.js";
import { type Action, type Item, isComposite, type Trace } from "./terms.js";

/** A trace that has been written: twice the number of an action, twice that of an operator plus 1, or NONE for `0`. */
export type Draft = number;

export const KINDS = { seq: SEQ, par: PAR, choice: CHOICE } as const;

/** The kind of an operator whose operands have joined the one around it. */
const DISSOLVED = 0;

/** Actions must be written left to right, and every draft must be used, once. */
export class TableBuilder {
  readonly symbols: Symbols;
  /** By action. */
  private readonly roles: IntList;
  private readonly groups: IntList;
  private readonly details: IntList;
  private readonly offsets = new IntList();
  /** By operator, its kind and its first and last actions. */
  private readonly kinds = new IntList();
  private readonly firsts = new IntList();
  private readonly lasts = new IntList();
  private readonly homes: (Omit<Home, "root"> & { readonly isIdle: boolean })[] = [];

  constructor(symbols: Symbols = new Symbols(), capacity?: number) {
    this.symbols = symbols;
    this.roles = new IntList(capacity);
    this.groups = new IntList(capacity);
    this.details = new IntList(capacity);
  }

  get actionCount(): number {
    return this.roles.length;
  }

  add(role: number, group: GroupId, detail: number, at: number = NONE): Draft {
    if (at !== NONE) {
      while (this.offsets.length < this.actionCount) this.offsets.push(NONE);
      this.offsets.push(at);
    }
    this.groups.push(group);
    this.details.push(detail);
    return 2 * this.roles.push(role);
  }

  action(action: Action): Draft {
    const { symbols } = this;
    const { steps, data, ports, locations } = symbols.names;
    if (action.kind === "exec") {
      const declaration = this.items(action.inputs);
      this.items(action.outputs);
      for (const location of action.mapping) symbols.addToList(locations.numberOf(location));
      symbols.lists.close();
      return this.add(EXEC, symbols.step(steps.numberOf(action.step)), declaration, action.at);
    }
    const { port, from, to, at } = action;
    const channel = symbols.channel(ports.numberOf(port), locations.numberOf(from), locations.numberOf(to));
    if (action.kind === "send") return this.add(SEND, channel, data.numberOf(action.datum), at);
    return action.kind === "recv" ? this.add(RECV, channel, NONE, at) : unreachable(action);
  }

  /** Returns the number of the list. */
  items(items: readonly Item[]): number {
    const { data, ports } = this.symbols.names;
    for (const { datum, port } of items)
      this.symbols.addToList(data.numberOf(datum), port === undefined ? NONE : ports.numberOf(port));
    return this.symbols.lists.close();
  }

  trace(trace: Trace): Draft {
    if (!isComposite(trace)) return trace.kind === "nil" ? NONE : this.action(trace);
    const parts: Draft[] = [];
    for (const part of trace.parts) parts.push(this.trace(part));
    return this.combine(KINDS[trace.kind], parts);
  }

  /** Joins drafts in their order, dropping `0` and flattening operands of the same operator. */
  combine(kind: OperatorKind, parts: readonly Draft[]): Draft {
    let first = NONE;
    let last = NONE;
    for (const part of parts) {
      if (part === NONE) continue;
      if (first === NONE) first = part;
      last = part;
    }
    if (first === last) return first;
    const kinds = this.kinds.cells;
    for (const part of parts) if (part !== NONE && part & 1 && kinds[part >> 1] === kind) kinds[part >> 1] = DISSOLVED;
    this.firsts.push(first & 1 ? this.firsts.cells[first >> 1] : first >> 1);
    this.lasts.push(last & 1 ? this.lasts.cells[last >> 1] : last >> 1);
    return 2 * this.kinds.push(kind) + 1;
  }

  location(name: number, data: number, trace: Draft, at?: number): void {
    this.homes.push({ name, data, at, isIdle: trace === NONE });
  }

  finish(): TermTable {
    const { actionCount, symbols } = this;
    const [kinds, firsts, lasts] = [this.kinds.cells, this.firsts.cells, this.lasts.cells];
    // In preorder, an action comes after the operators that start with it.
    const actionNodes = new Int32Array(actionCount);
    for (let operator = 0; operator < this.kinds.length; operator++)
      if (kinds[operator] !== DISSOLVED) actionNodes[firsts[operator]]++;
    let size = 0;
    for (let action = 0; action < actionCount; action++) {
      size += actionNodes[action];
      actionNodes[action] = size++;
    }
    const [kind, role] = [new Uint8Array(size), new Uint8Array(size)];
    const [end, groupOf, detail] = [new Int32Array(size), new Int32Array(size).fill(NONE), new Int32Array(size)];
    const at = new Int32Array(this.offsets.length > 0 ? size : 0).fill(NONE);
    for (let action = 0; action < actionCount; action++) {
      const node = actionNodes[action];
      end[node] = node + 1;
      role[node] = this.roles.cells[action];
      groupOf[node] = this.groups.cells[action];
      detail[node] = this.details.cells[action];
      if (action < this.offsets.length) at[node] = this.offsets.cells[action];
    }
    for (let operator = 0; operator < this.kinds.length; operator++) {
      if (kinds[operator] === DISSOLVED) continue;
      // Inner operators were written first, and have the places nearest to the action.
      let node = actionNodes[firsts[operator]] - 1;
      while (kind[node] !== ACTION) node--;
      kind[node] = kinds[operator];
      end[node] = actionNodes[lasts[operator]] + 1;
    }
    let next = 0;
    const homes = this.homes.map(({ isIdle, ...home }): Home => {
      const root = isIdle ? NONE : next;
      if (!isIdle) next = end[root];
      return { ...home, root };
    });
    return { symbols, homes, kind, end, role, groupOf, detail, at, actionNodes };
  }
}

/** The same terms, with `0` for each action whose node is marked. No name is looked at again. */
export function tableWithout(table: TermTable, isDropped: Uint8Array): TermTable {
  const { kind, end, role, groupOf, detail, at } = table;
  const builder = new TableBuilder(table.symbols, table.actionNodes.length);
  const copy = (node: NodeId): Draft => {
    if (kind[node] === ACTION)
      return isDropped[node]
        ? NONE
        : builder.add(role[node], groupOf[node], detail[node], at.length > 0 ? at[node] : NONE);
    const parts: Draft[] = [];
    for (let child = node + 1; child < end[node]; child = end[child]) parts.push(copy(child));
    return builder.combine(kind[node] as OperatorKind, parts);
  };
  for (const home of table.homes)
    builder.location(home.name, home.data, home.root === NONE ? NONE : copy(home.root), home.at);
  return builder.finish();
}
