// Turns what the engines found to differ between two systems into counterexamples.

import { displayName } from "../../calculus/syntax/print.js";
import { execAt, firstExecs } from "../../calculus/syntax/table.js";
import { dataNames, type Exec, type Sort } from "../../calculus/syntax/terms.js";
import type { Program } from "../../model/analysis/program.js";
import { positionAt } from "../../support/errors.js";
import { NONE } from "../../support/rows.js";
import { changeText } from "../../support/words.js";
import type { Pair, Relation } from "../engine.js";
import { type DataDifference, type Difference, type Run, SIDES } from "../finding.js";
import { type Counterexample, COUNTEREXAMPLE_VERSION as version } from "./counterexample.js";
import { dataOnlyIn, endOf, pathOf } from "./explain.js";
import { formulaCounterexample } from "./formulas.js";

/** Two systems, with what to call them. */
export interface Comparison extends Pair {
  readonly ignorePlacement?: boolean;
  readonly titles: readonly string[];
  readonly redeclared: ReadonlySet<string>;
}

export function explainData(
  { systems: pair, titles }: Comparison,
  { side, run, otherRun }: DataDifference,
): Counterexample {
  const sideIndex = SIDES.indexOf(side);
  const [end, otherEnd] = [endOf(pair[sideIndex], run), endOf(pair[1 - sideIndex], otherRun)];
  const differences = dataOnlyIn(end, otherEnd, titles[sideIndex]).concat(
    dataOnlyIn(otherEnd, end, titles[1 - sideIndex]),
  );
  const explanation = `A run of ${titles[sideIndex]} ends with data that no run of ${titles[1 - sideIndex]} ends with.`;
  return { version, kind: "data", explanation, side, path: pathOf(pair[sideIndex], run), differences };
}

/** How a step of one system differs from its namesake in another. */
function changesIn(step: string, one: Program, other: Program, ignorePlacement = false): string {
  const execs = [one, other].map(({ table }) => execAt(table, firstExecs(table)[table.symbols.names.steps.find(step)]));
  const change = (verb: string, sort: Sort, idsOf: (exec: Exec) => readonly string[]): string | undefined => {
    const ids = execs.map(idsOf);
    const [before, after] = [one, other].map(({ system }, side) =>
      ids[side].map((id) => displayName(system, sort, id)),
    );
    // Two data can have one name in a workflow, and then only their SWIRL names differ.
    return changeText(verb, before, after) ?? changeText(verb, ids[0], ids[1]);
  };
  const changes = [
    change("reads", "data", ({ inputs }) => dataNames(inputs)),
    change("writes", "data", ({ outputs }) => dataNames(outputs)),
    !ignorePlacement && change("runs on", "location", ({ mapping }) => mapping),
  ];
  return changes.filter(Boolean).join(", and ");
}

function traceExplanation(
  { systems: pair, titles, redeclared, ignorePlacement }: Comparison,
  sideIndex: number,
  steps: string[],
  waitsFor?: readonly string[],
): string {
  const last = steps[steps.length - 1].replace("'", "");
  const named = (barb: string, side = 1 - sideIndex): string => {
    const { program } = pair[side];
    const step = barb.replace("'", "");
    const group = program.groups.ofBarb(barb);
    const first = group === NONE ? undefined : program.actionAt(program.groups.at(group).sides.flat()[0]);
    const line = positionAt(program.system.source, first?.at)?.line;
    return displayName(program.system, "step", step) + (line === undefined ? "" : ` (line ${line})`);
  };
  const [can, cannot] = [titles[sideIndex], titles[1 - sideIndex]];
  const step = displayName(pair[sideIndex].program.system, "step", last);
  if (redeclared.has(last)) {
    const changes = changesIn(last, pair[sideIndex].program, pair[1 - sideIndex].program, ignorePlacement);
    return `Step ${step} can run in ${can}, and has another dataflow${ignorePlacement ? "" : " or mapping"} in ${cannot}: there it ${changes}.`;
  }
  if (waitsFor?.length === 0)
    return `Step ${step} can run in ${can}, and ${steps.indexOf(last) < steps.length - 1 ? "not that often" : "never"} in ${cannot}.`;
  if (waitsFor) {
    const causes =
      waitsFor
        .slice(0, 5)
        .map((cause) => named(cause))
        .join(" or ") + (waitsFor.length > 5 ? " or others" : "");
    return `In ${cannot}, step ${named(last)} waits for ${causes}. In ${can} it need not.`;
  }
  const when = steps.length === 1 ? "first" : "at the end of this path";
  return `Step ${step} can run ${when} in ${can}, but not in ${cannot}.`;
}

function endingExplanation(
  { systems, titles }: Comparison,
  { observed, isAboutEnding }: Difference,
  isFinished: boolean,
): string {
  const [can, cannot] = titles;
  if (isAboutEnding)
    return `This run of ${can} ${isFinished ? "finishes" : "ends in a deadlock"}, and no run of ${cannot} with the same steps does.`;
  const step =
    observed?.length === 1 ? displayName(systems[1].program.system, "step", observed[0].replace("'", "")) : undefined;
  return `This is a whole run of ${can}, and no whole run of ${cannot} ${step ? `runs ${step} as often` : "has the same steps"}.`;
}

export function explainDifference(comparison: Comparison, difference: Difference, relation: Relation): Counterexample {
  const { systems, titles, redeclared, hidden, ignorePlacement } = comparison;
  const { side, observed } = difference;
  const sideIndex = SIDES.indexOf(side);
  const common = {
    version,
    side,
    ...(observed && { observed }),
    ...(redeclared.size > 0 && { redeclared: [...redeclared] }),
    ...(hidden.size > 0 && { hidden: [...hidden].filter((barb) => !barb.endsWith("'")) }),
    ...(ignorePlacement && { ignorePlacement }),
  } as const;
  if ("formula" in difference)
    return { ...formulaCounterexample(side, difference.formula, titles[sideIndex], titles[1 - sideIndex]), ...common };
  const { program } = systems[sideIndex];
  const stepsOf = (run: Run): string[] =>
    run.flatMap(([number]) => program.barbAt(program.actionNodes[number]) ?? []).filter((barb) => !hidden.has(barb));
  const { run, waitsFor, shownAfter } = difference;
  const [steps, path] = [stepsOf(run), pathOf(systems[sideIndex], run)];
  if (relation !== "refines")
    return {
      ...common,
      kind: "trace",
      explanation: traceExplanation(comparison, sideIndex, steps, waitsFor),
      steps,
      path,
    };
  const isFinished = endOf(systems[sideIndex], run).isFinished();
  const explanation =
    shownAfter === undefined
      ? endingExplanation(comparison, difference, isFinished)
      : traceExplanation(comparison, sideIndex, stepsOf(run.slice(0, shownAfter)), waitsFor);
  return {
    ...common,
    kind: "refinement",
    explanation,
    steps,
    ending: isFinished ? "finished" : "deadlock",
    path,
    ...(shownAfter !== undefined && { focus: shownAfter }),
  };
}
