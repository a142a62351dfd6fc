// Verdicts as users get them, and the options that every question takes.
import { type Limit, type LimitOptions, limitsFrom } from "../support/budget.js";
import { oneOf, SwirlError } from "../support/errors.js";
import { Decider, type Strategy } from "./decider.js";
import type { Counterexample } from "./evidence/counterexample.js";
import type { Finding } from "./finding.js";
import { METHODS } from "./methods.js";

export const DEFAULT_MAX_STATES = 10_000_000;

export interface CheckOptions extends LimitOptions {
  /** Any but "auto" uses that method alone, and answers "unknown" where it does not apply. */
  readonly engine?: Strategy;
  /** In seconds, for all the verdicts of one call together. */
  readonly timeout?: number;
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
