// A machine as a point of a property, and the actions and slots that a property's names stand for.
import type { Point } from "../../calculus/properties/point.js";
import type { Analysis } from "../analysis/contention.js";
import { type GroupId, type Move, NONE, type Program, type SlotId } from "../analysis/program.js";
import { forEachLeaderSince } from "./history.js";
import { Machine } from "./machine.js";

/** The slots for the pairs of a location and a datum. A pair with no slot is never held, and makes the list incomplete. */
export function slotsOf(
  program: Program,
  { locations, data }: { readonly locations: readonly string[]; readonly data: readonly string[] },
): { slots: SlotId[]; isComplete: boolean } {
  const { slots } = program;
  const wanted = new Set(data);
  const pairs = locations.length * wanted.size;
  const found: SlotId[] = [];
  if (pairs <= slots.length) {
    for (const location of locations) {
      for (const datum of wanted) {
        const slot = slots.find(location, datum);
        if (slot !== NONE) found.push(slot);
      }
    }
  } else {
    const { names } = program.table.symbols;
    const homes = new Set(locations.map((location) => names.locations.find(location)));
    for (let slot = 0; slot < slots.length; slot++)
      if (homes.has(slots.locationOf(slot)) && wanted.has(names.data.keys[slots.datumOf(slot)])) found.push(slot);
  }
  return { slots: found, isComplete: found.length === pairs };
}

export function groupsOf({ groups }: Program, steps: readonly string[]): GroupId[] {
  return steps.map((step) => groups.ofBarb(step));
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
  private readonly program: Program;
  private readonly declined: ReadonlySet<string>;
  private counted = 0;

  constructor(from: Analysis | MachinePoint, declined: readonly string[] = []) {
    const isCopy = from instanceof MachinePoint;
    this.machine = isCopy ? from.machine.copy() : startOf(from).copy();
    this.fired = isCopy ? from.catchUp().slice() : new Uint8Array(from.program.groups.length);
    this.counted = this.machine.depth;
    this.program = this.machine.analysis.program;
    this.declined = new Set(declined);
  }

  after(moves: readonly Move[]): this {
    for (const move of moves) this.machine.fire(move);
    return this;
  }

  ran(step: string): boolean {
    return this.hasFired(this.program.groups.ofBarb(step));
  }

  hasFired(group: GroupId): boolean {
    return this.catchUp()[group] === 1;
  }

  enabled(step: string): boolean {
    const { sides } = this.program.groups.at(this.program.groups.ofBarb(step));
    return sides.every((side) => side.some((action) => this.machine.isReady(action)));
  }

  has(location: string, datum: string): boolean {
    return this.machine.present[this.program.slots.find(location, datum)] === 1;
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
    if (machine.depth === this.counted) return this.fired;
    forEachLeaderSince(machine.history, this.counted, (action) => {
      this.fired[this.program.groupOf[action]] = 1;
    });
    this.counted = machine.depth;
    return this.fired;
  }
}
