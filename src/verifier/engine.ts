// What every engine offers. A search returns a witness of failure, or undefined if there is none.
// Where an engine's method does not apply, it throws the limit "inapplicable".

import type { Formula } from "../calculus/properties/formula.js";
import type { Analysis } from "../model/analysis/contention.js";
import type { Move } from "../model/analysis/program.js";
import { movesOf } from "../model/machine/history.js";
import type { MachinePoint } from "../model/machine/point.js";
import { LimitReached } from "../support/budget.js";
import type { Search } from "../support/search.js";
import type { DataDifference, Difference, Fork, Run } from "./finding.js";
import type { DataScope } from "./outcomes.js";

export const EQUIVALENCES = ["weak", "branching", "trace"] as const;
export const RELATIONS = [...EQUIVALENCES, "refines"] as const;
export type Equivalence = (typeof EQUIVALENCES)[number];
export type Relation = (typeof RELATIONS)[number];

/** Two systems, and the steps that count as silent. For `refines`, the first is the one that must refine. */
export interface Pair {
  readonly systems: readonly Analysis[];
  readonly hidden: ReadonlySet<string>;
}

/** A run that reaches a point where `reach` holds, and from there keeps `avoid` false until `stop` holds or it ends. */
export interface Goal {
  readonly reach: Formula;
  /** Set if that point must be the first. */
  readonly isFromStart?: boolean;
  readonly avoid: Formula;
  readonly stop: Formula;
}

export interface GoalRun {
  readonly moves: readonly Move[];
  /** The point after all the moves, if it is at hand. */
  readonly end?: MachinePoint;
  /** The number of moves after which `reach` holds. */
  readonly focus: number;
  /** The conditions that are decided against their steps. */
  readonly declined: readonly string[];
}

/** An engine leaves out the questions that it can never answer. */
export interface Engine {
  deadlock?(system: Analysis): Search<Run | undefined>;
  fork?(system: Analysis): Search<Fork | undefined>;
  twoEnds?(system: Analysis): Search<readonly [Run, Run] | undefined>;
  difference?(pair: Pair, relation: Relation): Search<Difference | undefined>;
  dataDifference?(pair: Pair, scope: DataScope): Search<DataDifference | undefined>;
  runTo?(system: Analysis, goal: Goal): Search<GoalRun | undefined>;
}

/** The run that has led to a point. */
export function runUpTo(end: MachinePoint, focus = end.machine.depth): GoalRun {
  return { moves: movesOf(end.machine.history), end, focus, declined: [] };
}

/** Made once, since recording a stack takes longer than checking a small system. */
const INAPPLICABLE = new LimitReached("inapplicable");

export function inapplicable(): never {
  throw INAPPLICABLE;
}
