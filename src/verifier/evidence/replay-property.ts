// Confirms the evidence for a property on the reference semantics.
import { PlainEvaluator, PlainPoint } from "../../calculus/properties/evaluate.js";
import {
  type Formula,
  isAtom,
  isFlat,
  isTemporal,
  operandsOf,
  type Temporal,
} from "../../calculus/properties/formula.js";
import { holdsAt } from "../../calculus/properties/point.js";
import { Resolver } from "../../calculus/properties/resolve.js";
import { passageOf } from "../../calculus/properties/syntax.js";
import type { System } from "../../calculus/syntax/terms.js";
import { attempt, LimitReached } from "../../support/budget.js";
import { SwirlError } from "../../support/errors.js";
import { plural } from "../../support/words.js";
import type { Counterexample } from "./counterexample.js";
import { insist, Refuted, type Replay, Walker } from "./walker.js";

type Evidence = Extract<Counterexample, { kind: "property" }>;

/** A point costs time in proportion to the size of its system. This bounds their product. */
const EFFORT = 2_000_000;

/** The value of a formula by three-valued logic, in which undefined stands for a value that is not known. */
function valueBy(formula: Formula, valueOfLeaf: (leaf: Formula) => boolean | undefined): boolean | undefined {
  if (formula.kind === "constant") return formula.value;
  if (formula.kind === "not") {
    const value = valueBy(formula.part, valueOfLeaf);
    return value === undefined ? undefined : !value;
  }
  if (!("parts" in formula)) return valueOfLeaf(formula);
  const decisive = formula.kind === "or";
  let result: boolean | undefined = !decisive;
  for (const part of formula.parts.toSorted((a, b) => Number(isFlat(b)) - Number(isFlat(a)))) {
    const value = valueBy(part, valueOfLeaf);
    if (value === decisive) return decisive;
    if (value === undefined) result = undefined;
  }
  return result;
}

function outermost(formula: Formula): Temporal[] {
  return isTemporal(formula) ? [formula] : operandsOf(formula).flatMap(outermost);
}

/** One run can show that a `possibly` holds, and that an `until` or a `finally` fails. Anything else takes a search. */
class PathReader {
  private readonly points: readonly PlainPoint[];
  private readonly focus: number;
  private readonly evaluator: PlainEvaluator;

  constructor(points: readonly PlainPoint[], focus: number, evaluator: PlainEvaluator) {
    this.points = points;
    this.focus = focus;
    this.evaluator = evaluator;
  }

  valueAt(formula: Formula, index: number): boolean | undefined {
    return valueBy(formula, (leaf) => {
      if (isAtom(leaf)) return holdsAt(this.points[index], leaf);
      if (this.shows(leaf as Temporal, index)) return leaf.kind === "possibly";
      const value = attempt(() => this.evaluator.holds(leaf, this.points[index]));
      return value instanceof LimitReached ? undefined : value;
    });
  }

  /** Undefined if that depends on an inner formula whose value is not known. */
  shows(formula: Temporal, from: number): boolean | undefined {
    const last = this.points.length - 1;
    const fails = (part: Formula, index: number): boolean | undefined => this.valueAt({ kind: "not", part }, index);
    if (formula.kind === "possibly") return this.valueAt(formula.part, Math.max(from, this.focus));
    if (formula.kind !== "until") return this.points[last].isEnd() && fails(formula.part, last);
    for (let index = from; index <= last; index++) {
      const isUnmet = fails(formula.right, index);
      if (!isUnmet) return isUnmet;
    }
    return this.points[last].isEnd() || fails(formula.left, last);
  }
}

function pointsAlong(walker: Walker, { path, skipped = [] }: Evidence, { annotations }: System): PlainPoint[] {
  const conditions = annotations?.conditions ?? new Map<string, readonly string[]>();
  for (const name of skipped) insist(conditions.has(name), `${name} has no condition, so it cannot be skipped`);
  const points = [new PlainPoint(walker.first)];
  for (const reduction of walker.reductionsOf(path)) {
    const [{ action }] = reduction.fired;
    const declined = skipped.filter((name) => action.kind === "exec" && conditions.get(name)?.includes(action.step));
    points.push(points[points.length - 1].after(reduction, declined));
  }
  return points;
}

function formulaOf(text: string, system: System): Formula {
  try {
    return new Resolver(system).resolve(passageOf(text, "<property>")).formula;
  } catch (error) {
    throw error instanceof SwirlError ? new Refuted(`the property is not about this system: ${error.message}`) : error;
  }
}

/** The names of the property are those of `named`, of which `system` may be the optimised form. */
export function confirmProperty(evidence: Evidence, system: System, named: System, maxStates: number): Replay {
  const { path, focus = path.length, holds = false } = evidence;
  const formula = formulaOf(evidence.property, named);
  const walker = new Walker(system);
  insist(focus <= path.length, "its focus is beyond the end of its path");
  const points = pointsAlong(walker, evidence, named);
  const reader = new PathReader(
    points,
    focus,
    new PlainEvaluator(formula, Math.min(maxStates, EFFORT / walker.occurrences.length)),
  );
  const shown = outermost(formula).map((part) => reader.shows(part, 0));
  const hasRun = shown.includes(true);
  const claim = `"${evidence.property}" ${holds ? "holds" : "fails"}`;
  // Where only a run can show the claim, a path that does not is no evidence, even if the claim is true.
  const needsRun =
    valueBy(formula, (leaf) => (isTemporal(leaf) ? leaf.kind !== "possibly" : reader.valueAt(leaf, 0))) !== holds;
  insist(
    shown.some((outcome) => outcome !== false) || (!needsRun && path.length === 0),
    `the path does not show that ${claim}`,
  );
  const value = reader.valueAt(formula, 0);
  if (value === undefined)
    return {
      verdict: "unknown",
      explanation: `no one path can show that ${claim}, and the system has too many states to try them all`,
    };
  insist(value === holds, `it is not true that ${claim}`);
  return {
    verdict: "confirmed",
    explanation: hasRun
      ? `the path of ${plural(path.length, "reduction")} shows that ${claim}`
      : `by its definition, ${claim}`,
  };
}
