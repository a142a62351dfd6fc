// Runs to goals in a conflict-free system. Every run there ends at the same point, which settles most of a formula's
// future.
// Needs: a conflict-free system.
// Cost: one or a few searches of regions.ts. What they leave open goes to a search of at most 20,000 states. Argument:
// docs/proofs.md#properties.

import {
  type Atom,
  and,
  atomsIn,
  constant,
  FALSE,
  type Formula,
  isTemporal,
  junction,
  not,
  occurrencesIn,
  rewritten,
  stays,
  type Temporal,
  TRUE,
  truthOf,
} from "../../calculus/properties/formula.js";
import { holdsAt } from "../../calculus/properties/point.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { MachinePoint } from "../../model/machine/point.js";
import type { Limits } from "../../support/budget.js";
import type { Search } from "../../support/search.js";
import { type Goal, type GoalRun, inapplicable, runUpTo } from "../engine.js";
import { searchForRun } from "../goal-search.js";
import { holdsIn } from "../reasons.js";
import { Regions } from "./regions.js";

/** How many states a search may keep before this engine leaves the goal to those that are meant to keep states. */
const MAX_SEARCHED = 20_000;

function isSameAtom(a: Atom, b: Atom): boolean {
  if (a === b || !("all" in a && "all" in b) || a.kind === "has" || b.kind === "has") return a === b;
  const isAlike = a.kind === b.kind && a.steps.length === b.steps.length && (a.all === b.all || a.steps.length === 1);
  return isAlike && a.steps.every((step, index) => step === b.steps[index]);
}

function assuming(formula: Formula, atom: Atom, value: boolean): Formula {
  return rewritten(formula, (part) => ("all" in part && isSameAtom(part, atom) ? constant(value) : undefined));
}

export class CausalGoals {
  private readonly system: Analysis;
  private readonly limits: Limits;
  private readonly start: MachinePoint;
  private readonly end: MachinePoint;
  private readonly regions: Regions;

  constructor(system: Analysis, limits: Limits) {
    this.system = system;
    this.limits = { ...limits, maxStates: Math.min(limits.maxStates, MAX_SEARCHED) };
    this.start = new MachinePoint(system);
    this.end = new MachinePoint(system);
    this.end.machine.settle();
    this.regions = new Regions(system);
  }

  *runTo(given: Goal): Search<GoalRun | undefined> {
    if (atomsIn(given.reach, given.avoid, given.stop).some(({ kind }) => kind === "condition")) inapplicable();
    const [reach, avoid, stop] = [given.reach, given.avoid, given.stop].map((part) => this.flattened(part));
    const goal = { ...given, reach, avoid, stop };
    if (avoid === FALSE && stop === TRUE) return yield* this.stoppingAt(reach);
    if (stop === FALSE && holdsIn(this.end, avoid)) return undefined;
    if (stays(avoid, true) && holdsIn(this.end, avoid) && goal.isFromStart) {
      const found = yield* this.stoppingAt(and(not(avoid), stop));
      return found && { ...found, focus: 0 };
    }
    const safe = stop === FALSE ? yield* this.sureToReach(avoid) : avoid;
    if (goal.isFromStart && holdsIn(this.start, safe)) return undefined;
    const from = goal.isFromStart ? new MachinePoint(this.start) : yield* this.pointWhere(and(reach, not(safe)));
    if (!from) return undefined;
    if (stop === FALSE && (stays(avoid, true) || stays(avoid, false))) {
      const focus = from.machine.depth;
      from.machine.settleAfresh();
      return runUpTo(from, focus);
    }
    const found = yield* searchForRun(this.system, goal, this.limits, from);
    return found || goal.isFromStart ? found : yield* searchForRun(this.system, goal, this.limits);
  }

  private *pointWhere(formula: Formula): Search<MachinePoint | undefined> {
    if (holdsIn(this.start, formula)) return new MachinePoint(this.start);
    if (holdsIn(this.end, formula)) return new MachinePoint(this.end);
    const advance = yield* this.regions.find(formula);
    if (!advance) return undefined;
    const point = new MachinePoint(this.start);
    advance(point.machine);
    if (!holdsIn(point, formula)) throw new Error("a causal point does not satisfy its formula");
    return point;
  }

  private *stoppingAt(formula: Formula): Search<GoalRun | undefined> {
    const point = yield* this.pointWhere(formula);
    return point && runUpTo(point);
  }

  /** Points from which every run meets the formula: its own, and those before a moment at which it must hold. */
  private *sureToReach(formula: Formula): Search<Formula> {
    if (stays(formula, true) || stays(formula, false)) return formula;
    const stepAtoms = occurrencesIn(formula).flatMap(({ atom, isPositive }) =>
      atom.kind === "enabled" || (atom.kind === "ran" && !isPositive) ? atom : [],
    );
    const spoilers = [...new Set(stepAtoms.flatMap(({ steps }) => steps))];
    const moments = [...stepAtoms, { steps: spoilers }].flatMap(({ steps }) =>
      (steps.length > 1 ? [false, true] : [false]).map((all): Atom => ({ kind: "ran", all, steps })),
    );
    const sure = [formula];
    for (const moment of moments) {
      if (!("steps" in moment) || !holdsAt(this.end, moment)) continue;
      // Just before the moment, one of its steps is enabled.
      const next: Atom = { kind: "enabled", all: false, steps: moment.steps };
      const missed = assuming(assuming(not(formula), moment, false), next, true);
      if (!(yield* this.regions.find(and(not(moment), next, missed)))) sure.push(not(moment));
    }
    return junction("or", sure);
  }

  /** The same as a formula about one point. */
  private flattened(formula: Formula): Formula {
    return rewritten(formula, (part) => (isTemporal(part) ? this.withoutFuture(part) : undefined));
  }

  private withoutFuture(formula: Temporal): Formula {
    const target = formula.kind === "until" ? formula.right : formula.part;
    const isTrueAtEnd = this.holdsAtEnd(target);
    if (formula.kind === "finally") return constant(isTrueAtEnd);
    const isUnconditional = formula.kind !== "until" || formula.left === TRUE;
    if (isTrueAtEnd && isUnconditional) return TRUE;
    const flat = this.flattened(target);
    if (stays(flat, false)) return flat;
    return stays(flat, true) && !isTrueAtEnd ? FALSE : inapplicable();
  }

  private holdsAtEnd(formula: Formula): boolean {
    return truthOf(formula, (leaf) =>
      isTemporal(leaf) ? this.holdsAtEnd(leaf.kind === "until" ? leaf.right : leaf.part) : holdsAt(this.end, leaf),
    );
  }
}
