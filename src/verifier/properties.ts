// Decides a property by asking for runs. Each temporal formula at its top holds, or fails, exactly if some run exists.

import {
  and,
  conjunctsOf,
  constant,
  ENDED,
  FALSE,
  type Formula,
  isAtom,
  isFlat,
  junction,
  not,
  type Occurrence,
  occurrencesIn,
  rewritten,
  type Temporal,
  TRUE,
} from "../calculus/properties/formula.js";
import { holdsAt } from "../calculus/properties/point.js";
import type { Analysis } from "../model/analysis/contention.js";
import { MachinePoint } from "../model/machine/point.js";
import { groupBy, product, take } from "../support/collections.js";
import type { Decider } from "./decider.js";
import type { Goal, GoalRun } from "./engine.js";
import type { Finding } from "./finding.js";
import { shortened } from "./shorten.js";

/** Past this many ways to decide the conditions that cut both ways, an engine must branch on them itself. */
const MAX_VALUATIONS = 256;

/** A run that shows the value of one part of a property. */
export interface Demonstration extends GoalRun {
  readonly about: Temporal;
}

export type Answer = Finding<undefined> & { readonly shown?: Demonstration };

/** The run that makes `possibly` hold, or `until` or `finally` fail. */
export function goalOf(formula: Temporal): Goal {
  if (formula.kind === "until")
    return { reach: TRUE, isFromStart: true, avoid: formula.right, stop: not(formula.left) };
  if (formula.kind === "finally") return { reach: and(ENDED, not(formula.part)), avoid: FALSE, stop: TRUE };
  const conjuncts = conjunctsOf(formula.part);
  const unmet = conjuncts.find((part) => part.kind === "not" && part.part.kind === "until");
  if (unmet?.kind !== "not" || unmet.part.kind !== "until") return { reach: formula.part, avoid: FALSE, stop: TRUE };
  return {
    ...goalOf(unmet.part),
    isFromStart: false,
    reach: junction(
      "and",
      conjuncts.filter((part) => part !== unmet),
    ),
  };
}

/** The sets of conditions to decline that are worth trying. One that only ever helps, or only hinders, is fixed. */
function* valuations({ reach, avoid, stop }: Goal): Generator<string[]> {
  const nameOf = ({ atom }: Occurrence): string | undefined => (atom.kind === "condition" ? atom.name : undefined);
  const uses = groupBy(
    [reach, not(avoid), stop].flatMap((part) => occurrencesIn(part)),
    nameOf,
  );
  const options = [...uses].flatMap(([name, occurrences]) =>
    name === undefined
      ? []
      : [[...new Set(occurrences.map(({ isPositive }) => isPositive))].map((value) => (value ? [] : [name]))],
  );
  for (const choice of product(options)) yield choice.flat();
}

function given(goal: Goal, declined: readonly string[]): Goal {
  const refused = new Set(declined);
  const decide = (part: Formula): Formula | undefined =>
    part.kind === "condition" ? constant(!refused.has(part.name)) : undefined;
  const [reach, avoid, stop] = [goal.reach, goal.avoid, goal.stop].map((part) => rewritten(part, decide));
  return { ...goal, reach, avoid, stop };
}

function noRunTo(decider: Decider, system: Analysis, goal: Goal, needsRun = true): Finding<GoalRun> {
  const parts = [goal.reach, goal.avoid, goal.stop];
  const hasConditions = parts.some((part) => occurrencesIn(part).some(({ atom }) => atom.kind === "condition"));
  const ask = (question: Goal): Finding<GoalRun> => {
    const finding = decider.noRunTo(system, question);
    return finding.verdict === "fails" && needsRun
      ? { ...finding, witness: shortened(system, question, finding.witness) }
      : finding;
  };
  if (!hasConditions || !parts.every(isFlat)) return ask(goal);
  const ways = [...take(valuations(goal), MAX_VALUATIONS + 1)];
  let result: Finding<GoalRun> | undefined;
  for (const declined of ways) {
    const finding = ask(given(goal, declined));
    if (finding.verdict === "fails") return { ...finding, witness: { ...finding.witness, declined } };
    if (result?.verdict !== "unknown") result = finding;
  }
  return result && ways.length <= MAX_VALUATIONS ? result : ask(goal);
}

/** Whether the formula is true at some point. Undefined if that is unknown. */
export function isPossible(decider: Decider, system: Analysis, part: Formula): boolean | undefined {
  if (part.kind === "constant") return part.value;
  const goal = goalOf({ kind: "possibly", part, wording: { text: "", isNegated: false } });
  const { verdict } = noRunTo(decider, system, goal, false);
  return verdict === "unknown" ? undefined : verdict === "fails";
}

function answered(value: boolean, { method }: Pick<Answer, "method">, shown?: Demonstration): Answer {
  return value ? { verdict: "holds", method, shown } : { verdict: "fails", method, witness: undefined, shown };
}

export function decideProperty(decider: Decider, system: Analysis, formula: Formula): Answer {
  const plainly = { method: decider.strategy === "auto" ? "causal" : decider.strategy } as const;
  if (formula.kind === "constant") return answered(formula.value, plainly);
  if (isAtom(formula)) return answered(holdsAt(new MachinePoint(system), formula), plainly);
  if (formula.kind === "not") {
    const answer = decideProperty(decider, system, formula.part);
    return answer.verdict === "unknown" ? answer : answered(answer.verdict === "fails", answer, answer.shown);
  }
  if ("parts" in formula) {
    const answers: Answer[] = [];
    for (const part of formula.parts) {
      const answer = decideProperty(decider, system, part);
      if (answer.verdict === (formula.kind === "and" ? "fails" : "holds")) return answer;
      answers.push(answer);
    }
    const shown = answers.findLast((answer) => answer.shown)?.shown;
    const hardest = answers.find(({ method }) => method !== plainly.method) ?? plainly;
    return answers.find(({ verdict }) => verdict === "unknown") ?? answered(formula.kind === "and", hardest, shown);
  }
  const finding = noRunTo(decider, system, goalOf(formula));
  if (finding.verdict === "unknown") return finding;
  const shown = finding.verdict === "fails" ? { ...finding.witness, about: formula } : undefined;
  return answered((shown !== undefined) === (formula.kind === "possibly"), finding, shown);
}
