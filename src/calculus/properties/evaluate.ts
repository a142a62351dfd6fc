// The meaning of a property, worked out by its definition on the reference semantics. Slow, and plainly right.
import { List, Map as PersistentMap, Set as PersistentSet } from "immutable";
import { LimitReached } from "../../support/budget.js";
import { getOrAdd, product, type Recursion, recurse } from "../../support/collections.js";
import { classOf } from "../semantics/congruence.js";
import { activeActions, type Reduction, reductions } from "../semantics/rules.js";
import { isFinished, type State, start } from "../semantics/state.js";
import type { System } from "../syntax/terms.js";
import { atomsIn, type Formula, isAtom, TRUE } from "./formula.js";
import { holdsAt, type Point } from "./point.js";

export class PlainPoint implements Point {
  readonly state: State;
  readonly steps: PersistentSet<string>;
  readonly declined: PersistentSet<string>;
  private ready: ReadonlySet<string> | undefined;

  constructor(state: State, steps = PersistentSet<string>(), declined = PersistentSet<string>()) {
    this.state = state;
    this.steps = steps;
    this.declined = declined;
  }

  after({ fired: [{ action }], target }: Reduction, declined: readonly string[] = []): PlainPoint {
    return new PlainPoint(
      target,
      action.kind === "exec" ? this.steps.add(action.step) : this.steps,
      this.declined.union(declined),
    );
  }

  ran(step: string): boolean {
    return this.steps.has(step);
  }

  /** The premise of the rule Exec. */
  enabled(step: string): boolean {
    if (!this.ready) {
      const offers = activeActions(this.state).flatMap(({ action, location }) =>
        action.kind === "exec" && action.inputs.every(({ datum }) => this.has(location, datum))
          ? { action, location }
          : [],
      );
      const offered = new Set(offers.map(({ action, location }) => `${action.step} ${location}`));
      const complete = offers.filter(({ action }) =>
        action.mapping.every((member) => offered.has(`${action.step} ${member}`)),
      );
      this.ready = new Set(complete.map(({ action }) => action.step));
    }
    return this.ready.has(step);
  }

  has(location: string, datum: string): boolean {
    return this.state.get(location)?.data.has(datum) === true;
  }

  isFinished(): boolean {
    return isFinished(this.state);
  }

  isEnd(): boolean {
    return reductions(this.state, "distinct").next().done === true;
  }

  isDeclined(condition: string): boolean {
    return this.declined.has(condition);
  }
}

export class PlainEvaluator {
  private readonly conditions: readonly { readonly name: string; readonly steps: readonly string[] }[];
  private readonly maxPoints: number;
  private readonly points = PersistentMap<List<unknown>, PlainPoint>().asMutable();
  private readonly successors = new Map<PlainPoint, PlainPoint[]>();
  private readonly known = new Map<Formula, Map<PlainPoint, boolean>>();

  /** For the parts of one property. */
  constructor(property: Formula, maxPoints = Number.POSITIVE_INFINITY) {
    this.conditions = atomsIn(property).filter((atom) => atom.kind === "condition");
    this.maxPoints = maxPoints;
  }

  holds(formula: Formula, point: PlainPoint): boolean {
    return recurse(this.valueAt(formula, point));
  }

  private *valueAt(formula: Formula, point: PlainPoint): Recursion<boolean> {
    const known = getOrAdd(this.known, formula, () => new Map<PlainPoint, boolean>());
    const value = known.get(point) ?? (yield this.definition(formula, point));
    known.set(point, value);
    return value;
  }

  private *definition(formula: Formula, point: PlainPoint): Recursion<boolean> {
    if (isAtom(formula)) return holdsAt(point, formula);
    switch (formula.kind) {
      case "constant":
        return formula === TRUE;
      case "not":
        return !(yield this.valueAt(formula.part, point));
      case "and":
      case "or":
        for (const part of formula.parts)
          if ((yield this.valueAt(part, point)) === (formula.kind === "or")) return formula.kind === "or";
        return formula.kind === "and";
      case "possibly":
        if (yield this.valueAt(formula.part, point)) return true;
        for (const next of this.after(point)) if (yield this.valueAt(formula, next)) return true;
        return false;
      case "finally":
        if (this.after(point).length === 0) return yield this.valueAt(formula.part, point);
        return yield this.everywhereAfter(formula, point);
      case "until":
        if (yield this.valueAt(formula.right, point)) return true;
        if (this.after(point).length === 0 || !(yield this.valueAt(formula.left, point))) return false;
        return yield this.everywhereAfter(formula, point);
    }
  }

  private *everywhereAfter(formula: Formula, point: PlainPoint): Recursion<boolean> {
    for (const next of this.after(point)) if (!(yield this.valueAt(formula, next))) return false;
    return true;
  }

  /** A step that decides conditions leads to one point for each way to decide them. */
  private after(point: PlainPoint): PlainPoint[] {
    return getOrAdd(this.successors, point, () =>
      [...reductions(point.state, "distinct")].flatMap((reduction) => {
        const [{ action }] = reduction.fired;
        const decided = this.conditions.filter(
          ({ steps }) =>
            action.kind === "exec" && steps.includes(action.step) && !steps.some((step) => point.ran(step)),
        );
        const ways = product(decided.map(({ name }) => [[], [name]]));
        return Array.from(ways, (declined) => this.interned(point.after(reduction, declined.flat())));
      }),
    );
  }

  private interned(point: PlainPoint): PlainPoint {
    const key = List<unknown>([classOf(point.state), point.steps, point.declined]);
    if (!this.points.has(key) && this.points.set(key, point).size > this.maxPoints) throw new LimitReached("states");
    return this.points.get(key) as PlainPoint;
  }
}

export function holdsOf(system: System, formula: Formula, maxPoints?: number): boolean {
  return new PlainEvaluator(formula, maxPoints).holds(formula, new PlainPoint(start(system).state));
}
