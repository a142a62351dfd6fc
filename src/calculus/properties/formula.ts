// Properties with their names resolved, in a few core forms. The constructors simplify as they build.
import { groupBy } from "../../support/collections.js";

/** How a set of data was derived, for telling how a datum came to be in it. */
export interface Derivation {
  readonly seeds: ReadonlySet<string>;
  readonly except: ReadonlySet<string>;
  readonly members: ReadonlySet<string>;
}

export type Atom =
  | { readonly kind: "ran" | "enabled"; readonly all: boolean; readonly steps: readonly string[] }
  | {
      readonly kind: "has";
      readonly all: boolean;
      readonly locations: readonly string[];
      readonly data: readonly string[];
      readonly derivations: readonly Derivation[];
    }
  | { readonly kind: "finished" | "deadlock" }
  /** A condition of the workflow. The first of its steps to have its turn decides it. Until then it is
   * false, but no property can tell, since it stands only beside what needs such a step. */
  | { readonly kind: "condition"; readonly name: string; readonly steps: readonly string[] };

/** The user's words for a temporal formula, or for its negation. */
export interface Wording {
  readonly text: string;
  readonly isNegated: boolean;
}

export type Temporal =
  | { readonly kind: "possibly" | "finally"; readonly part: Formula; readonly wording: Wording }
  | { readonly kind: "until"; readonly left: Formula; readonly right: Formula; readonly wording: Wording };

/** In a formula, `ran` means that a step has had its turn, even if it was skipped. */
export type Formula =
  | Atom
  | Temporal
  | { readonly kind: "constant"; readonly value: boolean }
  | { readonly kind: "not"; readonly part: Formula }
  | { readonly kind: "and" | "or"; readonly parts: readonly Formula[] };

export const TRUE: Formula = { kind: "constant", value: true };
export const FALSE: Formula = { kind: "constant", value: false };

export function constant(value: boolean): Formula {
  return value ? TRUE : FALSE;
}

export function not(part: Formula): Formula {
  if (part.kind === "constant") return constant(!part.value);
  return part.kind === "not" ? part.part : { kind: "not", part };
}

export function junction(kind: "and" | "or", given: readonly Formula[]): Formula {
  const [unit, zero] = kind === "and" ? [TRUE, FALSE] : [FALSE, TRUE];
  const parts = [...new Set(given.flatMap((part) => (part.kind === kind ? part.parts : [part])))].filter(
    (part) => part !== unit,
  );
  if (parts.includes(zero)) return zero;
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? unit);
}

export const and = (...parts: Formula[]): Formula => junction("and", parts);
export const or = (...parts: Formula[]): Formula => junction("or", parts);

/** All or any of the parts. Atoms that differ only in their steps or data become one. */
export function joined(all: boolean, given: readonly Formula[]): Formula {
  const whole = junction(all ? "and" : "or", given);
  if (whole.kind !== (all ? "and" : "or") || !("parts" in whole)) return whole;
  const likenessOf = (part: Formula): unknown => {
    if ("all" in part && part.all === all) return part.kind === "has" ? part.locations : part.kind;
    return part;
  };
  const merged = [...groupBy(whole.parts, likenessOf).values()].map((alike): Formula => {
    const [first] = alike;
    if (alike.length === 1 || !("all" in first)) return first;
    if (first.kind === "has") return { ...first, data: alike.flatMap((part) => ("data" in part ? part.data : [])) };
    return { ...first, steps: alike.flatMap((part) => ("steps" in part ? part.steps : [])) };
  });
  return junction(all ? "and" : "or", merged);
}

export const ENDED: Formula = or({ kind: "finished" }, { kind: "deadlock" });

export function isTemporal(formula: Formula): formula is Temporal {
  return "wording" in formula;
}

export function operandsOf(formula: Formula): readonly Formula[] {
  if ("parts" in formula) return formula.parts;
  return "part" in formula ? [formula.part] : "left" in formula ? [formula.left, formula.right] : [];
}

export function isAtom(formula: Formula): formula is Atom {
  return formula.kind !== "constant" && operandsOf(formula).length === 0;
}

/** Whether the formula is about one point alone. */
export function isFlat(formula: Formula): boolean {
  return !isTemporal(formula) && operandsOf(formula).every(isFlat);
}

/** An atom, and whether its being true works for the formula around it. */
export interface Occurrence {
  readonly atom: Atom;
  readonly isPositive: boolean;
}

export function occurrencesIn(formula: Formula, isPositive = true): Occurrence[] {
  if (isAtom(formula)) return [{ atom: formula, isPositive }];
  return operandsOf(formula).flatMap((part) => occurrencesIn(part, isPositive !== (formula.kind === "not")));
}

/** Whether a flat formula, once it has this value, keeps it. */
export function stays(formula: Formula, value: boolean): boolean {
  return occurrencesIn(formula).every(({ atom, isPositive }) => atom.kind !== "enabled" && isPositive === value);
}

export function atomsIn(...formulas: Formula[]): Atom[] {
  return [...new Set(formulas.flatMap((formula) => occurrencesIn(formula).map(({ atom }) => atom)))];
}

/** Replaces each outermost part for which `replace` has an answer. */
export function rewritten(formula: Formula, replace: (part: Formula) => Formula | undefined): Formula {
  const again = (part: Formula): Formula => rewritten(part, replace);
  const replacement = replace(formula);
  if (replacement) return replacement;
  if ("parts" in formula) return joined(formula.kind === "and", formula.parts.map(again));
  if (formula.kind === "not") return not(again(formula.part));
  if (formula.kind === "until") return { ...formula, left: again(formula.left), right: again(formula.right) };
  return "part" in formula ? { ...formula, part: again(formula.part) } : formula;
}

/** The value of a formula, given those of its atoms and temporal parts. */
export function truthOf(formula: Formula, leafValue: (leaf: Atom | Temporal) => boolean): boolean {
  if (formula.kind === "constant") return formula.value;
  if (formula.kind === "not") return !truthOf(formula.part, leafValue);
  if (!("parts" in formula)) return leafValue(formula);
  const holds = (part: Formula): boolean => truthOf(part, leafValue);
  return formula.kind === "and" ? formula.parts.every(holds) : formula.parts.some(holds);
}

/** Parts that all hold exactly when the formula has the given value. */
export function conjunctsOf(formula: Formula, value = true): Formula[] {
  if (formula.kind === "not") return conjunctsOf(formula.part, !value);
  if (formula.kind === (value ? "and" : "or") && "parts" in formula)
    return formula.parts.flatMap((part) => conjunctsOf(part, value));
  return [value ? formula : not(formula)];
}
