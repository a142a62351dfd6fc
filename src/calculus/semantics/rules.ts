// The reduction rules: Fig. 3 of the paper, one function a rule.
//
// Exec, Comm and L-Comm say what happens to the actions that fire. L-Par, Seq and Choice lift that to the trace
// around an action, and Par to the other locations. As printed, L-Par and Seq lift only one-location reductions,
// which leaves the paper's Example 2 stuck; here they lift all of them.

import { Map as PersistentMap } from "immutable";
import { groupBy, product } from "../../support/collections.js";
import { unreachable } from "../../support/errors.js";
import { type Action, actionKey, dataNames, type Exec, labelOf, type Recv, type Send } from "../syntax/terms.js";
import { type Configuration, type Occurrence, type State, type Term, ZERO } from "./state.js";

export type Rule = "Exec" | "Comm" | "L-Comm" | "L-Par" | "Seq" | "Choice" | "Par" | "Congr";

/** A proof of `from → to`. No rule has more than one reduction among its premises. */
export interface Derivation {
  readonly rule: Rule;
  readonly from: State;
  readonly to: State;
  readonly premise?: Derivation;
}

export interface Reduction {
  readonly label: string;
  readonly fired: readonly Occurrence[];
  readonly target: State;
  readonly derivation: Derivation;
}

type Fired = readonly Occurrence[];
type Sequence = Extract<Term, { kind: "seq" }>;
type Keyed = Extract<Term, { kind: "par" | "choice" }>;

function at(state: State, location: string): Configuration {
  const configuration = state.get(location);
  if (!configuration) throw new Error(`no location ${location}`);
  return configuration;
}

function withTrace(state: State, location: string, trace: Term): State {
  return state.set(location, { data: at(state, location).data, trace });
}

/** The key of the operand of `|` or `+` that holds the occurrence. */
function operandKey(term: Keyed, { route }: Occurrence): number | undefined {
  const { parts } = term;
  return parts.size < route.size ? parts.findKey((_, key) => route.has(key)) : route.find((key) => parts.has(key));
}

/** Exec: ∏ ⟨l, D, exec(s)⟩ → ∏ ⟨l, D ∪ Out(s), 0⟩ over all l in M(s), if In(s) ⊆ D on each. */
function exec(from: State, { inputs, outputs, mapping }: Exec): Derivation | undefined {
  if (!from.keySeq().toSet().isSuperset(mapping)) return undefined;
  if (!from.every(({ data }) => inputs.every(({ datum }) => data.has(datum)))) return undefined;
  return { rule: "Exec", from, to: from.map(({ data }) => ({ data: data.union(dataNames(outputs)), trace: ZERO })) };
}

/** Comm: ⟨l, D, send(d→p,l,m)⟩ | ⟨m, E, recv(p,l,m)⟩ → ⟨l, D, 0⟩ | ⟨m, E ∪ {d}, 0⟩, if d ∈ D. */
function comm(from: State, send: Send): Derivation | undefined {
  if (!at(from, send.from).data.has(send.datum)) return undefined;
  const received = { data: at(from, send.to).data.add(send.datum), trace: ZERO };
  return { rule: "Comm", from, to: withTrace(from, send.from, ZERO).set(send.to, received) };
}

/** L-Comm: ⟨l, D, send(d→p,l,l) | recv(p,l,l)⟩ → ⟨l, D, 0⟩, if d ∈ D. */
function lComm(from: State, send: Send): Derivation | undefined {
  if (!at(from, send.from).data.has(send.datum)) return undefined;
  return { rule: "L-Comm", from, to: withTrace(from, send.from, ZERO) };
}

/** Where a lifting rule applies: a subterm of one location's trace, and how its result goes back in. */
interface Focus {
  /** Undefined for a `|` with one operand left, which is that operand by congruence. */
  readonly rule: Rule | undefined;
  readonly inner: Term;
  readonly plug: (reduced: Term) => Term;
}

/** L-Par: if e1 → e1', then e1 | e2 → e1' | e2. A finished operand goes, by Id|. */
function lPar(term: Keyed, key: number, inner: Term): Focus {
  const plug = (reduced: Term): Term => {
    const parts = reduced.kind === "nil" ? term.parts.delete(key) : term.parts.set(key, reduced);
    return parts.isEmpty() ? ZERO : { kind: "par", parts };
  };
  return { rule: term.parts.size > 1 ? "L-Par" : undefined, inner, plug };
}

