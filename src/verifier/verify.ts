// The questions that users ask.

import { optimiseAnalysed, type Rules, type Savings } from "../optimiser/optimise.js";
import { type Analysis, analysed } from "../structure/contention.js";
import { type Limit, type LimitOptions, limitsFrom } from "../support/budget.js";
import { SwirlError } from "../support/errors.js";
import type { System } from "../syntax/terms.js";
import { wellFormed } from "../syntax/wellformed.js";
import { Decider } from "./decider.js";
import type { Counterexample } from "./evidence/counterexample.js";
import {
  type Comparison,
  explainData,
  explainDeadlock,
  explainDifference,
  explainFork,
  explainTwoEnds,
} from "./evidence/explain.js";
import { identify, redeclaredSteps } from "./evidence/identity.js";
import type { Finding, Side } from "./finding.js";

export interface CheckOptions extends LimitOptions {
  /** "explicit" visits every state, with no causal argument and no reduction. */
  readonly engine?: "auto" | "explicit";
}

export interface VerifyOptions extends CheckOptions {
  readonly rules?: Rules;
}

export interface Verdict {
  readonly verdict: "holds" | "fails" | "unknown";
  /** The engine that decided, or the last one that tried. */
  readonly method: string;
  readonly counterexample?: Counterexample;
  /** For "unknown": what ran out, and how many states had been visited. */
  readonly limit?: Limit;
  readonly states?: number;
}

export interface CheckReport {
  readonly deadlockFree: Verdict;
  readonly diamond: Verdict;
  readonly confluent: Verdict;
}

export interface EquivReport {
  readonly bisimilar: Verdict;
}

export interface VerifyReport {
  readonly steps: number;
  readonly locations: number;
  readonly rules: Rules;
  readonly original: CheckReport & { readonly sends: number };
  readonly optimised: CheckReport & { readonly sends: number };
  readonly bisimilar: Verdict;
  readonly sameData: Verdict;
  readonly savings: Savings;
}

export const DEFAULT_MAX_STATES = 10_000_000;

type Stamp = () => Pick<Counterexample, "side" | "systems" | "rules">;

export function deciderFor({ engine = "auto", ...limits }: CheckOptions): Decider {
  if (engine !== "auto" && engine !== "explicit") throw new SwirlError("usage", 'engine must be "auto" or "explicit"');
  return new Decider(engine, limitsFrom(limits, DEFAULT_MAX_STATES));
}

function verdictOf<Witness>(
  finding: Finding<Witness>,
  explain: (witness: Witness) => Counterexample,
  stamp?: Stamp,
): Verdict {
  if (finding.verdict !== "fails") return finding;
  return { verdict: "fails", method: finding.method, counterexample: { ...explain(finding.witness), ...stamp?.() } };
}

function stampOf(pair: readonly Analysis[], extra: { side?: Side; rules?: Rules }): Stamp {
  return () => ({
    ...extra,
    systems: { left: identify(pair[0].program.system), right: identify(pair[1].program.system) },
  });
}

export function deadlockVerdict(decider: Decider, analysis: Analysis): Verdict {
  return verdictOf(decider.deadlockFree(analysis), (run) => explainDeadlock(analysis, run));
}

export function checkWith(decider: Decider, analysis: Analysis, stamp?: Stamp): CheckReport {
  const { deadlockFree, diamond, confluent } = decider.check(analysis);
  return {
    deadlockFree: verdictOf(deadlockFree, (run) => explainDeadlock(analysis, run), stamp),
    diamond: verdictOf(diamond, (fork) => explainFork(analysis, fork), stamp),
    confluent: verdictOf(confluent, (runs) => explainTwoEnds(analysis, runs), stamp),
  };
}

export function comparisonOf(left: System, right: System): Comparison {
  const redeclared = redeclaredSteps(wellFormed(left), wellFormed(right));
  const names = [left.source?.name, right.source?.name];
  const areNamed = names[0] !== names[1] && names.every((name) => name !== undefined && name !== "<input>");
  const titles = areNamed ? names.map(String) : ["the left system", "the right system"];
  return { pair: [analysed(left), analysed(right, redeclared)], titles, redeclared };
}

export function bisimilarWith(decider: Decider, comparison: Comparison, rules?: Rules): Verdict {
  const { pair } = comparison;
  return verdictOf(
    decider.bisimilar(pair),
    (found) => explainDifference(comparison, found),
    stampOf(pair, rules ? { rules } : {}),
  );
}

export function sameDataWith(decider: Decider, comparison: Comparison, rules?: Rules): Verdict {
  const { pair } = comparison;
  return verdictOf(
    decider.sameData(pair),
    (found) => explainData(comparison, found),
    stampOf(pair, rules ? { rules } : {}),
  );
}

/** Deadlock freedom, the diamond property and confluence. */
export function check(system: System, options: CheckOptions = {}): CheckReport {
  return checkWith(deciderFor(options), analysed(system));
}

/** Weak barbed bisimilarity. */
export function equiv(left: System, right: System, options: CheckOptions = {}): EquivReport {
  return { bisimilar: bisimilarWith(deciderFor(options), comparisonOf(left, right)) };
}

/** Optimises a system, checks it and the result, and compares the two. */
export function verify(system: System, options: VerifyOptions = {}): VerifyReport {
  const { rules = "safe" } = options;
  const decider = deciderFor(options);
  options.onProgress?.({ activity: "optimising", states: 0 });
  const original = analysed(system);
  const { system: result, ...savings } = optimiseAnalysed(original, rules);
  const pair = [original, analysed(result)];
  const comparison = { pair, titles: ["the original", "the optimised system"], redeclared: new Set<string>() };
  return {
    steps: original.program.groups.filter((group) => group.barb !== undefined).length,
    locations: system.locations.length,
    rules,
    original: { ...checkWith(decider, pair[0]), sends: savings.sends.before },
    optimised: { ...checkWith(decider, pair[1], stampOf(pair, { side: "right", rules })), sends: savings.sends.after },
    bisimilar: bisimilarWith(decider, comparison, rules),
    sameData: sameDataWith(decider, comparison, rules),
    savings,
  };
}
