// Whether a property that holds of a model holds of every run of its workflow, with arrays of any length and with or
// without optional inputs. docs/proofs.md has the argument, under "Every job".
import { displayName } from "../syntax/print.js";
import type { System } from "../syntax/terms.js";
import { type Atom, atomsIn, type Formula, isAtom, isFlat, type Occurrence, occurrencesIn, TRUE } from "./formula.js";
import type { Vocabulary } from "./names.js";

/** What it takes to show a formula in the model: items that have yet to run, and whether others must have run. */
interface Witnesses {
  readonly pending: number;
  readonly hasRun: boolean;
}

const NONE: Witnesses = { pending: 0, hasRun: false };

function staysTrue(formula: Formula): boolean {
  return (
    isFlat(formula) && occurrencesIn(formula).every(({ atom, isPositive }) => isPositive && atom.kind !== "enabled")
  );
}

/** The model has two items of each array. */
function fitsInTwo(witnesses: Witnesses | undefined): boolean {
  return witnesses !== undefined && witnesses.pending + Number(witnesses.hasRun) <= 2;
}

export class Variation {
  private readonly system: System;
  /** By step and by datum, why it is not the same in every run. */
  private readonly reasons = { step: new Map<string, string>(), data: new Map<string, string>() };
  private readonly hasVaryingInputs: boolean;

  constructor(system: System, vocabulary: Vocabulary) {
    const { meaning, stepNames } = system.annotations ?? {};
    this.system = system;
    for (const datum of meaning?.varying ?? [])
      this.reasons.data.set(datum, `${displayName(system, "data", datum)} can be absent, or be several data`);
    this.hasVaryingInputs = Boolean(meaning?.varying.length);
    for (const [step, title] of (!vocabulary.repeats.isEmpty && stepNames) || []) {
      const repeated = vocabulary.repeats.around(title);
      if (repeated === undefined) continue;
      const reason = `${repeated} can run any number of times, or not at all`;
      this.reasons.step.set(step, reason);
      for (const datum of [...vocabulary.inputsOf(step), ...vocabulary.outputsOf(step)])
        this.reasons.data.set(datum, reason);
    }
  }

  /** Why the formula, if it holds, may yet fail for some run. */
  doubtAbout(formula: Formula): string | undefined {
    if (this.reasons.step.size + this.reasons.data.size === 0) return undefined;
    const isAboutData = atomsIn(formula).some(({ kind }) => kind === "has");
    const reasonIn = (part: Formula, value: boolean): string | undefined =>
      occurrencesIn(part, !value)
        .map((occurrence) => this.reasonFor(occurrence, isAboutData))
        .find(Boolean);
    /** For a point of some run at which the part has this value. Undefined if the model may have no such point. */
    const witnessesOf = (part: Formula, value: boolean): Witnesses | undefined => {
      if (!reasonIn(part, value)) return NONE;
      if (isAtom(part)) return this.witnessesOfAtom(part, value);
      if (part.kind === "not") return witnessesOf(part.part, !value);
      if (part.kind === "finally") return value ? undefined : witnessesOf(part.part, false);
      if (part.kind === "until")
        return value || part.left !== TRUE || !staysTrue(part.right) ? undefined : witnessesOf(part.right, false);
      if (!("parts" in part)) return undefined;
      const all = part.parts.map((operand) => witnessesOf(operand, value));
      if (!all.every((operand) => operand !== undefined)) return undefined;
      const needsAll = value === (part.kind === "and");
      const pending = all.reduce(
        (total, operand) => (needsAll ? total + operand.pending : Math.max(total, operand.pending)),
        0,
      );
      return { pending, hasRun: all.some(({ hasRun }) => hasRun) };
    };
    /** Whether the model shows it if the part has this value at the start of some run. */
    const isShown = (part: Formula, value: boolean): boolean => {
      if (part.kind === "not") return isShown(part.part, !value);
      if ("parts" in part) return part.parts.every((operand) => isShown(operand, value));
      if (!reasonIn(part, value)) return true;
      return part.kind === "possibly"
        ? value && fitsInTwo(witnessesOf(part.part, true))
        : !isAtom(part) && fitsInTwo(witnessesOf(part, value));
    };
    return isShown(formula, false)
      ? undefined
      : `${reasonIn(formula, false)}, and this kind of property is not decided for every such case`;
  }

  /** `isPositive` is the atom's polarity in the whole property. */
  private reasonFor({ atom, isPositive }: Occurrence, isAboutData: boolean): string | undefined {
    const first = (sort: "step" | "data", names: Iterable<string>): string | undefined => {
      for (const name of names) if (this.reasons[sort].has(name)) return this.reasons[sort].get(name);
      return undefined;
    };
    if (atom.kind === "has")
      return [atom.data, ...atom.derivations.map(({ members }) => members)]
        .map((data) => first("data", data))
        .find(Boolean);
    if (!("steps" in atom)) return undefined;
    // A step with fewer inputs to wait for is enabled sooner.
    const isSooner = atom.kind === "enabled" && this.hasVaryingInputs && (isAboutData || !isPositive);
    const reason = first("step", atom.steps);
    return (
      reason ??
      (isSooner ? `the job decides what ${displayName(this.system, "step", atom.steps[0])} waits for` : undefined)
    );
  }

  private witnessesOfAtom(atom: Atom, value: boolean): Witnesses | undefined {
    // A condition stands beside an atom about its steps, whose item it shares.
    if (!("all" in atom)) return NONE;
    const isRepeated = "steps" in atom && atom.steps.some((step) => this.reasons.step.has(step));
    if (atom.kind === "enabled")
      return value && !(atom.all && isRepeated) ? { pending: Number(isRepeated), hasRun: false } : undefined;
    if (value && !atom.all) return { pending: 0, hasRun: true };
    return !value && atom.all && atom.kind === "ran" ? { pending: 1, hasRun: false } : undefined;
  }
}
