// A system flattened to integer tables: what the optimiser and the fast engines work on.
import { Numbering, PairIndex } from "../support/collections.js";
import { type Action, dataNames, type Item, isComposite, type System, type Trace } from "../syntax/terms.js";

export const ACTION = 0;
export const SEQ = 1;
export const PAR = 2;
export const CHOICE = 3;
export const NONE = -1;
export const NOTHING: readonly number[] = [];

/** An operator or an action of a program, by its place in preorder. */
export type NodeId = number;
export type SlotId = number;
export type GroupId = number;
/** An action's place among all the actions of the whole system, by which stored paths name it. */
export type ActionNumber = number;

/** The actions that fire together in one reduction, one from each side of their group. */
export type Move = readonly NodeId[];

/** The actions of one step or of one channel. */
export interface Group {
  /** For a step, what an observer sees it as. Channels are silent. */
  readonly barb: string | undefined;
  /** A channel's sends and its recvs, or a step's execs on each location of its mapping. */
  readonly sides: NodeId[][];
}

/** One datum on one location. */
export interface Slot {
  readonly location: string;
  readonly datum: string;
  initial: boolean;
  neededBy: NodeId[];
  givenBy: NodeId[];
}

/** Arrays are indexed by node. Nodes are numbered in preorder, so a subtree is the range [node, end[node]). */
export interface Program {
  readonly system: System;
  readonly size: number;
  /** The traces that are not `0`. */
  readonly roots: readonly NodeId[];
  readonly kind: Uint8Array;
  readonly parent: Int32Array;
  readonly end: Int32Array;
  /** The node that must finish before this one is active. */
  readonly guard: Int32Array;
  /** The node that cannot be active until this one has finished. */
  readonly follower: Int32Array;
  readonly inChoice: Uint8Array;
  /** Whether the node is at the start of a branch, where firing it discards the other branches. */
  readonly deciding: Uint8Array;
  readonly actionNodes: readonly NodeId[];
  readonly action: readonly Action[];
  /** The action's number in the whole system. */
  readonly number: Int32Array;
  readonly home: readonly string[];
  readonly groupOf: Int32Array;
  /** The action's index on its side of its group. */
  readonly rank: Int32Array;
  readonly needs: readonly (readonly SlotId[])[];
  readonly gives: readonly (readonly SlotId[])[];
  readonly groups: readonly Group[];
  readonly slots: readonly Slot[];
}

export interface Context {
  /** When the system is part of a larger one, the numbers that its actions have there. */
  readonly numbers?: readonly ActionNumber[];
  /** Steps to tell apart from their namesakes in another system. */
  readonly primed?: ReadonlySet<string>;
}

export function barbOf(step: string, primed: ReadonlySet<string> | undefined): string {
  return primed?.has(step) ? `${step}'` : step;
}

const KINDS = { seq: SEQ, par: PAR, choice: CHOICE } as const;

function sizeOf(trace: Trace): number {
  if (!isComposite(trace)) return trace.kind === "nil" ? 0 : 1;
  let size = 1;
  for (const part of trace.parts) size += sizeOf(part);
  return size;
}

/** Stands for every empty list of a program. `extended` never adds to it. */
const UNUSED: number[] = [];

/** `push` would reserve room for 17 entries, and most of a program's million lists have one or two. */
function extended(list: number[], node: NodeId): number[] {
  if (list.length === 0) return [node];
  if (list.length === 1) return [list[0], node];
  list.push(node);
  return list;
}

class Indexer {
  readonly program;
  private readonly context: Context;
  private readonly locations = new Numbering<string>();
  private readonly groupNumbers = new PairIndex();
  private readonly slotNumbers = new PairIndex();
  private readonly mappings = new Map<number, string[]>();
  /** By slot, the list of just that slot, which all its sends share. */
  private readonly singletons: (readonly number[])[] = [];
  private nodes = 0;

  constructor(system: System, context: Context) {
    this.context = context;
    const size = system.locations.reduce((sum, { trace }) => sum + sizeOf(trace), 0);
    const integers = (): Int32Array => new Int32Array(size).fill(NONE);
    this.program = {
      system,
      size,
      roots: [] as number[],
      kind: new Uint8Array(size),
      parent: integers(),
      end: integers(),
      guard: integers(),
      follower: integers(),
      inChoice: new Uint8Array(size),
      deciding: new Uint8Array(size),
      actionNodes: [] as number[],
      action: new Array<Action>(size),
      number: integers(),
      home: new Array<string>(size).fill(""),
      groupOf: integers(),
      rank: integers(),
      needs: new Array<readonly number[]>(size).fill(NOTHING),
      gives: new Array<readonly number[]>(size).fill(NOTHING),
      groups: [] as Group[],
      slots: [] as Slot[],
    };
    for (const { name, data, trace } of system.locations) {
      for (const { datum } of data) this.program.slots[this.slot(name, datum)].initial = true;
      if (trace.kind !== "nil") this.program.roots.push(this.addNode(trace, NONE, name));
    }
    this.link();
  }

