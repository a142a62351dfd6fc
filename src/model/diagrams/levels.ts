// The values of each level, which stand for values of its fields, and what a transition does to one level.

import { type Budget, HEAP_WEIGHT } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import type { Effect, Net } from "../petri/net.js";

/** A value for each level. */
export type State = readonly number[];
export const DISABLED = -1;

/** The share of a transition that concerns one level. */
export interface Update {
  readonly id: number;
  readonly level: number;
  /** Triples of a field's place in its level, what is done to it, and an amount. Tests come first. */
  readonly operations: readonly number[];
}

const [AT_LEAST, ZERO, ADD, RESET] = [0, 1, 2, 3];

export class Levels {
  readonly count: number;
  private readonly net: Net;
  private readonly fieldsAt: readonly (readonly number[])[];
  private readonly levelOf: Int32Array;
  private readonly placeOf: Int32Array;
  /** By level and value, its fields. The values are numbered as they are met, so 0 is the first. */
  private readonly contents: Int32Array[][];
  private readonly values: Map<string, number>[];
  /** By level and value, the number of actions that are left. */
  private readonly weights: number[][];
  private readonly updates = new Map<string, Update>();
  private readonly budget: Budget;

  constructor(net: Net, fieldsAt: readonly (readonly number[])[], budget: Budget) {
    this.count = fieldsAt.length;
    this.net = net;
    this.fieldsAt = fieldsAt;
    this.budget = budget;
    this.levelOf = new Int32Array(net.fields.length);
    this.placeOf = new Int32Array(net.fields.length);
    this.contents = fieldsAt.map(() => []);
    this.weights = fieldsAt.map(() => []);
    this.values = fieldsAt.map(() => new Map());
    for (const [level, fields] of fieldsAt.entries()) {
      for (const [place, field] of fields.entries()) {
        this.levelOf[field] = level;
        this.placeOf[field] = place;
      }
      this.valueFor(
        level,
        Int32Array.from(fields, (field) => net.fields[field].initial),
      );
    }
  }

  read(state: State, field: number): number {
    const level = this.levelOf[field];
    return this.contents[level][state[level]][this.placeOf[field]];
  }

  /** How many have been met so far. */
  valuesAt(level: number): number {
    return this.contents[level].length;
  }

  weightOf(level: number, value: number): number {
    return this.weights[level][value];
  }

  /** From the highest level down. Equal updates are the same object. */
  updatesOf({ atLeast, zero, add, reset }: Effect): Update[] {
    const byLevel = new Map<number, number[]>();
    const note = (field: number, kind: number, amount: number): void => {
      getOrAdd(byLevel, this.levelOf[field], () => []).push(this.placeOf[field], kind, amount);
    };
    for (const [field, least] of atLeast) note(field, AT_LEAST, least);
    for (const field of zero) note(field, ZERO, 0);
    for (const [field, amount] of add) note(field, ADD, amount);
    for (const field of reset) note(field, RESET, 0);
    const updates: Update[] = [];
    for (const [level, operations] of byLevel)
      updates.push(
        getOrAdd(this.updates, `${level}:${operations}`, () => ({ id: this.updates.size, level, operations })),
      );
    return updates.sort((a, b) => b.level - a.level);
  }

  after({ level, operations }: Update, value: number): number {
    const before = this.contents[level][value];
    let after: Int32Array | undefined;
    for (let i = 0; i < operations.length; i += 3) {
      const place = operations[i];
      const kind = operations[i + 1];
      if (kind === AT_LEAST ? before[place] < operations[i + 2] : kind === ZERO && before[place] !== 0) return DISABLED;
      if (kind < ADD) continue;
      after ??= before.slice();
      after[place] = kind === ADD ? after[place] + operations[i + 2] : 0;
    }
    return after ? this.valueFor(level, after) : value;
  }

  private valueFor(level: number, content: Int32Array): number {
    return getOrAdd(this.values[level], content.join(), () => {
      this.budget.reserve(HEAP_WEIGHT * (200 + 6 * content.length));
      const { fields } = this.net;
      this.weights[level].push(
        this.fieldsAt[level].reduce((sum, field, place) => sum + fields[field].weight * content[place], 0),
      );
      return this.contents[level].push(content) - 1;
    });
  }
}
