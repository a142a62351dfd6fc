// What must be true of a system before it is compiled.

import { printAction } from "../calculus/syntax/print.js";
import type { System } from "../calculus/syntax/terms.js";
import { analyseSystem } from "../model/analysis/contention.js";
import type { LimitOptions } from "../support/budget.js";
import { positionAt, type Source, SwirlError } from "../support/errors.js";
import { deadlockVerdict } from "../verifier/agenda.js";
import { isOutOfTime } from "../verifier/race.js";
import { deciderFor, type Verdict } from "../verifier/verdict.js";

const PATIENCE_MILLISECONDS = 2000;

interface AdmitOptions extends LimitOptions {
  readonly force?: boolean;
  readonly onWarning?: (warning: string) => void;
}

/** Refuses a `+` that cannot be run, and says whether the system is deadlock-free. */
export function admit(system: System, { force, onWarning, ...limits }: AdmitOptions): Verdict {
  const analysis = analyseSystem(system);
  const { program } = analysis;
  for (const node of program.actionNodes) {
    const action = program.actionAt(node);
    if (!program.deciding[node] || (action.kind === "exec" && new Set(action.mapping).size === 1)) continue;
    const message = `a branch of \`+\` starts with ${printAction(action)}, which needs a partner to agree to the choice; only a \`+\` whose branches all start with steps on this location alone can be run`;
    throw new SwirlError("unsupported-choice", message, positionAt(system.source, action.at));
  }
  const decider = deciderFor(limits);
  const soon = decider.within(PATIENCE_MILLISECONDS, () => deadlockVerdict(decider, analysis));
  if (force || !isOutOfTime(soon)) return soon;
  onWarning?.(
    "still checking that the system cannot deadlock, which can take long if it has many races; --force skips this check",
  );
  return deadlockVerdict(decider, analysis);
}

/** Where swirlc, with its one precedence, would read the text differently: a tighter operator after a looser one. */
export function precedenceWarning(source: Source): string | undefined {
  const loosest = [0];
  const text = source.text
    .replace(/[⟨\u2329\u3008]/g, "<")
    .replace(/[⟩\u232a\u3009]/g, ">")
    .replaceAll("∣", "|");
  for (const match of text.matchAll(/\/\/.*|#.*|\/\*[\s\S]*?\*\/|->|[()<>.+|]/g)) {
    const [token] = match;
    const looseness = ".+|".indexOf(token);
    if (token === "(" || token === "<") loosest.push(0);
    else if (token === ")" || token === ">") loosest.pop();
    else if (looseness >= loosest[loosest.length - 1]) loosest[loosest.length - 1] = looseness;
    else if (looseness >= 0) {
      const { line, column } = positionAt(source, match.index) ?? {};
      return `${source.name}:${line}:${column}: this \`${token}\` binds tighter than the operator before it, but swirlc reads all operators left to right; \`swirl fmt\` adds parentheses that both read alike`;
    }
  }
  return undefined;
}
