// From a property as it is written to a formula about one system.
import { append, getOrAdd, groupBy } from "../../support/collections.js";
import type { Sort, System } from "../syntax/terms.js";
import { abridged, type Doubt, doubtsAbout, triggersIn } from "./doubts.js";
import { Variation } from "./every-job.js";
import {
  type Atom,
  and,
  atomsIn,
  constant,
  type Formula,
  joined,
  junction,
  not,
  or,
  TRUE,
  type Wording,
} from "./formula.js";
import { type Members, UNUSED, Vocabulary } from "./names.js";
import { type Passage, parseRule, textOf, tidied, type Written, type WrittenSet } from "./syntax.js";

type Condition = Extract<Atom, { kind: "condition" }>;

/** Something that must be able to happen for a property to say anything. */
export interface Trigger {
  readonly formula: Formula;
  /** What to say if it cannot. */
  readonly never: () => string;
}

export interface Property {
  readonly name?: string;
  /** As the user gave it. From a file, on one line and without comments. */
  readonly text: string;
  readonly formula: Formula;
  /** Those that its text raises. */
  readonly doubts: readonly Doubt[];
  /** Why a "holds" may not carry over from the model to the workflow. */
  readonly caveats: () => string[];
  readonly triggers: readonly Trigger[];
}

/** One property while it is resolved. */
interface Reading {
  readonly passage: Passage;
  readonly formulas: Map<Written, Formula>;
  readonly members: Map<WrittenSet, Members>;
}

function setText(set: WrittenSet): string {
  if (set.kind === "name") return set.isPattern ? JSON.stringify(set.name) : set.name;
  if (set.kind === "union") return `{${set.parts.map(setText).join(", ")}}`;
  return `derived(${setText(set.from)}${set.except ? `, except ${setText(set.except)}` : ""})`;
}

function neverText(trigger: Written, passage: Passage): string {
  if (trigger.kind === "group") return neverText(trigger.part, passage);
  if (trigger.kind === "before") return `${setText(trigger.later)} can never run`;
  if ("steps" in trigger && !trigger.all) return `${setText(trigger.steps)} can never run`;
  if (trigger.kind === "has" && !trigger.all) return `${setText(trigger.locations)} never has ${setText(trigger.data)}`;
  return `${textOf(passage, trigger)} is never true`;
}

export class Resolver {
  private readonly system: System;
  private readonly vocabulary: Vocabulary;
  private variation: Variation | undefined;
  /** By step, and by datum that it makes, the conditions without which the step is skipped. */
  private readonly conditions = { step: new Map<string, Condition[]>(), data: new Map<string, Condition[]>() };

  constructor(system: System) {
    this.system = system;
    this.vocabulary = new Vocabulary([system]);
    for (const [name, steps] of system.annotations?.conditions ?? []) {
      const condition: Condition = { kind: "condition", name, steps };
      for (const step of steps) {
        append(this.conditions.step, step, condition);
        for (const datum of this.vocabulary.outputsOf(step)) append(this.conditions.data, datum, condition);
      }
    }
  }

  resolve(rule: Passage): Property {
    const { name, passage, written } = parseRule(rule);
    const { source, start, end } = passage;
    const given = source.text.slice(start, end);
    const reading: Reading = { passage, formulas: new Map(), members: new Map() };
    const formula = this.formulaOf(written, reading);
    const indexed = [...reading.members.values()].find((members) => members.indexed)?.indexed;
    const triggers = triggersIn(written).map((trigger) => ({
      formula:
        trigger.kind === "before"
          ? this.aboutSteps("ran", false, this.membersOf(trigger.later, "step", reading).names)
          : this.formulaOf(trigger, reading),
      never: () => abridged(neverText(trigger, passage)),
    }));
    return {
      ...{ name, formula, triggers },
      text: /[\r\n]/.test(given) || !source.name.startsWith("<property") ? tidied(given) : given,
      doubts: doubtsAbout(written, passage),
      caveats: () => this.caveatsOf(formula, indexed),
    };
  }

