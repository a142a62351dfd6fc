// A formula with no temporal part, as a condition on the variables of a circuit, with every `not` pushed down to the
// leaves. A condition is evaluated in all 32 lanes of a solution at once.
// Needs: a conflict-free system. It has one end, so `finished` and `deadlock` say that all that can happen has.
// Cost: linear in the variables that the formula names, and their operands. Argument: docs/proofs.md#properties.

import type { Atom, Formula } from "../../calculus/properties/formula.js";
import { groupsOf, slotsOf } from "../../model/machine/point.js";
import { ALL_LANES, type Circuit, type Variable } from "./circuit.js";

export type Condition =
  | { readonly kind: "and" | "or"; readonly parts: readonly Condition[] }
  /** All or any of the variables are true. */
  | { readonly kind: "on"; readonly all: boolean; readonly variables: readonly Variable[] }
  /** All or any of the variables are false. */
  | { readonly kind: "off"; readonly all: boolean; readonly variables: readonly Variable[] }
  /** Some one of the actions has not fired, and all that it waits for is true. */
  | { readonly kind: "ready"; readonly variables: readonly Variable[] }
  /** None of them is so. */
  | { readonly kind: "unready"; readonly variables: readonly Variable[] };

const NEVER: Condition = { kind: "or", parts: [] };
const ALWAYS: Condition = { kind: "and", parts: [] };

/** That all, or any, of the variables are true; or with `value` false, the opposite of that. */
function flags(all: boolean, variables: readonly Variable[], value: boolean): Condition {
  return value ? { kind: "on", all, variables } : { kind: "off", all: !all, variables };
}

/** `top` is the solution with nothing held back. */
function atomCondition(circuit: Circuit, top: Int32Array, atom: Atom, value: boolean): Condition {
  const { program, leader } = circuit.system;
  if (atom.kind === "has") {
    const { slots, isComplete } = slotsOf(program, atom);
    if (atom.all && !isComplete) return value ? NEVER : ALWAYS;
    return flags(
      atom.all,
      slots.map((slot) => circuit.slot(slot)),
      value,
    );
  }
  if (!("all" in atom)) {
    const isFinished = program.roots.every((root) => top[root] !== 0);
    if (isFinished !== (atom.kind === "finished")) return value ? NEVER : ALWAYS;
    return flags(true, isFinished ? program.roots : program.actionsWhere((action) => top[action] !== 0), value);
  }
  const runs = groupsOf(program, atom.steps).map((group) => program.groups.at(group).sides.flat());
  if (atom.kind === "ran")
    return flags(
      atom.all,
      runs.map(([first]) => circuit.handleOf(first)),
      value,
    );
  const moves = runs.map((execs) => execs.filter((exec) => leader[exec] === exec));
  const kind = value ? "ready" : "unready";
  if (!atom.all) return { kind, variables: moves.flat() };
  return { kind: value ? "and" : "or", parts: moves.map((variables) => ({ kind, variables })) };
}

export function conditionOf(circuit: Circuit, top: Int32Array, formula: Formula, value = true): Condition {
  if (formula.kind === "constant") return formula.value === value ? ALWAYS : NEVER;
  if (formula.kind === "not") return conditionOf(circuit, top, formula.part, !value);
  if (!("parts" in formula)) return atomCondition(circuit, top, formula as Atom, value);
  const parts = formula.parts.map((part) => conditionOf(circuit, top, part, value));
  return { kind: (formula.kind === "and") === value ? "and" : "or", parts };
}

/** The lanes in which all that an action waits for is true. */
export function waitsAreOver(circuit: Circuit, values: Int32Array, action: Variable): number {
  const { start, cells } = circuit.operands;
  let lanes = ALL_LANES;
  for (let i = start[action]; i < start[action + 1]; i++) lanes &= values[cells[i]];
  return lanes;
}

/** The lanes in which a condition passes. If `hopefully`, those in which it might pass with still more held back. */
export function lanesPassing(circuit: Circuit, values: Int32Array, condition: Condition, hopefully = false): number {
  const every = (lanes: readonly number[]): number => lanes.reduce((all, mask) => all & mask, ALL_LANES);
  const some = (lanes: readonly number[]): number => lanes.reduce((any, mask) => any | mask, 0);
  if ("parts" in condition)
    return (condition.kind === "and" ? every : some)(
      condition.parts.map((part) => lanesPassing(circuit, values, part, hopefully)),
    );
  if (hopefully && (condition.kind === "off" || condition.kind === "unready")) return ALL_LANES;
  if ("all" in condition)
    return (condition.all ? every : some)(
      condition.variables.map((variable) => (condition.kind === "on" ? values[variable] : ~values[variable])),
    );
  const ready = some(
    condition.variables.map(
      (action) => waitsAreOver(circuit, values, action) & (hopefully ? ALL_LANES : ~values[action]),
    ),
  );
  return condition.kind === "ready" ? ready : ~ready;
}
