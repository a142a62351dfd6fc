// The questions that users ask of one system, and of it and its optimised form.
import { optimiseAnalysed, type Rules, type Savings } from "../optimiser/optimise.js";
import { type Property, Resolver } from "../properties/resolve.js";
import { type Passage, passagesOf } from "../properties/syntax.js";
import { type Analysis, analysed } from "../structure/contention.js";
import { oneOf, SwirlError } from "../support/errors.js";
import type { System } from "../syntax/terms.js";
import { relatedWith, sameDataWith, stampOf } from "./compare.js";
import type { Decider } from "./decider.js";
import type { Counterexample } from "./evidence/counterexample.js";
import { explainDeadlock, explainFork, explainTwoEnds } from "./evidence/explain.js";
import { explainProperty } from "./evidence/property.js";
import { decideProperty } from "./properties.js";
import { type CheckOptions, deciderFor, type Stamp, type Verdict, verdictOf } from "./verdict.js";

const CHECKS = ["deadlock-free", "diamond", "confluent"] as const;
export const VERDICT_NAMES = [...CHECKS, "bisimilar", "same-data"] as const;
export type VerdictName = (typeof VERDICT_NAMES)[number];

export interface VerifyOptions extends CheckOptions {
  readonly rules?: Rules;
}

export interface CheckReport {
  readonly deadlockFree: Verdict;
  readonly diamond: Verdict;
  readonly confluent: Verdict;
}

export interface PropertyVerdict extends Verdict {
  readonly property: string;
  /** The run that makes a `possibly` hold. */
  readonly witness?: Counterexample;
}

export interface PropertiesReport {
  readonly properties: readonly PropertyVerdict[];
}

export type PartialCheckReport = Partial<CheckReport & PropertiesReport>;

export interface VerifyReport<Checks = CheckReport> {
  readonly steps: number;
  readonly locations: number;
  readonly rules: Rules;
  readonly original: Checks & { readonly sends: number };
  readonly optimised: Checks & { readonly sends: number };
  readonly bisimilar: Verdict;
  readonly sameData: Verdict;
  readonly savings: Savings;
}

type Compared = "bisimilar" | "sameData";
export type PartialVerifyReport = Omit<VerifyReport<PartialCheckReport>, Compared> &
  Partial<Pick<VerifyReport, Compared>>;

export interface Questions<Text = string> {
  readonly properties?: readonly Text[];
  readonly only?: readonly VerdictName[];
}

type WithProperties = { readonly properties: readonly string[]; readonly only?: undefined };
type WithOnly = Questions & { readonly only: readonly VerdictName[] };

function selected(only: Questions["only"], known: readonly VerdictName[]): readonly VerdictName[] | undefined {
  if (only !== undefined && (!Array.isArray(only) || only.length === 0))
    throw new SwirlError("usage", "only must be a list of at least one name");
  return only?.map((name) => oneOf("the name of a verdict", name, known));
}

/** Every name is resolved before anything is checked, so that a typing error shows at once. */
function resolved(system: System, passages: readonly Passage[] | undefined): Property[] | undefined {
  if (!passages) return undefined;
  const resolver = new Resolver(system);
  return passages.map((passage) => resolver.resolve(passage));
}

export function deadlockVerdict(decider: Decider, analysis: Analysis, stamp?: Stamp): Verdict {
  return verdictOf(decider.deadlockFree(analysis), (run) => explainDeadlock(analysis, run), stamp);
}

function propertyVerdict(decider: Decider, analysis: Analysis, property: Property, stamp?: Stamp): PropertyVerdict {
  const { shown, ...finding } = decideProperty(decider, analysis, property.formula);
  const explain = (): Counterexample => explainProperty(analysis, property, finding.verdict === "holds", shown);
  const witness = finding.verdict === "holds" && shown ? { ...explain(), ...stamp?.() } : undefined;
  return { property: property.text, ...verdictOf(finding, explain, stamp), ...(witness && { witness }) };
}

function checkWith(
  decider: Decider,
  analysis: Analysis,
  names: readonly VerdictName[],
  properties?: readonly Property[],
  stamp?: Stamp,
): PartialCheckReport {
  return {
    ...(names.includes("deadlock-free") && { deadlockFree: deadlockVerdict(decider, analysis, stamp) }),
    ...(names.includes("diamond") && {
      diamond: verdictOf(decider.diamond(analysis), (fork) => explainFork(analysis, fork), stamp),
    }),
    ...(names.includes("confluent") && {
      confluent: verdictOf(decider.confluent(analysis), (runs) => explainTwoEnds(analysis, runs), stamp),
    }),
    ...(properties && {
      properties: properties.map((property) => propertyVerdict(decider, analysis, property, stamp)),
    }),
  };
}

/** `check`, for properties that know their place in a file. */
export function checkPassages(system: System, options: CheckOptions & Questions<Passage>): PartialCheckReport {
  const names = selected(options.only, CHECKS) ?? (options.properties ? [] : CHECKS);
  return checkWith(deciderFor(options), analysed(system), names, resolved(system, options.properties));
}

/** `verify`, for properties that know their place in a file. */
export function verifyPassages(system: System, options: VerifyOptions & Questions<Passage>): PartialVerifyReport {
  const { rules = "safe" } = options;
  const names = selected(options.only, VERDICT_NAMES) ?? VERDICT_NAMES;
  const decider = deciderFor(options);
  options.onProgress?.({ activity: "optimising", states: 0 });
  const original = analysed(system);
  const properties = resolved(system, options.properties);
  const { system: result, ...savings } = optimiseAnalysed(original, rules);
  const systems = [original, analysed(result)];
  const none = new Set<string>();
  const comparison = { systems, titles: ["the original", "the optimised system"], redeclared: none, hidden: none };
  return {
    steps: original.program.groups.filter((group) => group.barb !== undefined).length,
    locations: system.locations.length,
    rules,
    original: { ...checkWith(decider, original, names, properties), sends: savings.sends.before },
    optimised: {
      ...checkWith(decider, systems[1], names, properties, stampOf(systems, { side: "right", rules })),
      sends: savings.sends.after,
    },
    ...(names.includes("bisimilar") && { bisimilar: relatedWith(decider, comparison, "weak", rules) }),
    ...(names.includes("same-data") && { sameData: sameDataWith(decider, comparison, { rules }) }),
    savings,
  };
}

/** Deadlock freedom, the diamond property and confluence, or else the given properties. */
export function check(system: System, options: CheckOptions & WithProperties): PropertiesReport;
export function check(system: System, options: CheckOptions & WithOnly): PartialCheckReport;
export function check(system: System, options?: CheckOptions): CheckReport;
export function check(system: System, options: CheckOptions & Questions = {}): PartialCheckReport {
  return checkPassages(system, { ...options, properties: options.properties && passagesOf(options.properties) });
}

/** Optimises a system, checks it and the result, and compares the two. */
export function verify(
  system: System,
  options: VerifyOptions & WithProperties,
): VerifyReport<CheckReport & PropertiesReport>;
export function verify(system: System, options: VerifyOptions & WithOnly): PartialVerifyReport;
export function verify(system: System, options?: VerifyOptions): VerifyReport;
export function verify(system: System, options: VerifyOptions & Questions = {}): PartialVerifyReport {
  return verifyPassages(system, { ...options, properties: options.properties && passagesOf(options.properties) });
}
