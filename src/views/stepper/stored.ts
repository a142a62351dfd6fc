// Opens a saved counterexample, run or path on the system that it is about.

import { type Form, formsFor, inForm } from "../../calculus/syntax/forms.js";
import type { System } from "../../calculus/syntax/terms.js";
import { optimise } from "../../optimiser/optimise.js";
import { SwirlError } from "../../support/errors.js";
import type { Counterexample } from "../../verifier/evidence/counterexample.js";
import { identify } from "../../verifier/evidence/identity.js";
import { isLog, type Log } from "../../verifier/evidence/replay-run.js";
import { Session } from "./session.js";

/** A session at the end of the path. Its system is the optimised one, if that is where the path is. */
export function sessionAtEndOf(system: System, stored: Counterexample | Log): Session {
  return sessionOn(formWithPath(system, stored), stored);
}

/** The form of a workflow that the path is in. */
export function formWithPath(system: System, stored: Counterexample | Log): System {
  const forms = formsFor(system, stored.kind === "property");
  const hasPath = (form: Form | undefined): boolean => {
    try {
      return Boolean(sessionOn(inForm(system, form), stored));
    } catch (error) {
      if (error instanceof SwirlError) return false;
      throw error;
    }
  };
  return inForm(system, forms.length > 1 ? forms.find(hasPath) : undefined);
}

function sessionOn(system: System, stored: Counterexample | Log): Session {
  const { rules } = stored;
  const isOptimised =
    isLog(stored) || (stored.side === "right" && stored.systems?.right.digest !== identify(system).digest);
  const session = new Session(rules && isOptimised ? optimise(system, { rules }).system : system);
  for (const [index, move] of stored.path.entries()) {
    if (!session.fire(move))
      throw new SwirlError("usage", `move ${index + 1} of that path, ${move.label}, is not a reduction of this system`);
  }
  return session;
}