  private caveatsOf(formula: Formula, indexed: string | undefined): string[] {
    const { properties = [], places = [] } = this.system.annotations?.meaning?.doubts ?? {};
    this.variation ??= new Variation(this.system, this.vocabulary);
    const varying =
      indexed === undefined
        ? this.variation.doubtAbout(formula)
        : `${indexed} picks some items of a scatter or a loop whose length is not known`;
    const isAboutPlaces = places.length > 0 && atomsIn(formula).some(({ kind }) => kind === "has");
    return [...properties, ...(isAboutPlaces ? places : []), ...(varying === undefined ? [] : [varying])];
  }

  private membersOf(set: WrittenSet, sort: Sort, { members, passage }: Reading): Members {
    return getOrAdd(members, set, () => this.vocabulary.membersOf(set, sort, passage));
  }

  private formulaOf(written: Written, reading: Reading): Formula {
    return getOrAdd(reading.formulas, written, () => this.translated(written, reading));
  }

  private translated(written: Written, reading: Reading): Formula {
    const inner = (part: Written): Formula => this.formulaOf(part, reading);
    const names = (set: WrittenSet, sort: Sort): readonly string[] => this.membersOf(set, sort, reading).names;
    const wording = (isNegated: boolean): Wording => ({ text: textOf(reading.passage, written), isNegated });
    const never = (part: Formula): Formula => not({ kind: "possibly", part, wording: wording(true) });
    switch (written.kind) {
      case "ran":
      case "enabled":
        return this.aboutSteps(written.kind, written.all, names(written.steps, "step"));
      case "has": {
        const places = names(written.locations, "location");
        const locations = places.filter((place) => place !== UNUSED);
        const { names: named, derivations } = this.membersOf(written.data, "data", reading);
        const { all } = written;
        if (all ? locations.length < places.length : locations.length === 0) return constant(all && named.length === 0);
        // A location with a folder has the files in it.
        const data = all || derivations.length > 0 ? named : this.vocabulary.withSharing(named);
        return this.byConditions("data", all, data, (members, conditions) =>
          and({ kind: "has", all, locations, data: members, derivations }, ...conditions),
        );
      }
      case "finished":
      case "deadlock":
        return { kind: written.kind };
      case "group":
        return inner(written.part);
      case "not":
        return not(inner(written.part));
      case "and":
      case "or":
        return junction(written.kind, written.parts.map(inner));
      case "implies":
        return or(not(inner(written.left)), inner(written.right));
      case "always":
        return never(not(inner(written.part)));
      case "never":
        return never(inner(written.part));
      case "possibly":
      case "finally":
        return { kind: written.kind, part: inner(written.part), wording: wording(false) };
      case "eventually":
        return { kind: "until", left: TRUE, right: inner(written.part), wording: wording(false) };
      case "until":
        return { kind: "until", left: inner(written.left), right: inner(written.right), wording: wording(false) };
      case "before": {
        const earlier = this.aboutSteps("ran", true, names(written.earlier, "step"));
        return never(and(this.aboutSteps("ran", false, names(written.later, "step")), not(earlier)));
      }
    }
  }

  /** A step has run if it had its turn and its conditions held. It can run until one of them is decided against it. */
  private aboutSteps(kind: "ran" | "enabled", all: boolean, steps: readonly string[]): Formula {
    const isOpen = (condition: Condition): Formula =>
      condition.steps.length === 1 ? TRUE : or(condition, not({ kind: "ran", all: false, steps: condition.steps }));
    return this.byConditions("step", all, steps, (members, conditions) =>
      and({ kind, all, steps: members }, ...(kind === "ran" ? conditions : conditions.map(isOpen))),
    );
  }

  private byConditions(
    sort: "step" | "data",
    all: boolean,
    members: readonly string[],
    formulaFor: (members: readonly string[], conditions: readonly Condition[]) => Formula,
  ): Formula {
    const conditions = this.conditions[sort];
    if (members.length === 0) return constant(all);
    if (conditions.size === 0) return formulaFor(members, []);
    const classes = groupBy(members, (member) => JSON.stringify(conditions.get(member)?.map(({ name }) => name)));
    return joined(
      all,
      [...classes.values()].map((members) => formulaFor(members, conditions.get(members[0]) ?? [])),
    );
  }
}
