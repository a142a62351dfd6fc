// The actions of each step and each channel, by side, as docs/proofs.md#terms defines them.

import {
  EXEC,
  type GroupId,
  MAPPING,
  type NodeId,
  RECV,
  type Symbols,
  type TermTable,
} from "../../calculus/syntax/table.js";
import { NONE, Rows } from "../../support/rows.js";
import { Views } from "./views.js";

/** The actions of one step or of one channel. An optimised system can have channels with none. */
export interface Group {
  /** For a step, what an observer sees it as. Channels are silent. */
  readonly barb: string | undefined;
  /** A channel's sends and its recvs, or a step's execs on each location of its mapping. */
  readonly sides: NodeId[][];
}

export function barbOf(step: string, primed: ReadonlySet<string> | undefined): string {
  return primed?.has(step) ? `${step}'` : step;
}

/** For each step on several locations, the side of each. */
function sharedSteps({ symbols, actionNodes, role, groupOf, detail }: TermTable): Map<GroupId, Map<number, number>> {
  const shared = new Map<GroupId, Map<number, number>>();
  for (let index = 0; index < actionNodes.length; index++) {
    const node = actionNodes[index];
    if (role[node] !== EXEC || symbols.lists.sizeOf(detail[node] + MAPPING) < 2 || shared.has(groupOf[node])) continue;
    const mapping = [...new Set(symbols.lists.at(detail[node] + MAPPING))];
    shared.set(groupOf[node], new Map(mapping.map((location, side) => [location, side])));
  }
  return shared;
}

export class Groups extends Views<Group> {
  /** The sides of group `g` are the rows of `sides` from `firstSide[g]` up to `firstSide[g + 1]`. */
  readonly firstSide: Int32Array;
  readonly sides: Rows;
  /** Steps to tell apart from their namesakes in another system. */
  readonly primed: ReadonlySet<string>;
  private readonly symbols: Symbols;

  constructor(table: TermTable, primed: ReadonlySet<string>) {
    const { symbols, homes, end, role, groupOf } = table;
    super(symbols.groups.length);
    this.symbols = symbols;
    this.primed = primed;
    const shared = sharedSteps(table);
    const firstSide = new Int32Array(this.length + 1);
    for (let group = 0; group < this.length; group++)
      firstSide[group + 1] = firstSide[group] + (symbols.isStep(group) ? (shared.get(group)?.size ?? 1) : 2);
    const sideOf = new Int32Array(end.length).fill(NONE);
    for (const { name, root } of homes) {
      for (let node = root; root !== NONE && node < end[root]; node++) {
        const group = groupOf[node];
        if (group === NONE) continue;
        const side = role[node] === EXEC ? (shared.get(group)?.get(name) ?? 0) : Number(role[node] === RECV);
        sideOf[node] = firstSide[group] + side;
      }
    }
    this.firstSide = firstSide;
    this.sides = Rows.byKey(firstSide[this.length], sideOf);
  }

  isStep(group: GroupId): boolean {
    return this.symbols.isStep(group);
  }

  barbOf(group: GroupId): string | undefined {
    const { groups, names } = this.symbols;
    return this.isStep(group) ? barbOf(names.steps.keys[groups.firstOf(group)], this.primed) : undefined;
  }

  barbs(): string[] {
    return this.where((group) => this.isStep(group) && this.sizeOf(group) > 0).map(
      (group) => this.barbOf(group) as string,
    );
  }

  /** The group that an observer sees as `barb`, or NONE. */
  ofBarb(barb: string): GroupId {
    const { groups, names } = this.symbols;
    const group = groups.find(names.steps.find(barb.endsWith("'") ? barb.slice(0, -1) : barb), NONE);
    return group !== NONE && this.barbOf(group) === barb ? group : NONE;
  }

  /** Which of the group's sides one of its actions is on. */
  sideOf(group: GroupId, action: NodeId): number {
    let side = this.firstSide[group];
    while (!this.sides.includes(side, action)) side++;
    return side - this.firstSide[group];
  }

  sideCount(group: GroupId): number {
    return this.firstSide[group + 1] - this.firstSide[group];
  }

  /** The number of its actions. */
  sizeOf(group: GroupId): number {
    return this.sides.start[this.firstSide[group + 1]] - this.sides.start[this.firstSide[group]];
  }

  /** How many times at most it can fire. */
  capacityOf(group: GroupId): number {
    let capacity = this.sides.sizeOf(this.firstSide[group]);
    for (let side = this.firstSide[group] + 1; side < this.firstSide[group + 1]; side++)
      capacity = Math.min(capacity, this.sides.sizeOf(side));
    return capacity;
  }

  protected make(group: GroupId): Group {
    const sides = new Array<NodeId[]>(this.sideCount(group));
    for (let side = 0; side < sides.length; side++) sides[side] = this.sides.at(this.firstSide[group] + side);
    return { barb: this.barbOf(group), sides };
  }
}
