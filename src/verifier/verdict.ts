// Verdicts as users get them, and the options that every question takes.

import type { Doubt } from "../calculus/properties/doubts.js";
import type { System } from "../calculus/syntax/terms.js";
import { type Limit, type LimitOptions, limitsFrom } from "../support/budget.js";
import { oneOf, SwirlError } from "../support/errors.js";
import { Decider, type Strategy } from "./decider.js";
import type { Conflicts } from "./evidence/conflicts.js";
import type { Counterexample } from "./evidence/counterexample.js";
import type { Finding } from "./finding.js";
import { METHODS } from "./methods.js";

export const DEFAULT_MAX_STATES = 10_000_000;

export interface CheckOptions extends LimitOptions, Strictness {
  /** Any but "auto" uses that method alone, and answers "unknown" where it does not apply. */
  readonly engine?: Strategy;
  /** In seconds, for all the verdicts of one call together. */
  readonly timeout?: number;
}

export interface Verdict extends Conflicts {
  readonly verdict: "holds" | "fails" | "unknown";
  /** The engine that decided, or the last one that tried. */
  readonly method: string;
  readonly counterexample?: Counterexample;
  /** For "unknown": what ran out, and how many states had been visited. */
  readonly limit?: Limit;
  readonly states?: number;
  /** Reasons to think that this is not what its user meant to ask. */
  readonly doubts?: readonly Doubt[];
}

/** Adds the doubts, and those that the workflows of the systems raise about every verdict. */
export function doubted<Own extends Verdict>(
  verdict: Own,
  systems: readonly System[],
  given: readonly Doubt[] = [],
): Own {
  const reasons = new Set(systems.flatMap(({ annotations }) => annotations?.meaning?.doubts.all ?? []));
  const doubts = [...given, ...modelDoubts([...reasons])];
  return doubts.length > 0 ? { ...verdict, doubts } : verdict;
}

export function modelDoubts(reasons: readonly string[]): Doubt[] {
  return reasons.map((message) => ({ kind: "model", message }));
}

export function isBeyondDoubt({ verdict, doubts }: Verdict): boolean {
  return verdict === "holds" && !doubts;
}

export interface Strictness {
  /** Adds `passed` to the report. */
  readonly strict?: boolean;
}

export interface Strictly {
  /** With `strict`: whether every verdict holds, and has no doubt. */
  readonly passed?: boolean;
}

export function strictly({ strict }: Strictness, verdicts: readonly Verdict[]): Strictly {
  return strict ? { passed: verdicts.every(isBeyondDoubt) } : {};
}

/** What ties evidence to two systems. It costs a pass over both, so it is made only when there is evidence. */
export type Stamp = () => Pick<Counterexample, "side" | "systems" | "rules">;

export function deciderFor({ engine = "auto", timeout, ...limits }: CheckOptions): Decider {
  if (timeout !== undefined && !(timeout > 0))
    throw new SwirlError("usage", "timeout must be a number of seconds above 0");
  const deadline = timeout === undefined ? undefined : performance.now() + 1000 * timeout;
  return new Decider(oneOf("engine", engine, ["auto", ...METHODS]), {
    ...limitsFrom(limits, DEFAULT_MAX_STATES),
    deadline,
  });
}

export function verdictOf<Witness>(
  finding: Finding<Witness>,
  explain: (witness: Witness) => Counterexample,
  stamp?: Stamp,
): Verdict {
  if (finding.verdict !== "fails") return finding;
  return { verdict: "fails", method: finding.method, counterexample: { ...explain(finding.witness), ...stamp?.() } };
}
