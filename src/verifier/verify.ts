// The questions that users ask of one system, and of it and its optimised form.

import { type Property, Resolver } from "../calculus/properties/resolve.js";
import { type Passage, passagesOf } from "../calculus/properties/syntax.js";
import { inForm } from "../calculus/syntax/forms.js";
import { locationCount } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import { analyseSystem } from "../model/analysis/contention.js";
import { optimiseAnalysed, type Rules, type Savings } from "../optimiser/optimise.js";
import type { SizeOptions, Traffic } from "../optimiser/traffic.js";
import { oneOf, SwirlError } from "../support/errors.js";
import {
  Agenda,
  CHECKS,
  type CheckReport,
  type Listener,
  type PartialCheckReport,
  type PropertiesReport,
  VERDICT_NAMES,
  type VerdictName,
} from "./agenda.js";
import { relatedWith, sameDataWith, stampOf } from "./compare.js";
import { type CheckOptions, deciderFor, type Strictly, strictly, type Verdict } from "./verdict.js";

export interface VerifyOptions extends CheckOptions, SizeOptions {
  readonly rules?: Rules;
}

export interface VerifyReport<Checks = CheckReport> extends Strictly {
  readonly steps: number;
  readonly locations: number;
  readonly rules: Rules;
  readonly original: Checks & { readonly sends: number };
  readonly optimised: Checks & { readonly sends: number };
  readonly bisimilar: Verdict;
  readonly sameData: Verdict;
  readonly savings: Savings;
  /** Between different locations, in the optimised system. */
  readonly traffic: readonly Traffic[];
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

/** The form of a workflow that the questions are answered on. */
export function formFor(system: System, { properties }: Questions<unknown>): System {
  return inForm(system, properties && "detailed");
}

/** `check`, for properties that know their place in a file. */
export function checkPassages(
  given: System,
  options: CheckOptions & Questions<Passage>,
  listener?: Listener,
): PartialCheckReport {
  const system = formFor(given, options);
  const agenda = new Agenda(
    system,
    deciderFor(options),
    selected(options.only, CHECKS) ?? (options.properties ? [] : CHECKS),
    listener,
  );
  const report = agenda.checks("original", analyseSystem(system), resolved(system, options.properties));
  agenda.answer();
  return { ...report, ...strictly(options, agenda.verdicts) };
}

/** `verify`, for properties that know their place in a file. `onStart` is called once the input has been accepted. */
export function verifyPassages(
  given: System,
  options: VerifyOptions & Questions<Passage>,
  listener?: Listener,
  onStart?: (steps: number, optimised: System) => void,
): PartialVerifyReport {
  const { rules = "safe" } = options;
  const decider = deciderFor(options);
  const system = formFor(given, options);
  const agenda = new Agenda(system, decider, selected(options.only, VERDICT_NAMES) ?? VERDICT_NAMES, listener);
  options.onProgress?.({ activity: "optimising", states: 0 });
  const analysis = analyseSystem(system);
  const properties = resolved(system, options.properties);
  const { system: result, isUnchanged, traffic, ...savings } = optimiseAnalysed(analysis, rules, options);
  const systems = [analysis, isUnchanged ? analysis : analyseSystem(result)];
  const none = new Set<string>();
  const comparison = { systems, titles: ["the original", "the optimised system"], redeclared: none, hidden: none };
  const original = agenda.checks("original", analysis, properties);
  const optimised = agenda.checks("optimised", systems[1], properties, stampOf(systems, { side: "right", rules }));
  const compared = agenda.named("both", {
    bisimilar: () => relatedWith(decider, comparison, "weak", rules),
    "same-data": () => sameDataWith(decider, comparison, { rules }),
  });
  const steps = analysis.program.table.symbols.names.steps.keys.length;
  onStart?.(steps, result);
  agenda.answer();
  return {
    steps,
    locations: locationCount(system),
    rules,
    original: { ...original, sends: savings.sends.before },
    optimised: { ...optimised, sends: savings.sends.after },
    ...compared,
    savings,
    traffic,
    ...strictly(options, agenda.verdicts),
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