/** Seq: if e1 → e1', then e1.e2 → e1'.e2. A finished operand goes, by Id. */
function seq({ parts }: Sequence): Focus {
  const plug = (reduced: Term): Term => {
    if (reduced.kind !== "nil") return { kind: "seq", parts: parts.set(0, reduced) };
    return parts.size > 2 ? { kind: "seq", parts: parts.shift() } : parts.last(ZERO);
  };
  return { rule: "Seq", inner: parts.first(ZERO), plug };
}

/** Choice, which is not in the paper: if e1 → e1', then e1 + e2 → e1'. */
function choice(inner: Term): Focus {
  return { rule: "Choice", inner, plug: (reduced) => reduced };
}

/** The rule that leads one level down towards all of `targets`; none if they are not all active there. */
function focusOn(term: Term, targets: Fired): Focus | undefined {
  if (term.kind === "nil" || term.kind === "action") return undefined;
  if (term.kind === "seq") return seq(term);
  const [key, ...others] = targets.map((target) => operandKey(term, target));
  const inner = key === undefined ? undefined : term.parts.get(key);
  if (key === undefined || !inner || others.some((other) => other !== key)) return undefined;
  return term.kind === "par" ? lPar(term, key, inner) : choice(inner);
}

/** Applies a lifting rule under one operand of the `|` that parts a local send from its recv. */
function focusWithin(term: Keyed, key: number, focus: Focus): Focus {
  const plug = (reduced: Term): Term => {
    const parts = reduced.kind === "par" ? reduced.parts : PersistentMap<number, Term>();
    const operand = focus.plug(parts.get(key, ZERO));
    return operand.kind === "nil" ? reduced : { kind: "par", parts: parts.set(key, operand) };
  };
  return { rule: focus.rule, inner: { kind: "par", parts: term.parts.set(key, focus.inner) }, plug };
}

/** For a send and a recv on two sides of one `|`: sets the other operands aside, then uncovers each of the two. */
function focusOnPair(term: Keyed, pair: Fired): Focus | "uncovered" | undefined {
  const sides = pair.map((target) => ({ target, key: operandKey(term, target) ?? -1 }));
  const keys = sides.map(({ key }) => key);
  if (keys.includes(-1)) return undefined;
  if (term.parts.size > 2) {
    const rest = term.parts.deleteAll(keys);
    const inner: Term = { kind: "par", parts: PersistentMap(keys.map((key) => [key, term.parts.get(key, ZERO)])) };
    const plug = (reduced: Term): Term => ({
      kind: "par",
      parts: reduced.kind === "par" ? rest.merge(reduced.parts) : rest,
    });
    return { rule: "L-Par", inner, plug };
  }
  for (const { target, key } of sides) {
    const operand = term.parts.get(key, ZERO);
    if (isOnly(operand, target)) continue;
    const focus = focusOn(operand, [target]);
    return focus && focusWithin(term, key, focus);
  }
  return "uncovered";
}

function isOnly(term: Term, target: Occurrence): boolean {
  return term.kind === "action" && term.occurrence.number === target.number;
}

/** The next lifting rule on a location; "uncovered" when its trace is just the actions that fire. */
function nextFocus(trace: Term, targets: Fired): Focus | "uncovered" | undefined {
  if (targets.length === 1 && isOnly(trace, targets[0])) return "uncovered";
  const focus = focusOn(trace, targets);
  return !focus && trace.kind === "par" && targets.length === 2 ? focusOnPair(trace, targets) : focus;
}

/** Derives a reduction of just the locations that take part: down to the actions, an axiom, and back up. */
function deriveAmong(involved: State, fired: Fired, subject: Exec | Send): Derivation | undefined {
  const lifts: { from: State; location: string; focus: Focus }[] = [];
  let from = involved;
  for (const [location, targets] of groupBy(fired, (occurrence) => occurrence.location)) {
    for (;;) {
      const focus = nextFocus(at(from, location).trace, targets);
      if (!focus) return undefined;
      if (focus === "uncovered") break;
      lifts.push({ from, location, focus });
      from = withTrace(from, location, focus.inner);
    }
  }
  const axiom =
    subject.kind === "exec" ? exec(from, subject) : (subject.from === subject.to ? lComm : comm)(from, subject);
  if (!axiom) return undefined;
  return lifts.reduceRight((premise: Derivation, { from, location, focus }): Derivation => {
    const to = withTrace(premise.to, location, focus.plug(at(premise.to, location).trace));
    return focus.rule
      ? { rule: focus.rule, from, to, premise }
      : { rule: premise.rule, from, to, premise: premise.premise };
  }, axiom);
}

