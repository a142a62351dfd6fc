// What a certificate says of one system: an order of its events, and the steps that each waits for.
// proofs/theories/Checker.v checks the same conditions, and docs/certificates.md explains them.

import { printAction } from "../../calculus/syntax/print.js";
import {
  type Action,
  dataNames,
  type Exec,
  forEachAction,
  isComposite,
  type Send,
  type System,
  type Trace,
} from "../../calculus/syntax/terms.js";
import { append, getOrAdd } from "../../support/collections.js";

/** Its message says why, and reads on from "in the left system,". */
export class Uncertifiable extends Error {}

/** The equal actions of an event on one location. */
interface Side {
  readonly action: Action;
  readonly location: string;
  /** The last events before it in the trace. All that start at one point of a sequence have the same array. */
  readonly guard: readonly Event[];
  copies: number;
  /** The causes of its event that it is sure to come after. */
  after?: string[];
}

/** A step, or all the communications of a channel. */
export interface Event {
  /** By location for a step, and by `send` and `recv` for a channel. */
  readonly sides: Map<string, Side>;
  readonly causes: Set<string>;
  readonly followers: Event[];
  subject?: Exec | Send;
  waitingFor: number;
}

const slotOf = (location: string, datum: string): string => `${datum} on ${location}`;

function needsOf(action: Action): readonly string[] {
  if (action.kind === "recv") return [];
  return action.kind === "exec" ? dataNames(action.inputs) : [action.datum];
}

function gainsOf(subject: Exec | Send): string[] {
  if (subject.kind === "send") return [slotOf(subject.to, subject.datum)];
  return subject.mapping.flatMap((location) => subject.outputs.map(({ datum }) => slotOf(location, datum)));
}

function shown({ sides }: Event): string {
  const [{ action }] = sides.values();
  return action.kind === "exec" ? `step ${action.step}` : `the channel (${action.port},${action.from},${action.to})`;
}

export class Schedule {
  /** In an order in which they can happen. */
  readonly order: Event[] = [];
  readonly steps = new Map<string, Event>();
  /** Each datum on each location, at the end. */
  readonly held = new Set<string>();
  private readonly channels = new Map<string, Event>();
  private readonly system: System;

  constructor(system: System) {
    this.system = system;
    for (const { name, data, trace } of system.locations) {
      for (const { datum } of data) this.held.add(slotOf(name, datum));
      this.collect(trace, name, []);
    }
    const events = [...this.steps.values(), ...this.channels.values()];
    for (const event of events) this.requirePartners(event);
    this.run(events);
    const stuck = events.find(({ waitingFor }) => waitingFor > 0);
    if (stuck) throw new Uncertifiable(`${shown(stuck)} waits for ever, or for only some messages of a channel`);
  }

  /** Finds, for each cause of each event, an action that is sure to come after it. */
  justify(): void {
    const origins = this.origins();
    /** How many of the actions before this point show that a step has run. */
    const known = new Map<string, number>();
    const learn = (trace: Trace, change: number): void =>
      forEachAction(trace, (action) => {
        const { causes } = this.eventOf(action);
        for (const step of action.kind === "exec" ? [action.step, ...causes] : causes)
          known.set(step, (known.get(step) ?? 0) + change);
      });
    const visit = (trace: Trace, location: string): void => {
      if (isComposite(trace)) {
        const guards = trace.kind === "seq" ? trace.parts.slice(0, -1) : [];
        for (const [index, part] of trace.parts.entries()) {
          visit(part, location);
          if (index < guards.length) learn(part, 1);
        }
        for (const part of guards) learn(part, -1);
      } else if (trace.kind !== "nil") {
        const { sides, causes } = this.eventOf(trace);
        const makers = new Set(needsOf(trace).map((datum) => origins.get(datum)));
        const side = sides.get(trace.kind === "exec" ? location : trace.kind) as Side;
        side.after ??= [...causes].filter((step) => known.get(step) || makers.has(step));
      }
    };
    for (const { name, trace } of this.system.locations) visit(trace, name);
    for (const event of this.order) {
      const explained = new Set([...event.sides.values()].flatMap(({ after = [] }) => after));
      const doubtful = [...event.causes].find((step) => !explained.has(step));
      if (doubtful !== undefined)
        throw new Uncertifiable(
          `${shown(event)} comes after step ${doubtful} neither by its place in a trace, nor by a datum that only that step makes`,
        );
    }
  }

