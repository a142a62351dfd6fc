// Follows stored paths on the reference semantics.

import { type Reduction, reduce, reductions } from "../../calculus/semantics/rules.js";
import { type Occurrence, type State, start } from "../../calculus/semantics/state.js";
import { formsFor, inForm, isEarlierForm } from "../../calculus/syntax/forms.js";
import type { System } from "../../calculus/syntax/terms.js";
import type { Rules } from "../../optimiser/optimise.js";
import { attempt, LimitReached } from "../../support/budget.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { PathMove } from "./counterexample.js";

export interface Replay {
  /** "unknown" if a limit was reached, or the other system of a comparison is missing. */
  readonly verdict: "confirmed" | "refuted" | "unknown";
  readonly explanation: string;
  /** The system on which the path was followed. */
  readonly system?: string;
}

export class Refuted extends Error {}

export function insist(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Refuted(otherwise);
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

export function titleOf(subject: System | Lts, rules?: Rules): string {
  const given = "locations" in subject ? subject.source?.name : subject.name;
  const name = given === undefined || given === "<input>" ? "the given system" : given;
  const title = "locations" in subject && isEarlierForm(subject) ? `${name} as earlier releases read it` : name;
  return rules ? `${title} optimised by the ${rules} rules` : title;
}

/** Confirms evidence on whichever form of a workflow it is about. `inThatForm` gives another system in the same form. */
export function onSomeForm<Subject extends System | Lts>(
  subject: Subject,
  isProperty: boolean,
  confirm: (inThatForm: <Other extends System | Lts | undefined>(other: Other) => Other) => Replay,
): Replay {
  let first: Replay | undefined;
  for (const form of "locations" in subject ? formsFor(subject, isProperty) : [undefined]) {
    const result = confirm((other) => (other && "locations" in other ? (inForm(other, form) as typeof other) : other));
    if (result.verdict !== "refuted") return result;
    first ??= result;
  }
  return first as Replay;
}

export function haveSameItems(a: readonly string[], b: readonly string[]): boolean {
  return JSON.stringify(a.toSorted()) === JSON.stringify(b.toSorted());
}

export class Walker {
  readonly first: State;
  readonly occurrences: readonly Occurrence[];

  constructor(system: System) {
    ({ state: this.first, occurrences: this.occurrences } = start(system));
  }

  *reductionsOf(path: readonly PathMove[], from: State = this.first): Generator<Reduction> {
    let state = from;
    for (const [index, { label, actions }] of path.entries()) {
      const fired = actions.flatMap((number) => this.occurrences[number] ?? []);
      const reduction = fired.length === actions.length ? reduce(state, fired) : undefined;
      insist(reduction?.label === label, `move ${index + 1}, ${label}, is not a reduction at that point`);
      state = reduction.target;
      yield reduction;
    }
  }

  walk(path: readonly PathMove[], from: State = this.first): State {
    let state = from;
    for (const { target } of this.reductionsOf(path, from)) state = target;
    return state;
  }

  end(path: readonly PathMove[]): State {
    const state = this.walk(path);
    const [next] = reductions(state, "distinct");
    insist(!next, `the path does not end in a normal form: ${next?.label} can follow`);
    return state;
  }
}
