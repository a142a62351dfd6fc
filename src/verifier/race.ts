// Runs engines side by side on one question, in turns, until one of them answers.
import { attempt, LimitReached } from "../support/budget.js";
import type { Search } from "../support/search.js";
import { type Finding, found, unknown } from "./finding.js";
import type { Method } from "./methods.js";

export interface Entrant<Witness> {
  readonly method: Method;
  readonly search: Search<Witness | undefined>;
}

const TURN_MILLISECONDS = 25;

/** Of two ways not to know, the one that says more. */
export function moreTelling<Witness>(earlier: Finding<Witness> | undefined, later: Finding<Witness>): Finding<Witness> {
  return earlier && later.verdict === "unknown" && later.limit === "inapplicable" ? earlier : later;
}

export function isFinal(finding: Finding<unknown>): boolean {
  return finding.verdict !== "unknown" || finding.limit === "interrupted" || finding.limit === "time";
}

/** The engine that has had the least time goes next. The first one listed has the first turn. */
export function race<Witness>(
  entrants: readonly Entrant<Witness>[],
  deadline = Number.POSITIVE_INFINITY,
): Finding<Witness> {
  const running = entrants.map((entrant) => ({ ...entrant, spent: 0 }));
  let result: Finding<Witness> | undefined;
  while (running.length > 0 && !(result && isFinal(result))) {
    const next = running.reduce((least, own) => (own.spent < least.spent ? own : least));
    const started = performance.now();
    const turn = attempt(() => {
      if (started > deadline) throw new LimitReached("time");
      let step = next.search.next();
      while (!step.done && performance.now() - started < TURN_MILLISECONDS) step = next.search.next();
      return step;
    });
    next.spent += performance.now() - started;
    if (turn instanceof LimitReached) {
      running.splice(running.indexOf(next), 1);
      result = moreTelling(result, unknown(next.method, turn.limit, turn.states));
    } else if (turn.done) result = found(next.method, turn.value);
  }
  return result as Finding<Witness>;
}
