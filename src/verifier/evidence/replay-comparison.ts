// Confirms that one system or graph can do something that another cannot.
import { isFinished, type State } from "../../calculus/semantics/state.js";
import { actionsOf, type System } from "../../calculus/syntax/terms.js";
import { analyseSystem } from "../../model/analysis/contention.js";
import { barbOf, slotKey } from "../../model/analysis/program.js";
import { attempt, LimitReached } from "../../support/budget.js";
import { plural } from "../../support/words.js";
import type { Lts } from "../explicit/bisimulation.js";
import { behaviourOfGraph, type Observed, SystemBehaviour } from "./behaviour.js";
import type { Counterexample, Observation } from "./counterexample.js";
import { printFormula } from "./formulas.js";
import { redeclaredSteps } from "./identity.js";
import { Observer } from "./observer.js";
import { haveSameItems, insist, type Replay, Walker } from "./walker.js";

export type Compared = Extract<Counterexample, { kind: "data" | "trace" | "formula" | "refinement" }>;
type Question = (observer: Observer<Observed>) => boolean;

const PLAIN_STATES = 300;
const TRUST = "; with this many states, replay trusts the engines' analysis of which silent moves are in no conflict";
const CLAIMS = {
  formula: "satisfies the formula",
  data: "can end with this data",
  trace: "can run these steps",
  refinement: "has a whole run with these steps and this ending",
};

function dataOf(state: State | undefined): string {
  return [...(state ?? [])]
    .flatMap(([location, { data }]) => [...data].map((datum) => slotKey({ location, datum })))
    .sort()
    .join();
}

/** Evidence from graphs has no numbered actions to follow, so the observer has to find its steps. */
function questionOfGraphs(evidence: Compared, isSeen: (barb: string) => boolean): Question {
  insist(
    (evidence.kind === "trace" || evidence.kind === "refinement") && evidence.steps,
    "evidence about a graph must list its steps",
  );
  const steps = evidence.steps.filter(isSeen);
  return (observer) => (evidence.kind === "trace" ? observer.reached(steps) : observer.ends(steps)).length > 0;
}

/** Follows the path, and asks for the same of another system. */
function questionOfPath(
  evidence: Exclude<Compared, { kind: "formula" }>,
  ours: System,
  isSeen: (barb: string) => boolean,
): Question {
  const walker = new Walker(ours);
  const end = evidence.kind === "trace" ? walker.walk(evidence.path) : walker.end(evidence.path);
  if (evidence.kind === "data")
    return (observer) => observer.ends([]).some(({ state }) => dataOf(state) === dataOf(end));
  const hidden = new Set(evidence.hidden);
  const primed = new Set(evidence.side === "right" ? evidence.redeclared : []);
  const fired = evidence.path.map(({ actions }) => walker.occurrences[actions[0]].action);
  const steps = fired.flatMap((action) =>
    action.kind === "exec" && !hidden.has(action.step) ? barbOf(action.step, primed) : [],
  );
  insist(
    JSON.stringify(evidence.steps ?? steps) === JSON.stringify(steps),
    "the steps that it lists are not those of its path",
  );
  if (evidence.kind === "trace") return (observer) => observer.reached(steps.filter(isSeen)).length > 0;
  insist(
    evidence.ending === (isFinished(end) ? "finished" : "deadlock"),
    "the path does not end in the way that it says",
  );
  return (observer) =>
    observer.ends(steps.filter(isSeen)).some(({ state }) => state && isFinished(state) === isFinished(end));
}

/** A system that lacks a step needs no search. */
function hasSteps(system: System | Lts, steps: readonly string[], primed: ReadonlySet<string> | undefined): boolean {
  if (!("locations" in system)) return true;
  const ourSteps = new Set(
    actionsOf(system).flatMap((action) => (action.kind === "exec" ? barbOf(action.step, primed) : [])),
  );
  return steps.every((step) => ourSteps.has(step));
}

export function confirmCompared(
  evidence: Compared,
  ours: System | Lts,
  other: System | Lts | undefined,
  maxStates: number,
): Replay {
  const isLeft = evidence.side !== "right";
  const {
    observed,
    hidden = [],
    redeclared = [],
    ignorePlacement,
  }: Observation = evidence.kind === "data" ? { observed: [] } : evidence;
  const hasGraph = [ours, other].some((side) => side && !("locations" in side));
  insist(evidence.kind !== "refinement" || isLeft, "a run that breaks a refinement is one of the left system");
  if (other && evidence.kind !== "data") {
    const actual = "locations" in ours && "locations" in other ? redeclaredSteps(ours, other, ignorePlacement) : [];
    insist(
      haveSameItems(redeclared, [...actual]),
      "the steps that it lists as declared differently are not those that are",
    );
  }
  const primed = new Set(redeclared);
  const [watched, silent] = [
    observed && new Set(observed),
    new Set(hidden.flatMap((step) => [step, barbOf(step, primed)])),
  ];
  const isSeen = (barb: string): boolean => watched?.has(barb) !== false && !silent.has(barb);
  let isTrusting = false;
  const ask = (side: System | Lts, isOnLeft: boolean, question: Question): boolean => {
    if (!("locations" in side)) return question(new Observer(behaviourOfGraph(side, isSeen)));
    const analysis = analyseSystem(side, isOnLeft ? undefined : primed);
    const answer = (inertFirst: boolean, limit: number): boolean =>
      question(new Observer(new SystemBehaviour(analysis, { isSeen, inertFirst, maxStates: limit })));
    const plain = attempt(() => answer(false, Math.min(PLAIN_STATES, maxStates, 30_000 / analysis.program.size)));
    if (!(plain instanceof LimitReached)) return plain;
    isTrusting = true;
    return answer(true, maxStates);
  };
  const claim = CLAIMS[evidence.kind];
  const isFollowed =
    evidence.kind !== "formula" &&
    !hasGraph &&
    (other !== undefined || evidence.path.every(({ actions }) => actions.length > 0));
  let question: Question;
  if (evidence.kind === "formula") {
    const { formula, nodes, path } = evidence;
    insist(!formula || formula === printFormula(nodes), "the text of the formula is not what its nodes say");
    insist(path.length === 0, "a formula is about the start, and has no path");
    question = (observer) => observer.satisfies(nodes);
  } else question = isFollowed ? questionOfPath(evidence, ours as System, isSeen) : questionOfGraphs(evidence, isSeen);
  insist(
    isFollowed || ask(ours, isLeft, question),
    `it is not true that the ${isLeft ? "left" : "right"} system ${claim}`,
  );
  if (!other) return { verdict: "unknown", explanation: `one system ${claim}, but the other was not given` };
  const steps = isFollowed && "steps" in evidence ? (evidence.steps ?? []).filter(isSeen) : [];
  const isShared = hasSteps(other, steps, isLeft ? primed : undefined) && ask(other, !isLeft, question);
  const caveat =
    (hidden.length > 0 ? `, with ${plural(hidden.length, "step")} hidden` : "") +
    (ignorePlacement ? ", wherever steps run" : "") +
    (isTrusting ? TRUST : "");
  insist(!isShared, `the other system too ${claim}${caveat}`);
  return { verdict: "confirmed", explanation: `only one of the two systems ${claim}${caveat}` };
}