  private eventOf(action: Action): Event {
    const make = (): Event => ({ sides: new Map(), causes: new Set(), followers: [], waitingFor: 0 });
    return action.kind === "exec"
      ? getOrAdd(this.steps, action.step, make)
      : getOrAdd(this.channels, `${action.port},${action.from},${action.to}`, make);
  }

  /** Returns the last events of the trace. */
  private collect(trace: Trace, location: string, guard: readonly Event[]): readonly Event[] {
    if (trace.kind === "nil") return [];
    if (!isComposite(trace)) return [this.add(trace, location, guard)];
    if (trace.kind === "choice") throw new Uncertifiable(`location ${location} has a choice`);
    if (trace.kind === "par") return [...new Set(trace.parts.flatMap((part) => this.collect(part, location, guard)))];
    let last = guard;
    for (const part of trace.parts) {
      const collected = this.collect(part, location, last);
      if (collected.length > 0) last = collected;
    }
    return last === guard ? [] : last;
  }

  private add(action: Action, location: string, guard: readonly Event[]): Event {
    const event = this.eventOf(action);
    const key = action.kind === "exec" ? location : action.kind;
    const side = getOrAdd(event.sides, key, () => ({ action, location, guard, copies: 0 }));
    side.copies++;
    if (action.kind === "exec" && side.copies > 1)
      throw new Uncertifiable(`${shown(event)} occurs twice on ${location}`);
    if (action.kind === "send" && event.subject?.kind === "send" && event.subject.datum !== action.datum)
      throw new Uncertifiable(`${shown(event)} carries several data`);
    if (side.guard !== guard)
      throw new Uncertifiable(`the copies of ${printAction(action)} do not become active together`);
    if (action.kind !== "recv") event.subject = action;
    return event;
  }

  private requirePartners(event: Event): void {
    const { subject, sides } = event;
    if (subject?.kind === "exec") {
      const absent = subject.mapping.find((location) => !sides.has(location));
      if (absent !== undefined) throw new Uncertifiable(`${shown(event)} is missing on ${absent}`);
    } else if (sides.get("send")?.copies !== sides.get("recv")?.copies)
      throw new Uncertifiable(`${shown(event)} has unequal numbers of sends and recvs`);
  }

  /** An event waits for its guards, and for the first event that brings each datum that it needs. */
  private run(events: readonly Event[]): void {
    const { order, held } = this;
    const needers = new Map<string, Event[]>();
    for (const event of events) {
      for (const { action, location, guard } of event.sides.values()) {
        const lacking = needsOf(action).flatMap((datum) =>
          held.has(slotOf(location, datum)) ? [] : slotOf(location, datum),
        );
        for (const slot of lacking) append(needers, slot, event);
        for (const { followers } of guard) followers.push(event);
        event.waitingFor += lacking.length + guard.length;
      }
      if (event.waitingFor === 0) order.push(event);
    }
    for (const event of order) {
      const subject = event.subject as Exec | Send;
      const release = (waiting: Event): void => {
        for (const step of subject.kind === "exec" ? [subject.step] : event.causes) waiting.causes.add(step);
        if (--waiting.waitingFor === 0) order.push(waiting);
      };
      event.followers.forEach(release);
      for (const slot of gainsOf(subject)) {
        if (!held.has(slot)) needers.get(slot)?.forEach(release);
        held.add(slot);
      }
    }
  }

  /** By datum, the step that makes it, unless it has another source too. */
  private origins(): Map<string, string | undefined> {
    const origins = new Map<string, string | undefined>();
    for (const { data } of this.system.locations) for (const { datum } of data) origins.set(datum, undefined);
    for (const [step, { subject }] of this.steps)
      for (const datum of dataNames((subject as Exec).outputs))
        origins.set(datum, origins.has(datum) ? undefined : step);
    return origins;
  }
}
