// Confirms what a stored report says fails. Evidence counts only for the verdict that it stands under.

import { actionsOf, type System } from "../../calculus/syntax/terms.js";
import { optimise, type Rules } from "../../optimiser/optimise.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { Counterexample } from "./counterexample.js";
import { isBranching } from "./formulas.js";
import { asSystem, isOptimisedInput, type ReplayOptions, replayOn } from "./replay.js";
import { isLog, type Log, replayLogOn } from "./replay-run.js";
import { insist, judge, onSomeForm, type Replay } from "./walker.js";

/** What a report of `verify` or `equiv` says of its systems. */
export interface ReportFacts {
  readonly rules?: Rules;
  readonly relation?: string;
  readonly steps?: number;
  readonly locations?: number;
  readonly original?: { readonly sends?: number };
  readonly optimised?: { readonly sends?: number };
}

/** A piece of evidence or a failed verdict, with what surrounds it in its file. */
export interface Claim {
  /** The keys that lead to the verdict, such as `optimised` and `diamond`. */
  readonly keys: readonly string[];
  readonly verdict?: unknown;
  /** The text of the property that the verdict is about. */
  readonly property?: unknown;
  readonly evidence?: Counterexample | Log;
  readonly report?: ReportFacts;
}

const EVIDENCE = new Map<string, { readonly kinds: readonly string[]; readonly isComparison: boolean }>([
  ["deadlockFree", { kinds: ["deadlock"], isComparison: false }],
  ["diamond", { kinds: ["diamond"], isComparison: false }],
  ["confluent", { kinds: ["confluence"], isComparison: false }],
  ["bisimilar", { kinds: ["trace", "formula"], isComparison: true }],
  ["equivalent", { kinds: ["trace", "formula"], isComparison: true }],
  ["refines", { kinds: ["refinement"], isComparison: true }],
  ["properties", { kinds: ["property"], isComparison: false }],
  ["sameData", { kinds: ["data"], isComparison: true }],
]);

export function nameOfClaim({ keys, evidence }: Claim): string {
  return keys.join(".") || (evidence?.kind ?? "verdict");
}

/** The keys from the innermost outwards, without a place in a list of properties. */
function placeOf({ keys }: Claim): string[] {
  return keys.filter((_, index) => keys[index - 1] !== "properties").reverse();
}

/** Throws `Refuted` unless the evidence, if true, would show what its place in the report says. */
function requireRelevant(claim: Claim, evidence: Counterexample | Log): void {
  const { verdict, report } = claim;
  const shown = evidence.kind === "property" && evidence.holds ? "holds" : "fails";
  insist((verdict ?? shown) === shown, `the verdict is ${JSON.stringify(verdict)}, and the evidence is for "${shown}"`);
  if (evidence.kind === "property")
    insist((claim.property ?? evidence.property) === evidence.property, "the evidence is about another property");
  const [property = "", subject] = placeOf(claim);
  const wanted = EVIDENCE.get(property);
  insist(wanted || verdict === undefined || !isLog(evidence), `a ${evidence.kind} alone shows no failure`);
  if (!wanted) {
    insist(verdict === undefined || property === "", `${property} is not a verdict that can be replayed`);
    return;
  }
  insist(
    !isLog(evidence) && wanted.kinds.includes(evidence.kind),
    `evidence of the kind "${evidence.kind}" does not show that ${property} fails`,
  );
  if (evidence.kind === "formula") {
    const relation = property === "bisimilar" ? "weak" : report?.relation;
    insist(
      relation !== "trace" && (relation === "branching" || !isBranching(evidence.nodes)),
      `this formula does not show that the ${relation ?? "weak"} relation fails`,
    );
  }
  const { side, rules } = evidence;
  const isOptimised = side === "right" && rules !== undefined;
  if (!wanted.isComparison && subject === "optimised")
    insist(isOptimised, "the claim is about the optimised system, and the path is not in that");
  else if (!wanted.isComparison)
    insist(!isOptimised, `the claim is about the system as given, and the path is in its optimised form`);
  if (report?.rules !== undefined && (wanted.isComparison || isOptimised))
    insist(rules === report.rules, `the report is about the ${report.rules} rules, and the evidence is not`);
}

function requireFigures(system: System, { rules, steps, locations, original, optimised }: ReportFacts): void {
  const sendsOf = (counted: System): number => actionsOf(counted).filter(({ kind }) => kind === "send").length;
  const compare = (what: string, stated: number | undefined, count: () => number): void =>
    insist(stated === undefined || stated === count(), `the report is about a system with ${stated} ${what}`);
  compare(
    "steps",
    steps,
    () => new Set(actionsOf(system).flatMap((action) => (action.kind === "exec" ? action.step : []))).size,
  );
  compare("locations", locations, () => system.locations.length);
  compare("sends", original?.sends, () => sendsOf(system));
  if (rules) compare("sends after optimising", optimised?.sends, () => sendsOf(optimise(system, { rules }).system));
}

/** `system` is the one that the report is about, or either one of two that were compared. */
export function replayClaim(system: System | Lts, claim: Claim, options: ReplayOptions): Replay {
  return onSomeForm(system, claim.evidence?.kind === "property", (inThatForm) =>
    replayClaimOn(inThatForm(system), claim, { ...options, against: inThatForm(options.against) }),
  );
}

function replayClaimOn(system: System | Lts, claim: Claim, options: ReplayOptions): Replay {
  const { evidence, report } = claim;
  return judge(() => {
    insist(evidence, "the verdict is that it fails, but there is no counterexample");
    requireRelevant(claim, evidence);
    if (isLog(evidence)) return replayLogOn(asSystem(system), evidence);
    // The optimised file, given in place of the original, is checked by its digest.
    if (report?.rules && !isOptimisedInput(system, evidence)) requireFigures(asSystem(system), report);
    const isAlone = EVIDENCE.get(placeOf(claim)[0] ?? "")?.isComparison === false && evidence.rules === undefined;
    return replayOn(system, evidence, isAlone ? { maxStates: options.maxStates } : options);
  });
}
