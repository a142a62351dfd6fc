// Numbers each datum on each location, and says which actions need it and which provide it.

import { EXEC, INPUTS, type NodeId, OUTPUTS, SEND, type Symbols, type TermTable } from "../../calculus/syntax/table.js";
import { NONE, Rows } from "../../support/rows.js";
import { Views } from "./views.js";

export type SlotId = number;

/** One datum on one location. */
export interface Slot {
  readonly location: string;
  readonly datum: string;
  readonly initial: boolean;
  readonly neededBy: readonly NodeId[];
  readonly givenBy: readonly NodeId[];
}

export interface Dataflow {
  /** By node, the slots that must be filled for it to fire, and those that it fills. */
  readonly needs: Rows;
  readonly gives: Rows;
  readonly slots: Slots;
}

export function slotKey({ location, datum }: { location: string; datum: string }): string {
  return `${location}:${datum}`;
}

export class Slots extends Views<Slot> {
  readonly initial: Uint8Array;
  readonly neededBy: Rows;
  readonly givenBy: Rows;
  private readonly symbols: Symbols;

  constructor(symbols: Symbols, held: readonly SlotId[], needs: Rows, gives: Rows) {
    super(symbols.slots.length);
    this.symbols = symbols;
    this.initial = new Uint8Array(this.length);
    for (const slot of held) this.initial[slot] = 1;
    this.neededBy = needs.inverted(this.length);
    this.givenBy = gives.inverted(this.length);
  }

  /** The number of the slot's datum among the names of the table. */
  datumOf(slot: SlotId): number {
    return this.symbols.slots.firstOf(slot);
  }

  locationOf(slot: SlotId): number {
    return this.symbols.slots.secondOf(slot);
  }

  /** NONE if no action is about that datum there. */
  find(location: string, datum: string): SlotId {
    const { slots, names } = this.symbols;
    const slot = slots.find(names.data.find(datum), names.locations.find(location));
    return slot < this.length ? slot : NONE;
  }

  /** Tells, for a slot here, the same one in another system, or NONE. */
  counterpartsIn(other: Slots): (slot: SlotId) => SlotId {
    const existing = (slot: SlotId): SlotId => (slot < other.length ? slot : NONE);
    if (other.symbols === this.symbols) return existing;
    const [data, locations] = (["data", "locations"] as const).map((sort) =>
      Int32Array.from(this.symbols.names[sort].keys, (name) => other.symbols.names[sort].find(name)),
    );
    return (slot) => existing(other.symbols.slots.find(data[this.datumOf(slot)], locations[this.locationOf(slot)]));
  }

  sizeOf(slot: SlotId): number {
    return this.neededBy.sizeOf(slot) + this.givenBy.sizeOf(slot);
  }

  protected make(slot: SlotId): Slot {
    const { data, locations } = this.symbols.names;
    return {
      location: locations.keys[this.locationOf(slot)],
      datum: data.keys[this.datumOf(slot)],
      initial: this.initial[slot] === 1,
      neededBy: this.neededBy.at(slot),
      givenBy: this.givenBy.at(slot),
    };
  }
}

export function dataflowOf({ symbols, homes, end, role, groupOf, detail, actionNodes }: TermTable): Dataflow {
  const { slots, lists } = symbols;
  const needs = new Rows(end.length, actionNodes.length + lists.cellCount);
  const gives = new Rows(end.length, actionNodes.length + lists.cellCount);
  const held: SlotId[] = [];
  /** By datum, the last set that had it. A set can name a datum twice. */
  const seenIn = new Int32Array(symbols.names.data.keys.length);
  let sets = 0;
  const addSet = (rows: Rows, list: number, location: number): void => {
    sets++;
    for (let i = lists.start[list]; i < lists.start[list + 1]; i++) {
      if (seenIn[lists.cells[i]] !== sets) rows.add(slots.numberOf(lists.cells[i], location));
      seenIn[lists.cells[i]] = sets;
    }
  };
  for (const { name, data, root } of homes) {
    for (const datum of lists.at(data)) held.push(slots.numberOf(datum, name));
    for (let node = root; root !== NONE && node < end[root]; node++) {
      if (role[node] === EXEC) {
        addSet(needs, detail[node] + INPUTS, name);
        addSet(gives, detail[node] + OUTPUTS, name);
      } else if (role[node] === SEND) {
        const target = symbols.targetOf(groupOf[node]);
        needs.add(slots.numberOf(detail[node], name));
        if (target !== name) gives.add(slots.numberOf(detail[node], target));
      }
      needs.close();
      gives.close();
    }
  }
  return { needs, gives, slots: new Slots(symbols, held, needs, gives) };
}
