// Runs to goals in a system with conflicts. A run to a goal passes a point where `reach` holds, and stops at a point or
// an end where `avoid` does not. If the constraints rule out either, there is no such run. Otherwise a hunt looks for it.
// Needs: no condition in the goal. A temporal part inside it is taken as unknown, except at an end.
// Cost: a few proofs of prover.ts, and a few runs. Argument: docs/proofs.md#properties-by-constraints.
import {
  type Atom,
  and,
  conjunctsOf,
  ENDED,
  FALSE,
  type Formula,
  isFlat,
  isTemporal,
  junction,
  not,
  or,
  stays,
  TRUE,
} from "../../calculus/properties/formula.js";
import { groupsOf, MachinePoint, slotsOf } from "../../model/machine/point.js";
import type { Search } from "../../support/search.js";
import { type Goal, type GoalRun, inapplicable, runUpTo } from "../engine.js";
import { holdsIn } from "../reasons.js";
import type { OpenCase } from "./cases.js";
import { type Literal, NO, opposite, YES } from "./constraints.js";
import { pointsTowards, randomPoints } from "./hunt.js";
import type { Points } from "./points.js";
import type { Structure } from "./structure.js";

function atomLiteral(points: Points, atom: Atom, isAtEnd: boolean): Literal {
  const { constraints, system } = points;
  const { program } = system;
  if (atom.kind === "condition") return inapplicable();
  if (!("all" in atom)) {
    const finished = constraints.all(program.roots.map((root) => points.done[root]));
    if (atom.kind === "finished") return finished;
    return constraints.all([opposite(finished), isAtEnd ? YES : constraints.variable(true)]);
  }
  const joined = (members: Literal[]): Literal => (atom.all ? constraints.all(members) : constraints.any(members));
  if (atom.kind !== "has") return joined(groupsOf(program, atom.steps).map((step) => points[atom.kind](step)));
  const { slots, isComplete } = slotsOf(program, atom);
  return atom.all && !isComplete ? NO : joined(slots.map((slot) => points.filled[slot]));
}

function literalOf(points: Points, formula: Formula, isAtEnd: boolean): Literal {
  const again = (part: Formula): Literal => literalOf(points, part, isAtEnd);
  if (formula.kind === "constant") return formula.value ? YES : NO;
  if (formula.kind === "not") return opposite(again(formula.part));
  if ("parts" in formula) return points.constraints[formula.kind === "and" ? "all" : "any"](formula.parts.map(again));
  if (!isTemporal(formula)) return atomLiteral(points, formula, isAtEnd);
  return isAtEnd ? again(formula.kind === "until" ? formula.right : formula.part) : points.constraints.variable(true);
}

function isOnlyAtEnds(formula: Formula): boolean {
  if (!("parts" in formula)) return formula.kind === "finished" || formula.kind === "deadlock";
  return formula.kind === "and" ? formula.parts.some(isOnlyAtEnds) : formula.parts.every(isOnlyAtEnds);
}

/** The conjuncts that stay true once they are. */
function lasting(formula: Formula): Formula {
  const lasts = (part: Formula): boolean =>
    isFlat(part) ? stays(part, true) : part.kind === "not" && part.part.kind === "possibly";
  return junction("and", conjunctsOf(formula).filter(lasts));
}

interface Suspicion {
  readonly points: Points;
  readonly open: OpenCase;
}

/** Undefined if the formula holds at no point. */
function* suspicionOf(structure: Structure, formula: Formula): Search<Suspicion | undefined> {
  if (formula === FALSE) return undefined;
  const isAtEnd = isOnlyAtEnds(formula);
  if (isAtEnd) yield* structure.ends().advance();
  const prover = isAtEnd ? structure.ends().prover : structure.anywhere();
  yield;
  const open = prover.refute([literalOf(prover.points, formula, isAtEnd)]);
  return open && { points: prover.points, open };
}

export function* runToGoal(
  structure: Structure,
  { reach, avoid, stop, isFromStart }: Goal,
): Search<GoalRun | undefined> {
  // A point with all of this is a run by itself, if it may be the focus or `avoid` cannot have held before.
  const target = and(reach, not(avoid), or(stop, ENDED));
  const canShow = isFlat(target) && (!isFromStart || stays(avoid, true));
  function* firstRun(points: Iterable<MachinePoint>): Search<GoalRun | undefined> {
    for (const point of canShow ? points : []) {
      if (holdsIn(point, target)) return runUpTo(point, isFromStart ? 0 : undefined);
      yield;
    }
    return undefined;
  }
  const start = new MachinePoint(structure.system);
  if (isFromStart && isFlat(avoid) && holdsIn(start, avoid)) return undefined;
  const evident = yield* firstRun([start, structure.example]);
  if (evident) return evident;
  // Each list has formulas of which one holds somewhere on any run to the goal.
  const later = and(lasting(reach), not(avoid));
  const necessities = [
    ...(stop === TRUE ? [] : [[and(later, ENDED), and(later, stop)]]),
    ...(isFromStart ? [] : [[and(reach, not(avoid))]]),
    ...(isFlat(lasting(reach)) ? [] : [[and(lasting(reach), ENDED)]]),
  ];
  for (const formulas of necessities) {
    let isRuledOut = true;
    for (const formula of formulas) {
      const suspicion = yield* suspicionOf(structure, formula);
      const found = suspicion && (yield* firstRun(pointsTowards(suspicion.points, suspicion.open)));
      if (found) return found;
      isRuledOut &&= !suspicion;
    }
    if (isRuledOut) return undefined;
  }
  return (yield* firstRun(randomPoints(structure.system))) ?? inapplicable();
}
