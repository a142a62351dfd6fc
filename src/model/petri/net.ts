// A program as a Petri net, with inhibitor and reset arcs. Its counters, the "fields", are the places of places.ts and a
// flag for each datum that is still missing. It is plain data, so it can be handed to a worker thread.

import { heedLimits } from "../../support/budget.js";
import { append, groupBy, product } from "../../support/collections.js";
import { finish, type Search } from "../../support/search.js";
import { CHOICE, type Move, operatorBetween, type Program } from "../analysis/program.js";
import { type Layout, layOut, type Offer, type Place } from "./places.js";

export type Field = Readonly<Place>;
type Amounts = readonly (readonly [field: number, amount: number])[];

/** What must hold of the fields, and how they change. */
export interface Effect {
  readonly atLeast: Amounts;
  readonly zero: readonly number[];
  readonly add: Amounts;
  readonly reset: readonly number[];
}

export interface Transition extends Effect {
  /** An exec or send of the program that has this transition's label. */
  readonly action: number;
  /** The very actions that fire, unless the net does not tell them from others like them. */
  readonly move: Move | undefined;
  /** Earlier transitions with the same label and effect. When one of them is enabled too, this one does not count. */
  readonly duplicates: readonly number[];
}

/** Fields without weight record data that is still missing. The system has finished when all the others are zero. */
export interface Net {
  readonly fields: readonly Field[];
  readonly transitions: readonly Transition[];
}

export interface CompiledNet extends Net {
  /** What is left of each location's trace, as shapes. */
  readonly traces: (read: (field: number) => number) => number[];
  /** For each slot, the field that is 1 while it is missing, unless it never changes. */
  readonly slotFields: readonly (number | undefined)[];
  /** If steps are watched, for the group of each the field that is 1 until it has run. */
  readonly stepFields: readonly (number | undefined)[];
}

export interface NetOptions {
  readonly canonical?: boolean;
  readonly maxWork?: number;
  readonly watchesSteps?: boolean;
  /** No field is shared between threads, so that what a thread does by itself concerns only its own fields. */
  readonly keepsThreadsApart?: boolean;
}

const MAX_WORK = 12_000_000;
const TRANSITION_COST = 30;
/** To make it, and to make tables of it. */
const MILLISECONDS_PER_TRANSITION = 0.015;
class TooLarge extends Error {}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => from + index);
}

/** For each group that has offers, those of each of its sides. */
function offersBySide(program: Program, { offers }: Layout): Offer[][][] {
  const sideOf = (action: number): string => `${program.actionAt(action).kind},${program.homeOf(action)}`;
  return [...groupBy(offers, (offer) => program.groupOf[offer.action])].map(([group, groupOffers]) => {
    const bySide = groupBy(groupOffers, ({ action }) => sideOf(action));
    return program.groups
      .at(group)
      .sides.map(([action]) => (action === undefined ? [] : (bySide.get(sideOf(action)) ?? [])));
  });
}

/** The offers that can meet, in the order of their groups. */
function* meetings(program: Program, groups: readonly Offer[][][], internal: readonly Offer[]): Generator<Offer[]> {
  for (const sides of groups) {
    for (const meeting of product(sides)) {
      const [a, b] = meeting;
      if (!b || a.owner === b.owner || operatorBetween(program, a.owner, b.owner) !== CHOICE) yield meeting;
    }
  }
  for (const offer of internal) yield [offer];
}

