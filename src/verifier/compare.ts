// The questions that users ask of two systems.

import { stepsNamed } from "../calculus/properties/names.js";
import { formsOf, inForm } from "../calculus/syntax/forms.js";
import type { System } from "../calculus/syntax/terms.js";
import { wellFormed } from "../calculus/syntax/wellformed.js";
import { type Analysis, analyseSystem } from "../model/analysis/contention.js";
import { barbOf } from "../model/analysis/program.js";
import type { Rules } from "../optimiser/optimise.js";
import { oneOf } from "../support/errors.js";
import { some } from "../support/words.js";
import type { Decider } from "./decider.js";
import { EQUIVALENCES, type Equivalence, type Relation } from "./engine.js";
import type { SystemId } from "./evidence/counterexample.js";
import { type Comparison, explainData, explainDifference } from "./evidence/differences.js";
import { identify, redeclaredSteps } from "./evidence/identity.js";
import type { Side } from "./finding.js";
import {
  type CheckOptions,
  deciderFor,
  doubted,
  modelDoubts,
  type Stamp,
  type Strictly,
  strictly,
  type Verdict,
  verdictOf,
} from "./verdict.js";

export interface ObserverOptions {
  /** Steps that count as silent, by name or by a pattern with `*`. */
  readonly hide?: readonly string[];
  /** A step is the same step wherever it runs. */
  readonly ignorePlacement?: boolean;
}

export type RefinesOptions = CheckOptions & ObserverOptions;

export interface EquivOptions extends CheckOptions, ObserverOptions {
  readonly relation?: Equivalence;
}

export interface EquivReport extends Strictly {
  readonly bisimilar: Verdict;
}

export interface RelationReport extends Strictly {
  readonly relation: Equivalence;
  readonly equivalent: Verdict;
  /** For the weak relation, the same verdict. */
  readonly bisimilar?: Verdict;
}

export interface RefinesReport extends Strictly {
  readonly refines: Verdict;
}

const identities = new WeakMap<Analysis, SystemId>();

function identityOf(analysis: Analysis): SystemId {
  const identity = identities.get(analysis) ?? identify(analysis.program.system);
  identities.set(analysis, identity);
  return identity;
}

export function stampOf([left, right]: Comparison["systems"], extra: { side?: Side; rules?: Rules }): Stamp {
  return () => ({ ...extra, systems: { left: identityOf(left), right: identityOf(right) } });
}

export function comparisonOf(
  left: System,
  right: System,
  { hide = [], ignorePlacement }: ObserverOptions = {},
): Comparison {
  const redeclared = redeclaredSteps(wellFormed(left), wellFormed(right), ignorePlacement);
  const names = [left.source?.name, right.source?.name];
  const areNamed = names[0] !== names[1] && names.every((name) => name !== undefined && name !== "<input>");
  return {
    systems: [analyseSystem(left), analyseSystem(right, redeclared)],
    hidden: new Set(stepsNamed(hide, [left, right]).flatMap((step) => [step, barbOf(step, redeclared)])),
    titles: areNamed ? names.map(String) : ["the left system", "the right system"],
    redeclared,
    ignorePlacement,
  };
}

export function relatedWith(decider: Decider, comparison: Comparison, relation: Relation, rules?: Rules): Verdict {
  const stamp = stampOf(comparison.systems, rules ? { rules } : {});
  return verdictOf(
    decider.related(comparison, relation),
    (found) => explainDifference(comparison, found, relation),
    stamp,
  );
}

export function sameDataWith(
  decider: Decider,
  comparison: Comparison,
  { rules, isOneWay }: { rules?: Rules; isOneWay?: boolean } = {},
): Verdict {
  const stamp = stampOf(comparison.systems, rules ? { rules } : {});
  return verdictOf(decider.sameData(comparison, isOneWay), (found) => explainData(comparison, found), stamp);
}

export function relationReport(options: EquivOptions, decide: (relation: Equivalence) => Verdict): RelationReport {
  const { relation = "weak" } = options;
  const equivalent = decide(oneOf("relation", relation, EQUIVALENCES));
  return {
    relation,
    equivalent,
    ...(relation === "weak" && { bisimilar: equivalent }),
    ...strictly(options, [equivalent]),
  };
}

export function refinesReport(options: RefinesOptions, verdict: Verdict): RefinesReport {
  return { refines: verdict, ...strictly(options, [verdict]) };
}

function caveatsOf({ annotations }: System): readonly string[] {
  return annotations?.meaning?.doubts.properties ?? [];
}

/** Two workflows are compared in detail. A workflow and a SWIRL file, such as its translation, are compared as they run. */
export function comparedForms(sides: readonly System[]): System[] {
  const areDetailed = sides.every((side) => formsOf(side) && caveatsOf(side).length > 0);
  return sides.map((side) => inForm(side, areDetailed ? "detailed" : undefined));
}

function related(given: readonly System[], relation: Relation, options: RefinesOptions): Verdict {
  const sides = comparedForms(given);
  const verdict = relatedWith(deciderFor(options), comparisonOf(sides[0], sides[1], options), relation);
  const repeated = sides.flatMap(({ annotations }) => annotations?.meaning?.repeated ?? []);
  const caveats = [
    ...sides.flatMap(caveatsOf),
    ...(repeated.length > 0 ? [`only a few items were compared of ${some(repeated)}`] : []),
  ];
  return doubted(verdict, sides, verdict.verdict === "holds" ? modelDoubts([...new Set(caveats)]) : []);
}

export type WeakOptions = EquivOptions &
  (
    | { readonly relation: "weak" }
    | ({ readonly relation?: undefined } & (
        | { readonly hide: readonly string[] }
        | { readonly ignorePlacement: boolean }
      ))
  );

/** Weak barbed bisimilarity, or the given relation. */
export function equiv(left: System, right: System, options: WeakOptions): RelationReport & EquivReport;
export function equiv(
  left: System,
  right: System,
  options: EquivOptions & { readonly relation: Equivalence },
): RelationReport;
export function equiv(left: System, right: System, options?: CheckOptions): EquivReport;
export function equiv(left: System, right: System, options: EquivOptions = {}): RelationReport | EquivReport {
  return relationReport(options, (relation) => related([left, right], relation, options));
}

/** Whether each maximal run of `left` has one of `right` with the same steps, which ends in the same way. */
export function refines(left: System, right: System, options: RefinesOptions = {}): RefinesReport {
  return refinesReport(options, related([left, right], "refines", options));
}
