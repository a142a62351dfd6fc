// Why a formula has its value at a point: the fewest facts that settle it.

import {
  type Atom,
  type Formula,
  isAtom,
  isFlat,
  isTemporal,
  type Temporal,
  truthOf,
} from "../calculus/properties/formula.js";
import { holdsAt, type Point } from "../calculus/properties/point.js";
import type { MachinePoint } from "../model/machine/point.js";

export interface Reason {
  readonly about: Atom | Temporal;
  readonly value: boolean;
}

export function holdsIn(point: Point, formula: Formula): boolean {
  return truthOf(formula, (leaf) => holdsAt(point, leaf as Atom));
}

/** An atom cut down to the one member that settles it, if one does. */
function narrowed(point: Point, atom: Atom, value: boolean): Atom {
  if (!("all" in atom) || atom.all === value) return atom;
  if (atom.kind !== "has")
    return { ...atom, steps: [atom.steps.find((step) => point[atom.kind](step) === value) as string] };
  for (const location of atom.locations) {
    const datum = atom.data.find((candidate) => point.has(location, candidate) === value);
    if (datum !== undefined) return { ...atom, locations: [location], data: [datum] };
  }
  return atom;
}

/** The formula must have that value. A temporal part is taken on trust where no other part explains it. */
export function reasonsFor(point: MachinePoint, formula: Formula, value: boolean): Reason[] {
  if (isAtom(formula)) return [{ about: narrowed(point, formula, value), value }];
  if (isTemporal(formula)) return [{ about: formula, value }];
  if (formula.kind === "constant") return [];
  if (formula.kind === "not") return reasonsFor(point, formula.part, !value);
  if (value === (formula.kind === "and")) return formula.parts.flatMap((part) => reasonsFor(point, part, value));
  const deep = formula.parts.filter((part) => !isFlat(part));
  const decisive = formula.parts.find((part) => isFlat(part) && holdsIn(point, part) === value);
  return decisive || deep.length === 1 ? reasonsFor(point, decisive ?? deep[0], value) : [];
}