function transitionOf(
  program: Program,
  meeting: Offer[],
  missing: (number | undefined)[],
  unrun: number | undefined,
): Transition | undefined {
  const atLeast = new Map<number, number>();
  const add = new Map<number, number>();
  const zero: number[][] = [];
  const reset: number[][] = unrun === undefined ? [] : [[unrun]];
  const changing = (slots: readonly number[]): number[] => slots.flatMap((slot) => missing[slot] ?? []);
  for (const { action, takes, puts, guard, choices } of meeting) {
    if (program.needs.at(action).some((slot) => !program.slots.at(slot).initial && missing[slot] === undefined))
      return undefined;
    atLeast.set(takes, (atLeast.get(takes) ?? 0) + 1);
    add.set(takes, (add.get(takes) ?? 0) - 1);
    for (const place of puts) add.set(place, (add.get(place) ?? 0) + 1);
    zero.push(changing(program.needs.at(action)), guard ? range(guard.from, guard.to) : []);
    reset.push(changing(program.gives.at(action)));
    for (const { whole, branch } of choices) reset.push(range(whole.from, branch.from), range(branch.to, whole.to));
  }
  const changes = [...add].filter(([, amount]) => amount !== 0).sort(([a], [b]) => a - b);
  return {
    action: meeting[0].action,
    move: meeting.every(({ isExact }) => isExact) ? meeting.map(({ action }) => action) : undefined,
    atLeast: [...atLeast],
    zero: zero.flat(),
    add: changes,
    reset: reset.flat(),
    duplicates: [],
  };
}

/**
 * Flags that start set and are cleared by the same transitions are always equal, so they share one field. With `homes`,
 * the location of each place, a field is shared only within one thread and the data on its location.
 */
function mergePlaces(
  places: readonly Place[],
  transitions: readonly Transition[],
  homes?: readonly string[],
): { fields: Field[]; fieldOf: number[] } {
  const clearedBy = new Map<number, number[]>();
  const raised = new Set<number>();
  for (const [index, { add, reset }] of transitions.entries()) {
    for (const [place, amount] of add) if (amount > 0) raised.add(place);
    for (const place of new Set([...add.map(([changed]) => changed), ...reset])) append(clearedBy, place, index);
  }
  const fields: Field[] = [];
  const flags = new Map<string, number>();
  const fieldOf = places.map((place, index) => {
    if (place.capacity > 1 || place.initial !== 1 || raised.has(index)) return fields.push(place) - 1;
    const key = `${homes?.[index]} ${clearedBy.get(index) ?? []}`;
    const known = flags.get(key);
    const isApart =
      homes !== undefined && place.thread !== undefined && known !== undefined && fields[known].thread !== place.thread;
    const field = known === undefined || isApart ? fields.push({ ...place, weight: 0 }) - 1 : known;
    flags.set(key, field);
    fields[field] = { ...fields[field], weight: fields[field].weight + place.weight };
    return field;
  });
  return { fields, fieldOf };
}

function onFields(transition: Transition, fieldOf: readonly number[]): Transition {
  const renamed = (amounts: Amounts): Map<number, number> => new Map(amounts.map(([place, n]) => [fieldOf[place], n]));
  const distinct = (places: readonly number[]): number[] => [...new Set(places.map((place) => fieldOf[place]))];
  const add = renamed(transition.add);
  // Sorted, so that the larger demand survives where two places have become one field.
  const atLeast = renamed(transition.atLeast.toSorted(([, a], [, b]) => a - b));
  const reset = distinct(transition.reset).filter((field) => !add.has(field));
  return { ...transition, atLeast: [...atLeast], zero: distinct(transition.zero), add: [...add], reset };
}

/** Taking the only token of a place is the same as discarding it. */
function effectOf({ add, reset }: Transition, places: readonly Place[]): string {
  const empties = ([place, amount]: Amounts[number]): boolean => amount === -places[place].capacity;
  const emptied = new Set([...reset, ...add.filter(empties).map(([place]) => place)]);
  return `${Int32Array.from(emptied).sort()};${add.filter((change) => !empties(change)).join(" ")}`;
}

/** Only a local communication can have one effect in two ways, as in `(send + recv) | (send + recv).exec`. */
function withDuplicates(program: Program, places: readonly Place[], transitions: readonly Transition[]): Transition[] {
  const alike = new Map<string, number[]>();
  return transitions.map((transition, index) => {
    const action = program.actionAt(transition.action);
    if (action.kind !== "send" || action.from !== action.to) return transition;
    const key = `${program.groupOf[transition.action]} ${action.datum} ${effectOf(transition, places)}`;
    const duplicates = [...(alike.get(key) ?? [])];
    append(alike, key, index);
    return { ...transition, duplicates };
  });
}

/** In milliseconds: roughly what it takes to lay a program out and get ready to search it. */
export function setUpTime(program: Program): number {
  return 0.04 * program.size;
}

