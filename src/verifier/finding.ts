// What the engines return. counterexample.ts turns a witness into something that people and `replay` can read.

import type { ActionNumber, Move, Program } from "../model/analysis/program.js";
import { movesOf } from "../model/machine/history.js";
import type { Machine } from "../model/machine/machine.js";
import type { Limit } from "../support/budget.js";
import type { Method } from "./methods.js";

export type Side = "left" | "right";
export const SIDES: readonly Side[] = ["left", "right"];

/** Moves, as the numbers that their actions have in the whole system. */
export type Run = readonly (readonly ActionNumber[])[];

export type Finding<Witness> =
  | { readonly verdict: "holds"; readonly method: Method }
  | { readonly verdict: "fails"; readonly method: Method; readonly witness: Witness }
  | { readonly verdict: "unknown"; readonly method: Method; readonly limit: Limit; readonly states?: number };

/** After `run`, two moves with different results that no further move each can bring together. */
export interface Fork {
  readonly run: Run;
  readonly moves: Run;
}

/**
 * A formula of weak Hennessy-Milner logic. It holds in a state that can run `step` (or, for null, nothing), with any
 * communications around it, and so reach a state where the formulas `all` hold and the formulas `none` do not.
 * These are indices of earlier nodes, and the last node is the whole formula.
 */
export interface FormulaNode {
  readonly step: string | null;
  readonly all: readonly number[];
  readonly none: readonly number[];
  /**
   * For branching bisimilarity. The step, or for null at most one communication, starts from a state where these hold,
   * and no communication comes after it.
   */
  readonly from?: { readonly all: readonly number[]; readonly none: readonly number[] };
}

/** Something that `side` can do and the other cannot, even to an observer who sees only the `observed` steps.
 * For a refinement the run is maximal. `shownAfter` says how many of its moves are enough to show the difference. */
export type Difference = {
  readonly side: Side;
  readonly observed?: readonly string[];
  readonly isAboutEnding?: boolean;
} & (
  | { readonly run: Run; readonly waitsFor?: readonly string[]; readonly shownAfter?: number }
  | { readonly formula: readonly FormulaNode[] }
);

/** A run of `side` to a normal form with data that the other side never ends with, and an ending of that other side. */
export interface DataDifference {
  readonly side: Side;
  readonly run: Run;
  readonly otherRun: Run;
}

export function numbered(program: Program, moves: readonly Move[]): Run {
  return moves.map((move) => move.map((action) => program.number[action]));
}

export function runOf(machine: Machine): Run {
  return numbered(machine.analysis.program, movesOf(machine.history));
}

export function found<Witness>(method: Method, witness: Witness | undefined): Finding<Witness> {
  return witness === undefined ? { verdict: "holds", method } : { verdict: "fails", method, witness };
}

export function unknown(method: Method, limit: Limit, states?: number): Finding<never> {
  return { verdict: "unknown", method, limit, ...(states !== undefined && { states }) };
}
