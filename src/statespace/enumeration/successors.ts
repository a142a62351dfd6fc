// The successor function of a Petri net, on states whose counters are packed into 32-bit words. Nothing here allocates
// per state. In a small net, each byte of a state selects from a table the transitions that it allows, and the enabled
// ones are those that all bytes allow.
// Needs: counters that stay within their capacity, so that adding to a word never carries into the next counter.
// Cost: with the table, one look-up for each byte and each 32 transitions; without it, a test of each transition.
// Argument: docs/proofs.md#exploring.

import type { Net, Transition } from "../../model/petri/net.js";
import { getOrAdd } from "../../support/collections.js";
import { Rows } from "../../support/rows.js";

const MAX_TABLE_BYTES = 48;
const MAX_TABLE_TRANSITIONS = 4096;

export class Successors {
  /** Words in a state. */
  readonly width: number;
  readonly initial: Int32Array;
  /** The transitions that the last call of `findEnabled` found. */
  readonly enabled: Int32Array;
  private readonly net: Net;
  private readonly position: Int32Array;
  private readonly mask: Int32Array;
  /** Per transition: (word, mask) that must be zero; (field, amount) demanded; (word, bits kept, addend). */
  private readonly zeros: Rows;
  private readonly demands: Rows;
  private readonly updates: Rows;
  /** The actions that a transition always uses up, and the fields of the branches that it may discard. */
  private readonly fixedCost: Int32Array;
  private readonly discards: Rows;
  /** Per transition, the earlier ones with the same label and effect. */
  private readonly duplicates: Rows;
  /** For each byte of a state and each value of it, the set of transitions that it allows. */
  private readonly allowed: Int32Array | undefined;
  private readonly bytes: number;
  private readonly setWords: number;

  constructor(net: Net) {
    const { fields, transitions } = net;
    this.net = net;
    this.position = new Int32Array(fields.length);
    this.mask = new Int32Array(fields.length);
    let next = 0;
    for (const [field, { capacity }] of fields.entries()) {
      const bits = 32 - Math.clz32(capacity);
      // A counter lies within one byte if it can, as the table needs, and always within one word.
      const unit = bits > 8 ? 32 : 8;
      if ((next % unit) + bits > unit) next += unit - (next % unit);
      this.position[field] = next;
      this.mask[field] = 2 ** bits - 1;
      next += bits;
    }
    this.bytes = Math.ceil(next / 8);
    this.width = Math.max(1, Math.ceil(next / 32));
    this.setWords = Math.ceil(transitions.length / 32);
    this.initial = new Int32Array(this.width);
    for (const [field, at] of this.position.entries()) this.initial[at >>> 5] |= fields[field].initial << (at & 31);
    this.enabled = new Int32Array(transitions.length);
    this.zeros = Rows.of(transitions.map(({ zero }) => [...this.masksOf(zero)].flat()));
    this.demands = Rows.of(transitions.map(({ atLeast }) => atLeast.flat()));
    this.updates = Rows.of(transitions.map((transition) => this.updateOf(transition)));
    this.fixedCost = Int32Array.from(transitions, ({ add }) =>
      add.reduce((sum, [f, n]) => sum - n * fields[f].weight, 0),
    );
    this.discards = Rows.of(transitions.map(({ reset }) => reset.filter((field) => fields[field].weight > 0)));
    this.duplicates = Rows.of(transitions.map(({ duplicates }) => duplicates));
    const fitsTable = this.bytes <= MAX_TABLE_BYTES && transitions.length <= MAX_TABLE_TRANSITIONS;
    this.allowed = fitsTable && this.mask.every((mask) => mask < 256) ? this.tabulate() : undefined;
  }

  read(states: Int32Array, at: number, field: number): number {
    const position = this.position[field];
    return (states[at + (position >>> 5)] >>> (position & 31)) & this.mask[field];
  }

  actionsLeft(states: Int32Array, at: number): number {
    return this.net.fields.reduce((sum, { weight }, field) => sum + weight * this.read(states, at, field), 0);
  }