/** Par: if W1 → W1', then W1 | W2 → W1' | W2. */
function par(from: State, premise: Derivation): Derivation {
  return from.size === premise.from.size ? premise : { rule: "Par", from, to: from.merge(premise.to), premise };
}

/**
 * Congr: if W ≡ W1 → W2 ≡ W', then W → W'. Locations and operands are held in maps and finished ones are removed at
 * once, so this step stands for all the reordering and the units that the rules above it took for granted.
 */
function congr(premise: Derivation): Derivation {
  return { rule: "Congr", from: premise.from, to: premise.to, premise };
}

function answers(recv: Action, send: Send): recv is Recv {
  return recv.kind === "recv" && recv.port === send.port && recv.from === send.from && recv.to === send.to;
}

/** The exec or send that names the reduction, if the actions are one step's execs or a send and then its recv. */
function subjectOf(fired: Fired): Exec | Send | undefined {
  const first = fired[0]?.action;
  if (first?.kind === "send") return fired.length === 2 && answers(fired[1].action, first) ? first : undefined;
  if (first?.kind !== "exec" || new Set(fired.map(({ location }) => location)).size < fired.length) return undefined;
  return fired.every(({ action }) => action.kind === "exec" && action.step === first.step) ? first : undefined;
}

/** The reduction in which exactly these actions fire, if the rules derive one. */
export function reduce(state: State, fired: Fired): Reduction | undefined {
  const subject = subjectOf(fired);
  if (!subject) return undefined;
  const involved: State = PersistentMap(fired.map(({ location }) => [location, at(state, location)]));
  const among = deriveAmong(involved, fired, subject);
  if (!among) return undefined;
  const derivation = congr(par(state, among));
  return { label: labelOf(subject), fired, target: derivation.to, derivation };
}

function isDistinctFrom(seen: Set<string>, part: Term): boolean {
  return part.kind !== "action" || seen.size < seen.add(actionKey(part.occurrence.action)).size;
}

/**
 * The actions under any nesting of `|`, `+` and the left of `.`, by number. With "distinct", only one of several equal
 * operands is given: by Comt, firing another has a congruent result.
 */
export function activeActions(state: State, which: "all" | "distinct" = "all"): Occurrence[] {
  const active: Occurrence[] = [];
  const collect = (term: Term): void => {
    const seen = new Set<string>();
    if (term.kind === "action") active.push(term.occurrence);
    else if (term.kind === "seq") collect(term.parts.first(ZERO));
    else if (term.kind !== "nil")
      for (const part of term.parts.values()) if (which === "all" || isDistinctFrom(seen, part)) collect(part);
  };
  for (const { trace } of state.values()) collect(trace);
  return active.sort((a, b) => a.number - b.number);
}

/** The sets of active actions that could fire together. */
function* candidates(active: readonly Occurrence[]): Generator<Occurrence[]> {
  const partners = groupBy(active, ({ action }) =>
    action.kind === "exec" ? action.step : `${action.port},${action.from},${action.to}`,
  );
  for (const group of partners.values()) {
    const { action } = group[0];
    if (action.kind === "exec")
      yield* product([...new Set(action.mapping)].map((name) => group.filter(({ location }) => location === name)));
    else if (action.kind === "send" || action.kind === "recv")
      yield* product(["send", "recv"].map((kind) => group.filter((occurrence) => occurrence.action.kind === kind)));
    else unreachable(action);
  }
}

/** Every reduction of a state, one at a time. Different ones may have congruent targets, even with "distinct". */
export function* reductions(state: State, which: "all" | "distinct" = "all"): Generator<Reduction> {
  for (const fired of candidates(activeActions(state, which))) {
    const reduction = reduce(state, fired);
    if (reduction) yield reduction;
  }
}
