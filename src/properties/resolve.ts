// From a property as it is written to a formula about one system.
import { append, groupBy } from "../support/collections.js";
import type { System } from "../syntax/terms.js";
import { type Atom, and, type Formula, joined, not, or, TRUE, type Wording } from "./formula.js";
import { type Sort, Vocabulary } from "./names.js";
import { type Passage, parseProperty, tidied, type Written, type WrittenSet } from "./syntax.js";

type Condition = Extract<Atom, { kind: "condition" }>;

export interface Property {
  /** As the user gave it. From a file, on one line and without comments. */
  readonly text: string;
  readonly formula: Formula;
}

export class Resolver {
  private readonly vocabulary: Vocabulary;
  /** By step, and by datum that it makes, the conditions without which the step is skipped. */
  private readonly conditions = { step: new Map<string, Condition[]>(), data: new Map<string, Condition[]>() };

  constructor(system: System) {
    this.vocabulary = new Vocabulary([system]);
    for (const [name, steps] of system.annotations?.conditions ?? []) {
      const condition: Condition = { kind: "condition", name, steps };
      for (const step of steps) {
        append(this.conditions.step, step, condition);
        for (const datum of this.vocabulary.outputsOf(step)) append(this.conditions.data, datum, condition);
      }
    }
  }

  resolve(passage: Passage): Property {
    const { source, start, end } = passage;
    const given = source.text.slice(start, end);
    return {
      text: /[\r\n]/.test(given) || !source.name.startsWith("<property") ? tidied(given) : given,
      formula: this.formulaOf(parseProperty(passage), passage),
    };
  }

  private formulaOf(written: Written, passage: Passage): Formula {
    const inner = (part: Written): Formula => this.formulaOf(part, passage);
    const names = (set: WrittenSet, sort: Sort): readonly string[] =>
      this.vocabulary.membersOf(set, sort, passage).names;
    const wording = (isNegated: boolean): Wording => ({
      text: "text" in written ? tidied(written.text) : "",
      isNegated,
    });
    const never = (part: Formula): Formula => not({ kind: "possibly", part, wording: wording(true) });
    switch (written.kind) {
      case "ran":
      case "enabled":
        return this.aboutSteps(written.kind, written.all, names(written.steps, "step"));
      case "has": {
        const locations = names(written.locations, "location");
        const { names: data, derivations } = this.vocabulary.membersOf(written.data, "data", passage);
        const { all } = written;
        return this.byConditions("data", all, data, (own, conditions) =>
          and({ kind: "has", all, locations, data: own, derivations }, ...conditions),
        );
      }
      case "finished":
      case "deadlock":
        return written;
      case "not":
        return not(inner(written.part));
      case "and":
      case "or":
        return (written.kind === "and" ? and : or)(...written.parts.map(inner));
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
    return this.byConditions("step", all, steps, (own, conditions) =>
      and({ kind, all, steps: own }, ...(kind === "ran" ? conditions : conditions.map(isOpen))),
    );
  }

  private byConditions(
    sort: "step" | "data",
    all: boolean,
    members: readonly string[],
    formulaFor: (members: readonly string[], conditions: readonly Condition[]) => Formula,
  ): Formula {
    const conditions = this.conditions[sort];
    if (conditions.size === 0) return formulaFor(members, []);
    const classes = groupBy(members, (member) => JSON.stringify(conditions.get(member)?.map(({ name }) => name)));
    return joined(
      all,
      [...classes.values()].map((own) => formulaFor(own, conditions.get(own[0]) ?? [])),
    );
  }
}
