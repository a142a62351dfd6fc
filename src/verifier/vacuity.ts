// Whether a property holds only because what it is about never happens.
import type { Doubt } from "../calculus/properties/doubts.js";
import type { Trigger } from "../calculus/properties/resolve.js";
import type { Analysis } from "../model/analysis/contention.js";
import type { Decider } from "./decider.js";
import { isPossible } from "./properties.js";

/** For the triggers of one property. Its verdict is known, and must not wait long. */
const PATIENCE_MILLISECONDS = 5000;

export function vacuityOf(decider: Decider, system: Analysis, triggers: readonly Trigger[]): Doubt[] {
  const { deadline = Number.POSITIVE_INFINITY } = decider.limits;
  return decider.within(Math.min(PATIENCE_MILLISECONDS, (deadline - performance.now()) / 4), () => {
    let open: Trigger | undefined;
    for (const trigger of triggers) {
      const answer = isPossible(decider, system, trigger.formula);
      if (answer === false) return [{ kind: "vacuous", message: `it holds only because ${trigger.never()}` }];
      if (answer === undefined) open ??= trigger;
    }
    return open ? [{ kind: "vacuous", message: `a limit was reached before ruling out that ${open.never()}` }] : [];
  });
}
