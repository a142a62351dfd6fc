// The immutable terms that the reference semantics reduces.
import { List, Map as PersistentMap, Set as PersistentSet } from "immutable";
import { type Action, dataNames, isComposite, type System, type Trace } from "../syntax/terms.js";
import { wellFormed } from "../syntax/wellformed.js";

/**
 * A trace. Operands of `|` and `+` are kept under keys that never change, so the keys on the way to an action
 * find it in any later state without a search.
 */
export type Term =
  | { readonly kind: "nil" }
  | { readonly kind: "action"; readonly occurrence: Occurrence }
  | { readonly kind: "seq"; readonly parts: List<Term> }
  | { readonly kind: "par" | "choice"; readonly parts: PersistentMap<number, Term> };

/** One action at one place in the system. */
export interface Occurrence {
  readonly number: number;
  readonly action: Action;
  readonly location: string;
  /** Keys of the operands that enclose it. */
  readonly route: PersistentSet<number>;
}

/** The paper's ⟨l, D, e⟩, less the name. */
export interface Configuration {
  readonly data: PersistentSet<string>;
  readonly trace: Term;
}

export type State = PersistentMap<string, Configuration>;

export const ZERO: Term = { kind: "nil" };

/** The first state of a system, and its actions by number. */
export function start(system: System): { state: State; occurrences: Occurrence[] } {
  const occurrences: Occurrence[] = [];
  let nextKey = 0;
  const termOf = (trace: Trace, location: string, route: PersistentSet<number>): Term => {
    if (trace.kind === "nil") return ZERO;
    if (!isComposite(trace)) {
      const occurrence = { number: occurrences.length, action: trace, location, route };
      occurrences.push(occurrence);
      return { kind: "action", occurrence };
    }
    const operands: [number, Term][] = [];
    for (const part of trace.parts) {
      const key = nextKey++;
      operands.push([key, termOf(part, location, trace.kind === "seq" ? route : route.add(key))]);
    }
    if (trace.kind === "seq") return { kind: "seq", parts: List(operands.map(([, term]) => term)) };
    return { kind: trace.kind, parts: PersistentMap(operands) };
  };
  const state: State = PersistentMap(
    wellFormed(system).locations.map(({ name, data, trace }): [string, Configuration] => [
      name,
      { data: PersistentSet(dataNames(data)), trace: termOf(trace, name, PersistentSet()) },
    ]),
  );
  return { state, occurrences };
}

/** A term's operands in the order of the source. */
export function operandsOf(term: Term): Term[] {
  if (term.kind === "nil" || term.kind === "action") return [];
  if (term.kind === "seq") return term.parts.toArray();
  return [...term.parts].sort(([a], [b]) => a - b).map(([, part]) => part);
}

export function isFinished(state: State): boolean {
  return state.every(({ trace }) => trace.kind === "nil");
}