  private addNode(trace: Trace, parent: number, home: string): number {
    const { program } = this;
    const node = this.nodes++;
    program.parent[node] = parent;
    program.home[node] = home;
    if (isComposite(trace)) {
      program.kind[node] = KINDS[trace.kind];
      for (const part of trace.parts) this.addNode(part, node, home);
    } else if (trace.kind !== "nil") this.addAction(node, trace, home);
    program.end[node] = this.nodes;
    return node;
  }

  private addAction(node: NodeId, action: Action, home: string): void {
    const { program } = this;
    const index = program.actionNodes.push(node) - 1;
    program.action[node] = action;
    program.number[node] = this.context.numbers?.[index] ?? index;
    const group = this.group(action);
    program.groupOf[node] = group;
    const side =
      action.kind === "exec" ? (this.mappings.get(group)?.indexOf(home) ?? 0) : Number(action.kind === "recv");
    const { sides } = program.groups[group];
    program.rank[node] = sides[side].length;
    sides[side] = extended(sides[side], node);
    if (action.kind === "recv") return;
    if (action.kind === "exec") {
      program.needs[node] = this.slotsOf(home, action.inputs);
      program.gives[node] = this.slotsOf(home, action.outputs);
    } else {
      program.needs[node] = this.singletons[this.slot(home, action.datum)];
      if (action.to !== home) program.gives[node] = this.singletons[this.slot(action.to, action.datum)];
    }
    const { slots } = program;
    for (const slot of program.needs[node]) slots[slot].neededBy = extended(slots[slot].neededBy, node);
    for (const slot of program.gives[node]) slots[slot].givenBy = extended(slots[slot].givenBy, node);
  }

  private group(action: Action): number {
    const { groups } = this.program;
    const fresh = groups.length;
    if (action.kind !== "exec") {
      const [from, to] = [this.locations.numberOf(action.from), this.locations.numberOf(action.to)];
      const route = ((from + to) * (from + to + 1)) / 2 + to;
      const channel = this.groupNumbers.claim(action.port, route, fresh);
      if (channel === fresh) groups.push({ barb: undefined, sides: [UNUSED, UNUSED] });
      return channel;
    }
    const step = this.groupNumbers.claim(action.step, NONE, fresh);
    if (step !== fresh) return step;
    if (action.mapping.length > 1) this.mappings.set(step, [...new Set(action.mapping)]);
    const sides = this.mappings.get(step)?.map(() => UNUSED) ?? [UNUSED];
    return groups.push({ barb: barbOf(action.step, this.context.primed), sides }) - 1;
  }

  private slotsOf(location: string, items: readonly Item[]): readonly number[] {
    if (items.length < 2) return items.length === 0 ? NOTHING : this.singletons[this.slot(location, items[0].datum)];
    return dataNames(items).map((datum) => this.slot(location, datum));
  }

  private slot(location: string, datum: string): number {
    const { slots } = this.program;
    const slot = this.slotNumbers.claim(datum, this.locations.numberOf(location), slots.length);
    if (slot === slots.length) {
      slots.push({ location, datum, initial: false, neededBy: UNUSED, givenBy: UNUSED });
      this.singletons.push([slot]);
    }
    return slot;
  }

  private link(): void {
    const { size, kind, end, guard, follower, inChoice, deciding } = this.program;
    for (let node = 0; node < size; node++) {
      let previous = NONE;
      for (let child = node + 1; child < end[node]; child = end[child]) {
        const waits = kind[node] === SEQ && previous !== NONE;
        guard[child] = waits ? previous : guard[node];
        follower[child] = kind[node] === SEQ && end[child] < end[node] ? end[child] : follower[node];
        inChoice[child] = kind[node] === CHOICE ? 1 : inChoice[node];
        deciding[child] = kind[node] === CHOICE ? 1 : waits ? 0 : deciding[node];
        previous = child;
      }
    }
  }
}

/** The system must have come through `wellFormed`. */
export function indexSystem(system: System, context: Context = {}): Program {
  return new Indexer(system, context).program;
}

export function childrenOf({ end }: Program, node: NodeId): number[] {
  const children: number[] = [];
  for (let child = node + 1; child < end[node]; child = end[child]) children.push(child);
  return children;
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

export function slotKey({ location, datum }: { location: string; datum: string }): string {
  return `${location}:${datum}`;
}
