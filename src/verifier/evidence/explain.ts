// Turns the engines' witnesses into counterexamples.
import { moveLabel } from "../../explorer/graph.js";
import { Machine } from "../../machine/machine.js";
import type { Analysis } from "../../structure/contention.js";
import { slotKey } from "../../structure/program.js";
import { getOrAdd } from "../../support/collections.js";
import { positionAt } from "../../support/errors.js";
import { plural } from "../../support/words.js";
import { displayName, printAction } from "../../syntax/print.js";
import {
  type DataDifference,
  type Difference,
  type Fork,
  type FormulaNode,
  type Run,
  SIDES,
  type Side,
} from "../finding.js";
import { type Counterexample, type PathMove, COUNTEREXAMPLE_VERSION as version } from "./counterexample.js";
import { stuckActions } from "./stuck.js";

const MAX_FORMULA_TEXT = 2000;

function pathOf({ program }: Analysis, run: Run): PathMove[] {
  return run.map((actions) => ({ label: moveLabel(program, program.actionNodes[actions[0]]), actions }));
}

function endOf(analysis: Analysis, run: Run): Machine {
  const machine = new Machine(analysis);
  for (const move of run) machine.fire(move.map((number) => analysis.program.actionNodes[number]));
  return machine;
}

function located({ program }: Analysis, node: number): string {
  const position = positionAt(program.system.source, program.action[node].at);
  return printAction(program.action[node]) + (position ? ` at ${position.line}:${position.column}` : "");
}

function dataOnlyIn(own: Machine, other: Machine, owner: string): string[] {
  const { slots, system } = own.analysis.program;
  const there = new Set(other.analysis.program.slots.filter((_, slot) => other.present[slot]).map(slotKey));
  return slots
    .filter((slot, index) => own.present[index] && !there.has(slotKey(slot)))
    .map(
      ({ datum, location }) =>
        `only ${owner} has ${displayName(system, "data", datum)} on ${displayName(system, "location", location)}`,
    );
}

export function explainDeadlock(analysis: Analysis, run: Run): Counterexample {
  const stuck = stuckActions(endOf(analysis, run));
  const explanation = `After ${plural(run.length, "reduction")} nothing can move, with ${plural(stuck.length, "action")} stuck.`;
  return { version, kind: "deadlock", explanation, path: pathOf(analysis, run), stuck };
}

export function explainFork(analysis: Analysis, { run, moves }: Fork): Counterexample {
  const [one, other] = moves.map((move) =>
    move.map((n) => located(analysis, analysis.program.actionNodes[n])).join(" with "),
  );
  const explanation = `After ${plural(run.length, "reduction")}, either ${one} or ${other} can fire, and the two results have no common successor.`;
  return { version, kind: "diamond", explanation, path: pathOf(analysis, run), moves: pathOf(analysis, moves) };
}

export function explainTwoEnds(analysis: Analysis, runs: readonly [Run, Run]): Counterexample {
  const ends = runs.map((run) => endOf(analysis, run));
  const differences = ["the first", "the second"].flatMap((owner, i) => {
    const left = analysis.program.actionNodes.filter((node) => !ends[i].isGone(node) && ends[1 - i].isGone(node));
    return dataOnlyIn(ends[i], ends[1 - i], owner).concat(
      left.map((node) => `only ${owner} leaves ${located(analysis, node)}`),
    );
  });
  const [path, otherPath] = runs.map((run) => pathOf(analysis, run));
  return {
    version,
    kind: "confluence",
    explanation: "Two paths end in different normal forms.",
    path,
    otherPath,
    differences,
  };
}

/** Two systems, with what to call them. */
export interface Comparison {
  readonly pair: readonly Analysis[];
  readonly titles: readonly string[];
  readonly redeclared: ReadonlySet<string>;
}

export function explainData({ pair, titles }: Comparison, { side, run, otherRun }: DataDifference): Counterexample {
  const own = SIDES.indexOf(side);
  const [end, otherEnd] = [endOf(pair[own], run), endOf(pair[1 - own], otherRun)];
  const differences = dataOnlyIn(end, otherEnd, titles[own]).concat(dataOnlyIn(otherEnd, end, titles[1 - own]));
  const explanation = `A run of ${titles[own]} ends with data that no run of ${titles[1 - own]} ends with.`;
  return { version, kind: "data", explanation, side, path: pathOf(pair[own], run), differences };
}

export function printFormula(nodes: readonly FormulaNode[]): string {
  const texts: string[] = [];
  for (const { step, all, none } of nodes) {
    const parts = [...all.map((part) => texts[part]), ...none.map((part) => `not ${texts[part]}`)];
    const text = `<<${step ?? ""}>>${parts.length > 1 ? `(${parts.join(" and ")})` : (parts[0] ?? "true")}`;
    texts.push(text.length > MAX_FORMULA_TEXT ? `${text.slice(0, MAX_FORMULA_TEXT)}...` : text);
  }
  return texts[texts.length - 1];
}

export function formulaCounterexample(
  side: Side,
  nodes: readonly FormulaNode[],
  can: string,
  cannot: string,
): Counterexample {
  const explanation = `A formula holds of ${can} and not of ${cannot}. In it, <<s>>F means "can run s, with any communications around it, so that F then holds", and <<>>F the same with no step.`;
  return { version, kind: "formula", explanation, side, path: [], formula: printFormula(nodes), nodes };
}

function traceExplanation(
  { pair, titles, redeclared }: Comparison,
  own: number,
  steps: string[],
  waitsFor?: readonly string[],
): string {
  const last = steps[steps.length - 1].replace("'", "");
  const execs = new Map<number, Map<string, number>>();
  const named = (barb: string, side = 1 - own): string => {
    const { program } = pair[side];
    const step = barb.replace("'", "");
    const firsts = getOrAdd(
      execs,
      side,
      () => new Map(program.groups.map((group) => [group.barb ?? "", group.sides.flat()[0]])),
    );
    const line = positionAt(program.system.source, program.action[firsts.get(barb) ?? -1]?.at)?.line;
    return displayName(program.system, "step", step) + (line === undefined ? "" : ` (line ${line})`);
  };
  const [can, cannot] = [titles[own], titles[1 - own]];
  const step = displayName(pair[own].program.system, "step", last);
  if (redeclared.has(last)) return `Step ${step} can run in ${can}, and has another dataflow or mapping in ${cannot}.`;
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

export function explainDifference(comparison: Comparison, difference: Difference): Counterexample {
  const { pair, titles, redeclared } = comparison;
  const { side, observed } = difference;
  const own = SIDES.indexOf(side);
  const common = {
    version,
    side,
    ...(observed && { observed }),
    ...(redeclared.size > 0 && { redeclared: [...redeclared] }),
  } as const;
  if ("formula" in difference)
    return { ...formulaCounterexample(side, difference.formula, titles[own], titles[1 - own]), ...common };
  const { program } = pair[own];
  const steps = difference.run.flatMap(
    ([number]) => program.groups[program.groupOf[program.actionNodes[number]]].barb ?? [],
  );
  const explanation = traceExplanation(comparison, own, steps, difference.waitsFor);
  return { ...common, kind: "trace", explanation, steps, path: pathOf(pair[own], difference.run) };
}