function* compile(
  program: Program,
  { canonical = true, maxWork = MAX_WORK, watchesSteps = false, keepsThreadsApart = false }: NetOptions,
): Search<CompiledNet> {
  yield setUpTime(program);
  let allowance = maxWork + 2 * TRANSITION_COST * program.size;
  const spend = (work: number): void => {
    heedLimits(work);
    allowance -= work;
    if (allowance < 0) throw new TooLarge();
  };
  const layout = layOut(program, { canonical, spend });
  const groups = offersBySide(program, layout);
  const count = groups.reduce((sum, sides) => sum + sides.reduce((ways, { length }) => ways * length, 1), 0);
  if (count * TRANSITION_COST > 2 * allowance) throw new TooLarge();
  yield count * MILLISECONDS_PER_TRANSITION;
  const missing = program.slots
    .all()
    .map(({ initial, givenBy }) =>
      initial || givenBy.length === 0 ? undefined : layout.places.push({ initial: 1, capacity: 1, weight: 0 }) - 1,
    );
  const unrun = program.groups
    .all()
    .map(({ barb }) =>
      watchesSteps && barb !== undefined ? layout.places.push({ initial: 1, capacity: 1, weight: 0 }) - 1 : undefined,
    );
  const fieldsFor = (places: (number | undefined)[]): (number | undefined)[] =>
    places.map((place) => (place === undefined ? undefined : fieldOf[place]));
  const onPlaces: Transition[] = [];
  for (const meeting of meetings(program, groups, layout.internal)) {
    const transition = transitionOf(program, meeting, missing, unrun[program.groupOf[meeting[0].action]]);
    spend(TRANSITION_COST + (transition ? transition.zero.length + transition.reset.length : 0));
    if (transition) onPlaces.push(transition);
  }
  const homes = layout.places.map(({ thread }) => (thread === undefined ? "" : program.homeOf(thread)));
  for (const [slot, place] of missing.entries())
    if (place !== undefined) homes[place] = program.slots.at(slot).location;
  const { fields, fieldOf } = mergePlaces(layout.places, onPlaces, keepsThreadsApart ? homes : undefined);
  return {
    fields,
    transitions: withDuplicates(program, layout.places, onPlaces).map((transition) => onFields(transition, fieldOf)),
    traces: (read) => layout.readers.map((reader) => reader((place) => read(fieldOf[place]))),
    slotFields: fieldsFor(missing),
    stepFields: fieldsFor(unrun),
  };
}

/** Undefined if the tables would be too large, as for two copies of one thread that starts with a very wide `|`. */
export function* compilingNet(program: Program, options: NetOptions = {}): Search<CompiledNet | undefined> {
  try {
    return yield* compile(program, options);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

/** `read` gives the fields of a state. */
export function isFilled(program: Program, net: CompiledNet, slot: number, read: (field: number) => number): boolean {
  const field = net.slotFields[slot];
  return field === undefined ? program.slots.at(slot).initial : read(field) === 0;
}

export function compileNet(program: Program, options?: NetOptions): CompiledNet | undefined {
  return finish(compilingNet(program, options));
}

/**
 * Which transitions are *free*: they fire at most once, disable nothing, and nothing disables them. Whether a free
 * transition has fired can be read off the state.
 */
export function freeTransitions({ fields, transitions }: Net): boolean[] {
  const users = new Int32Array(fields.length);
  const demanded = new Uint8Array(fields.length);
  for (const { atLeast, add, reset } of transitions) {
    for (const field of new Set([...atLeast.map(([f]) => f), ...add.map(([f]) => f), ...reset])) users[field]++;
    for (const [field] of atLeast) demanded[field] = 1;
  }
  const isOwnFlag = (field: number): boolean =>
    users[field] === 1 && fields[field].capacity === 1 && fields[field].initial === 1;
  return transitions.map(
    ({ atLeast, add, reset }) =>
      atLeast.every(([field, amount]) => amount === 1 && isOwnFlag(field)) &&
      add.every(([, amount]) => amount < 0) &&
      reset.every((field) => !demanded[field] && fields[field].weight === 0),
  );
}
