// Confirms a counterexample on the reference semantics.
import { Set as PersistentSet } from "immutable";
import { attempt, LimitReached } from "../explorer/budget.js";
import { optimise } from "../optimiser/optimise.js";
import { type CongruenceClass, classOf, congruent } from "../semantics/congruence.js";
import { reduce, reductions } from "../semantics/rules.js";
import { isFinished, type Occurrence, type State, start } from "../semantics/state.js";
import { barbOf, slotKey } from "../structure/program.js";
import type { System } from "../syntax/terms.js";
import type { Counterexample, PathMove } from "./counterexample.js";
import { plural } from "./explain.js";
import type { Side } from "./finding.js";
import { identify, redeclaredSteps } from "./identity.js";
import { Observer } from "./observer.js";
import { analysed } from "./verify.js";

export interface ReplayOptions {
  /** The other system of a comparison. Counterexamples from `verify` do not need it. */
  readonly against?: System;
  readonly maxStates?: number;
}

export interface Replay {
  /** "unknown" if a limit was reached, or the other system of a comparison is missing. */
  readonly verdict: "confirmed" | "refuted" | "unknown";
  readonly explanation: string;
}

const PLAIN_STATES = 300;
const DEFAULT_MAX_STATES = 200_000;

export class Refuted extends Error {}

function insist(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Refuted(otherwise);
}

export class Walker {
  readonly first: State;
  readonly occurrences: readonly Occurrence[];

  constructor(system: System) {
    ({ state: this.first, occurrences: this.occurrences } = start(system));
  }

  walk(path: readonly PathMove[], from: State = this.first): State {
    return path.reduce((state, { label, actions }, index) => {
      const fired = actions.flatMap((number) => this.occurrences[number] ?? []);
      const reduction = fired.length === actions.length ? reduce(state, fired) : undefined;
      insist(reduction?.label === label, `move ${index + 1}, ${label}, is not a reduction at that point`);
      return reduction.target;
    }, from);
  }

  end(path: readonly PathMove[]): State {
    const state = this.walk(path);
    const [next] = reductions(state, "distinct");
    insist(!next, `the path does not end in a normal form: ${next?.label} can follow`);
    return state;
  }
}

function dataOf(state: State): string {
  return [...state]
    .flatMap(([location, { data }]) => [...data].map((datum) => slotKey({ location, datum })))
    .sort()
    .join();
}

/** Which system the path is in, and which is the other. */
function cast(
  input: System,
  { side, systems, rules }: Counterexample,
  against?: System,
): { own?: System; other?: System } {
  if (!side || !systems) return { own: input, other: against };
  const { digest } = identify(input);
  const likeliest: Side[] = rules ? ["left", "right"] : [side, side === "left" ? "right" : "left"];
  const role = likeliest.find((candidate) => systems[candidate].digest === digest) ?? likeliest[0];
  const counterpart = against ?? (rules && role === "left" ? optimise(input, { rules }).system : undefined);
  return role === side ? { own: input, other: counterpart } : { own: counterpart, other: input };
}

function confirmAlone(walker: Walker, counterexample: Counterexample): string {
  const { path } = counterexample;
  const length = `the path of ${plural(path.length, "reduction")}`;
  if (counterexample.kind === "deadlock") {
    insist(!isFinished(walker.end(path)), "the path ends with every trace finished, which is no deadlock");
    return `${length} ends in a deadlock`;
  }
  if (counterexample.kind === "confluence") {
    insist(
      !congruent(walker.end(path), walker.end(counterexample.otherPath)),
      "both paths end in the same normal form",
    );
    return "the two paths end in different normal forms";
  }
  insist(counterexample.kind === "diamond" && counterexample.moves.length === 2, "a diamond needs two moves");
  const fork = walker.walk(path);
  const [one, other] = counterexample.moves.map((move) => walker.walk([move], fork));
  insist(!congruent(one, other), "the two moves have the same result");
  const successors = PersistentSet<CongruenceClass>().asMutable();
  for (const { target } of reductions(one, "distinct")) successors.add(classOf(target));
  for (const { target } of reductions(other, "distinct"))
    insist(!successors.has(classOf(target)), "the two results have a common successor");
  return `${length} leads to two moves whose results have no common successor`;
}

type Compared = Extract<Counterexample, { kind: "data" | "trace" | "formula" }>;

function confirmCompared(counterexample: Compared, own: System, other: System | undefined, maxStates: number): Replay {
  const isLeft = counterexample.side !== "right";
  const claimed = new Set(counterexample.kind === "data" ? [] : counterexample.redeclared);
  const redeclared = other ? redeclaredSteps(own, other) : claimed;
  const observed = counterexample.kind === "data" ? [] : counterexample.observed;
  const ask = <T>(system: System, question: (observer: Observer) => T): T => {
    const analysis = analysed(system, (system === own) === isLeft ? undefined : redeclared);
    const answer = (inertFirst: boolean, limit: number): T =>
      question(new Observer(analysis, { observed: observed && new Set(observed), inertFirst, maxStates: limit }));
    const plain = attempt(() => answer(false, Math.min(PLAIN_STATES, maxStates, 30_000 / analysis.program.size)));
    return plain instanceof LimitReached ? answer(true, maxStates) : plain;
  };
  const walker = new Walker(own);
  let matches: (observer: Observer) => boolean;
  if (counterexample.kind === "formula") {
    matches = (observer) => observer.satisfies(counterexample.nodes);
    insist(ask(own, matches), "the formula does not hold of the system that it is said to hold of");
  } else if (counterexample.kind === "data") {
    const data = dataOf(walker.end(counterexample.path));
    matches = (observer) => observer.ends().some((end) => dataOf(end) === data);
  } else {
    walker.walk(counterexample.path);
    const fired = counterexample.path.map(({ actions }) => walker.occurrences[actions[0]].action);
    const steps = fired.flatMap((action) =>
      action.kind === "exec" ? barbOf(action.step, isLeft ? undefined : redeclared) : [],
    );
    matches = (observer) => observer.canRun(steps);
  }
  const claim = { formula: "satisfies the formula", data: "can end with this data", trace: "can run these steps" }[
    counterexample.kind
  ];
  if (!other) return { verdict: "unknown", explanation: `one system ${claim}, but the other was not given` };
  insist(!ask(other, matches), `the other system too ${claim}`);
  return { verdict: "confirmed", explanation: `only one of the two systems ${claim}` };
}

/** Runs a confirmation that throws {@link Refuted} when it fails. */
export function judge(confirm: () => Replay): Replay {
  try {
    const result = attempt(confirm);
    return result instanceof LimitReached ? { verdict: "unknown", explanation: `the ${result.message}` } : result;
  } catch (error) {
    if (error instanceof Refuted) return { verdict: "refuted", explanation: error.message };
    throw error;
  }
}

/** `system` is the one that was checked or verified, or either one of two that were compared. */
export function replay(system: System, counterexample: Counterexample, options: ReplayOptions = {}): Replay {
  const { own, other } = cast(system, counterexample, options.against);
  if (!own) return { verdict: "unknown", explanation: "the path is in the other system, which was not given" };
  return judge(() => {
    if (counterexample.kind === "data" || counterexample.kind === "trace" || counterexample.kind === "formula") {
      return confirmCompared(
        counterexample,
        own,
        other === own ? { ...other } : other,
        options.maxStates ?? DEFAULT_MAX_STATES,
      );
    }
    return { verdict: "confirmed", explanation: confirmAlone(new Walker(own), counterexample) };
  });
}
