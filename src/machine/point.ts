// A machine as a point of a property, and the actions and slots that a property's names stand for.
import type { Point } from "../properties/point.js";
import type { Analysis } from "../structure/contention.js";
import type { GroupId, Move, Program, SlotId } from "../structure/program.js";
import { getOrAdd } from "../support/collections.js";
import { Machine } from "./machine.js";

export interface NameIndex {
  /** By step. */
  readonly groups: ReadonlyMap<string, GroupId>;
  /** By location, and then by datum. */
  readonly slots: ReadonlyMap<string, ReadonlyMap<string, SlotId>>;
}

const indexes = new WeakMap<Program, NameIndex>();

export function namesOf(program: Program): NameIndex {
  let index = indexes.get(program);
  if (!index) {
    const groups = new Map<string, GroupId>();
    const slots = new Map<string, Map<string, SlotId>>();
    for (const [group, { barb }] of program.groups.entries()) if (barb !== undefined) groups.set(barb, group);
    for (const [slot, { location, datum }] of program.slots.entries())
      getOrAdd(slots, location, () => new Map()).set(datum, slot);
    index = { groups, slots };
    indexes.set(program, index);
  }
  return index;
}

/** The slots for the pairs of a location and a datum. A pair with no slot is never held, and makes the list incomplete. */
export function slotsOf(
  program: Program,
  { locations, data }: { readonly locations: readonly string[]; readonly data: readonly string[] },
): { slots: SlotId[]; isComplete: boolean } {
  const wanted = new Set(data);
  const slots: SlotId[] = [];
  for (const location of locations) {
    const held = namesOf(program).slots.get(location) ?? new Map<string, SlotId>();
    for (const datum of held.size < wanted.size ? held.keys() : wanted) {
      const slot = held.get(datum);
      if (slot !== undefined && wanted.has(datum)) slots.push(slot);
    }
  }
  return { slots, isComplete: slots.length === locations.length * wanted.size };
}

export function groupsOf(program: Program, steps: readonly string[]): GroupId[] {
  const { groups } = namesOf(program);
  return steps.map((step) => groups.get(step) as GroupId);
}

const starts = new WeakMap<Analysis, Machine>();

/** A copy is far quicker to make than a new machine. */
function startOf(analysis: Analysis): Machine {
  const start = starts.get(analysis) ?? new Machine(analysis);
  starts.set(analysis, start);
  return start;
}

export class MachinePoint implements Point {
  readonly machine: Machine;
  /** By group, whether it has fired. */
  private readonly fired: Uint8Array;
  private readonly names: NameIndex;
  private readonly declined: ReadonlySet<string>;
  private counted = 0;

  constructor(from: Analysis | MachinePoint, declined: readonly string[] = []) {
    const isCopy = from instanceof MachinePoint;
    this.machine = isCopy ? from.machine.copy() : startOf(from).copy();
    this.fired = isCopy ? from.catchUp().slice() : new Uint8Array(from.program.groups.length);
    this.counted = this.machine.depth;
    this.names = namesOf(this.machine.analysis.program);
    this.declined = new Set(declined);
  }

  after(moves: readonly Move[]): this {
    for (const move of moves) this.machine.fire(move);
    return this;
  }

  ran(step: string): boolean {
    return this.hasFired(this.names.groups.get(step) as GroupId);
  }

  hasFired(group: GroupId): boolean {
    return this.catchUp()[group] === 1;
  }

  enabled(step: string): boolean {
    const { sides } = this.machine.analysis.program.groups[this.names.groups.get(step) as GroupId];
    return sides.every((side) => side.some((action) => this.machine.isReady(action)));
  }

  has(location: string, datum: string): boolean {
    return this.machine.present[this.names.slots.get(location)?.get(datum) ?? -1] === 1;
  }

  isFinished(): boolean {
    return this.machine.isFinished();
  }

  isEnd(): boolean {
    return this.machine.moves().next().done === true;
  }

  isDeclined(condition: string): boolean {
    return this.declined.has(condition);
  }

  /** The machine can be advanced directly, so its new moves are read from its history. */
  private catchUp(): Uint8Array {
    const { machine } = this;
    for (let entry = machine.history; entry && entry.length > this.counted; entry = entry.earlier)
      this.fired[machine.analysis.program.groupOf[entry.move[0]]] = 1;
    this.counted = machine.depth;
    return this.fired;
  }
}