  /** How many actions the transition uses up or discards in this state. */
  cost(states: Int32Array, at: number, transition: number): number {
    const { start, cells } = this.discards;
    let cost = this.fixedCost[transition];
    for (let i = start[transition]; i < start[transition + 1]; i++) {
      cost += this.net.fields[cells[i]].weight * this.read(states, at, cells[i]);
    }
    return cost;
  }

  /** Fills `enabled`, with one transition for each distinct label and target, and returns how many there are. */
  findEnabled(states: Int32Array, at: number): number {
    const { enabled, allowed, bytes, setWords } = this;
    let count = 0;
    if (allowed) {
      for (let word = 0; word < setWords; word++) {
        let set = -1;
        for (let byte = 0; byte < bytes; byte++) {
          // A shift counts modulo 32, so this is the byte's place in its word.
          const value = (states[at + (byte >> 2)] >>> (byte << 3)) & 255;
          set &= allowed[((word * bytes + byte) << 8) | value];
        }
        // Takes the lowest bit of the set each time.
        for (; set !== 0; set &= set - 1) enabled[count++] = (word << 5) | (31 - Math.clz32(set & -set));
      }
    } else for (let t = 0; t < enabled.length; t++) if (this.isEnabled(states, at, t)) enabled[count++] = t;
    return this.duplicates.cells.length > 0 ? this.dropDuplicates(states, at, count) : count;
  }

  /** Writes the successor to the start of `into`. */
  fire(states: Int32Array, at: number, transition: number, into: Int32Array): void {
    const { start, cells } = this.updates;
    for (let word = 0; word < this.width; word++) into[word] = states[at + word];
    for (let i = start[transition]; i < start[transition + 1]; i += 3) {
      into[cells[i]] = (into[cells[i]] & cells[i + 1]) + cells[i + 2];
    }
  }

  private isEnabled(states: Int32Array, at: number, transition: number): boolean {
    const { zeros, demands } = this;
    for (let i = zeros.start[transition]; i < zeros.start[transition + 1]; i += 2) {
      if (states[at + zeros.cells[i]] & zeros.cells[i + 1]) return false;
    }
    for (let i = demands.start[transition]; i < demands.start[transition + 1]; i += 2) {
      if (this.read(states, at, demands.cells[i]) < demands.cells[i + 1]) return false;
    }
    return true;
  }

  private dropDuplicates(states: Int32Array, at: number, count: number): number {
    const { start, cells } = this.duplicates;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const transition = this.enabled[i];
      let duplicate = start[transition];
      while (duplicate < start[transition + 1] && !this.isEnabled(states, at, cells[duplicate])) duplicate++;
      if (duplicate === start[transition + 1]) this.enabled[kept++] = transition;
    }
    return kept;
  }

  private masksOf(fields: readonly number[]): Map<number, number> {
    const masks = new Map<number, number>();
    for (const field of fields) {
      const position = this.position[field];
      masks.set(position >>> 5, (masks.get(position >>> 5) ?? 0) | (this.mask[field] << (position & 31)));
    }
    return masks;
  }

  private updateOf({ add, reset }: Transition): number[] {
    const words = new Map([...this.masksOf(reset)].map(([word, mask]) => [word, [word, ~mask, 0]]));
    for (const [field, amount] of add) {
      const word = this.position[field] >>> 5;
      getOrAdd(words, word, () => [word, -1, 0])[2] += amount << (this.position[field] & 31);
    }
    return [...words.values()].flat();
  }

  private tabulate(): Int32Array {
    const { bytes, setWords } = this;
    const { transitions } = this.net;
    const allowed = new Int32Array(setWords * bytes * 256);
    for (const [index, { atLeast, zero }] of transitions.entries()) {
      const bit = 1 << (index & 31);
      const table = allowed.subarray((index >>> 5) * bytes * 256);
      for (let cell = 0; cell < bytes * 256; cell++) table[cell] |= bit;
      const require = (field: number, least: number, most: number): void => {
        const position = this.position[field];
        for (let byte = 0; byte < 256; byte++) {
          const value = (byte >>> (position & 7)) & this.mask[field];
          if (value < least || value > most) table[((position >>> 3) << 8) | byte] &= ~bit;
        }
      };
      for (const [field, amount] of atLeast) require(field, amount, 255);
      for (const field of zero) require(field, 0, 0);
    }
    return allowed;
  }
}
