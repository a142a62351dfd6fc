// Confirms a counterexample on the reference semantics.
import { Set as PersistentSet } from "immutable";
import { optimise } from "../../optimiser/optimise.js";
import { type CongruenceClass, classOf, congruent } from "../../semantics/congruence.js";
import { activeActions, reductions } from "../../semantics/rules.js";
import { isFinished, type State } from "../../semantics/state.js";
import { analysed } from "../../structure/contention.js";
import { barbOf, slotKey } from "../../structure/program.js";
import { attempt, LimitReached } from "../../support/budget.js";
import { plural } from "../../support/words.js";
import { printAction } from "../../syntax/print.js";
import { actionsOf, type System } from "../../syntax/terms.js";
import type { Side } from "../finding.js";
import type { Counterexample, StuckAction } from "./counterexample.js";
import { printFormula } from "./explain.js";
import { identify, redeclaredSteps } from "./identity.js";
import { Observer } from "./observer.js";
import { haveSameItems, insist, judge, type Replay, titleOf, Walker } from "./walker.js";

export interface ReplayOptions {
  /** The other system of a comparison. Counterexamples from `verify` do not need it. */
  readonly against?: System;
  readonly maxStates?: number;
}

const PLAIN_STATES = 300;
const TRUST = "; with this many states, replay trusts the engines' analysis of which silent moves are in no conflict";
const DEFAULT_MAX_STATES = 200_000;

function dataOf(state: State): string {
  return [...state]
    .flatMap(([location, { data }]) => [...data].map((datum) => slotKey({ location, datum })))
    .sort()
    .join();
}

interface Cast {
  /** The system that the path is in, and the other one. */
  readonly own?: System;
  readonly other?: System;
  readonly title?: string;
}

/** Whether the system is the optimised one of a counterexample, and not the one that was optimised. */
export function isOptimisedInput(input: System, { systems, rules }: Counterexample): boolean {
  if (!systems || !rules) return false;
  const { digest } = identify(input);
  return systems.right.digest === digest && systems.left.digest !== digest;
}

/** Throws `Refuted` if the systems at hand are not those that the counterexample names. */
function cast(input: System, counterexample: Counterexample, against?: System): Cast {
  const { side = "left", systems, rules } = counterexample;
  const isNamed = (system: System, own: Side): boolean => !systems || systems[own].digest === identify(system).digest;
  const unruled = isNamed(input, side) ? side : otherSide(side);
  const role = rules ? (isOptimisedInput(input, counterexample) ? "right" : "left") : unruled;
  insist(isNamed(input, role), `the evidence is about another system than ${titleOf(input)}`);
  const isDerived = rules !== undefined && role === "left" && !against;
  const counterpart = isDerived ? optimise(input, { rules }).system : against;
  const title = counterpart && (isDerived ? titleOf(input, rules) : titleOf(counterpart));
  insist(!counterpart || isNamed(counterpart, otherSide(role)), `the evidence is about another system than ${title}`);
  if (rules && against) {
    const [left, right] = role === "left" ? [input, against] : [against, input];
    const isResult = identify(optimise(left, { rules }).system).digest === identify(right).digest;
    insist(isResult, `${titleOf(right)} is not ${titleOf(left, rules)}`);
  }
  return role === side
    ? { own: input, other: counterpart, title: titleOf(input) }
    : { own: counterpart, other: input, title };
}

function otherSide(side: Side): Side {
  return side === "left" ? "right" : "left";
}

function requireStuck(end: State, system: System, stuck: readonly StuckAction[]): void {
  const homes = system.locations.flatMap((location) => actionsOf({ locations: [location] }).map(() => location.name));
  const active = activeActions(end).map(({ action, number }) => `${printAction(action)} ${homes[number]}`);
  const listed = stuck.map(({ action, location }) => `${action} ${location}`);
  insist(haveSameItems(listed, active), "the actions that it lists as stuck are not those at the end of the path");
}

function confirmAlone(system: System, counterexample: Counterexample): string {
  const walker = new Walker(system);
  const { path } = counterexample;
  const length = `the path of ${plural(path.length, "reduction")}`;
  if (counterexample.kind === "deadlock") {
    const end = walker.end(path);
    insist(!isFinished(end), "the path ends with every trace finished, which is no deadlock");
    if (counterexample.stuck?.length) requireStuck(end, system, counterexample.stuck);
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
  insist(
    counterexample.kind === "data" || haveSameItems([...claimed], [...redeclared]),
    "the steps that it lists as declared differently are not those that are",
  );
  let isTrusting = false;
  const observed = counterexample.kind === "data" ? [] : counterexample.observed;
  const ask = <T>(system: System, question: (observer: Observer) => T): T => {
    const analysis = analysed(system, (system === own) === isLeft ? undefined : redeclared);
    const answer = (inertFirst: boolean, limit: number): T =>
      question(new Observer(analysis, { observed: observed && new Set(observed), inertFirst, maxStates: limit }));
    const plain = attempt(() => answer(false, Math.min(PLAIN_STATES, maxStates, 30_000 / analysis.program.size)));
    if (!(plain instanceof LimitReached)) return plain;
    isTrusting = true;
    return answer(true, maxStates);
  };
  const walker = new Walker(own);
  let matches: (observer: Observer) => boolean;
  if (counterexample.kind === "formula") {
    const { formula, nodes, path } = counterexample;
    insist(!formula || formula === printFormula(nodes), "the text of the formula is not what its nodes say");
    insist(path.length === 0, "a formula is about the start, and has no path");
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
    const stated = counterexample.steps ?? steps;
    insist(JSON.stringify(stated) === JSON.stringify(steps), "the steps that it lists are not those of its path");
    matches = (observer) => observer.canRun(steps);
  }
  const claim = { formula: "satisfies the formula", data: "can end with this data", trace: "can run these steps" }[
    counterexample.kind
  ];
  if (!other) return { verdict: "unknown", explanation: `one system ${claim}, but the other was not given` };
  const isShared = ask(other, matches);
  const caveat = isTrusting ? TRUST : "";
  insist(!isShared, `the other system too ${claim}${caveat}`);
  return { verdict: "confirmed", explanation: `only one of the two systems ${claim}${caveat}` };
}

/** `system` is the one that was checked or verified, or either one of two that were compared. */
export function replay(system: System, counterexample: Counterexample, options: ReplayOptions = {}): Replay {
  return judge(() => {
    const { own, other, title } = cast(system, counterexample, options.against);
    if (!own) return { verdict: "unknown", explanation: "the path is in the other system, which was not given" };
    const result = judge(() => {
      const { kind } = counterexample;
      if (kind !== "data" && kind !== "trace" && kind !== "formula")
        return { verdict: "confirmed", explanation: confirmAlone(own, counterexample) };
      const maxStates = options.maxStates ?? DEFAULT_MAX_STATES;
      return confirmCompared(counterexample, own, other === own ? { ...other } : other, maxStates);
    });
    return { ...result, system: title };
  });
}
