// The verdicts that one call of `check` or `verify` has to reach.
import type { Property } from "../calculus/properties/resolve.js";
import type { System } from "../calculus/syntax/terms.js";
import type { Analysis } from "../model/analysis/contention.js";
import type { Decider } from "./decider.js";
import type { Counterexample } from "./evidence/counterexample.js";
import { explainDeadlock, explainFork, explainTwoEnds } from "./evidence/explain.js";
import { explainProperty } from "./evidence/property.js";
import { decideProperty } from "./properties.js";
import { answerInTurns, type Question } from "./turns.js";
import { vacuityOf } from "./vacuity.js";
import { doubted, modelDoubts, type Stamp, type Strictly, type Verdict, verdictOf } from "./verdict.js";

export const CHECKS = ["deadlock-free", "diamond", "confluent"] as const;
export const VERDICT_NAMES = [...CHECKS, "bisimilar", "same-data"] as const;
export type VerdictName = (typeof VERDICT_NAMES)[number];

export interface CheckReport extends Strictly {
  readonly deadlockFree: Verdict;
  readonly diamond: Verdict;
  readonly confluent: Verdict;
}

export interface PropertyVerdict extends Verdict {
  /** The name that its rule has, if any. */
  readonly name?: string;
  readonly property: string;
  /** The run that makes a `possibly` hold. */
  readonly witness?: Counterexample;
}

export interface PropertiesReport extends Strictly {
  readonly properties: readonly PropertyVerdict[];
}

export type PartialCheckReport = Partial<CheckReport & PropertiesReport>;

export function deadlockVerdict(decider: Decider, analysis: Analysis, stamp?: Stamp): Verdict {
  return verdictOf(decider.deadlockFree(analysis), (run) => explainDeadlock(analysis, run), stamp);
}

function propertyVerdict(decider: Decider, analysis: Analysis, property: Property, stamp?: Stamp): PropertyVerdict {
  const { shown, ...finding } = decideProperty(decider, analysis, property.formula);
  const explain = (): Counterexample => explainProperty(analysis, property, finding.verdict === "holds", shown);
  const witness = finding.verdict === "holds" && shown ? { ...explain(), ...stamp?.() } : undefined;
  const { name, text } = property;
  return { ...(name && { name }), property: text, ...verdictOf(finding, explain, stamp), ...(witness && { witness }) };
}

/** Told of each verdict as it is reached, with the system that it is about. A property has no name. */
export type Listener = (verdict: Verdict | PropertyVerdict, name: VerdictName | undefined, subject: Subject) => void;
export type Subject = "original" | "optimised" | "both";

const FIELDS = {
  "deadlock-free": "deadlockFree",
  diamond: "diamond",
  confluent: "confluent",
  bisimilar: "bisimilar",
  "same-data": "sameData",
} as const;

type Verdicts<Name extends VerdictName> = { [Field in (typeof FIELDS)[Name]]?: Verdict };

/** The questions of one call. The reports that it hands out are filled in by `answer`. */
export class Agenda {
  /** Those that have been reached. */
  readonly verdicts: Verdict[] = [];
  private readonly system: System;
  private readonly decider: Decider;
  private readonly names: readonly VerdictName[];
  private readonly listener: Listener | undefined;
  private readonly questions: Question[] = [];

  constructor(system: System, decider: Decider, names: readonly VerdictName[], listener?: Listener) {
    this.system = system;
    this.decider = decider;
    this.names = names;
    this.listener = listener;
  }

  named<Name extends VerdictName>(subject: Subject, asks: Record<Name, () => Verdict>): Verdicts<Name> {
    const report: Record<string, Verdict | undefined> = {};
    for (const name of Object.keys(asks) as Name[]) {
      if (!this.names.includes(name)) continue;
      // This fixes the order of the fields, whichever verdict comes first.
      report[FIELDS[name]] = undefined;
      const settle = (verdict: Verdict): void => {
        report[FIELDS[name]] = this.told(doubted(verdict, [this.system]), name, subject);
      };
      this.questions.push({ ask: asks[name], settle });
    }
    return report as Verdicts<Name>;
  }

  checks(subject: Subject, analysis: Analysis, properties?: readonly Property[], stamp?: Stamp): PartialCheckReport {
    const { decider } = this;
    const report = this.named(subject, {
      "deadlock-free": () => deadlockVerdict(decider, analysis, stamp),
      diamond: () => verdictOf(decider.diamond(analysis), (fork) => explainFork(analysis, fork), stamp),
      confluent: () => verdictOf(decider.confluent(analysis), (runs) => explainTwoEnds(analysis, runs), stamp),
    });
    const answers: Verdict[] = [];
    for (const [index, property] of properties?.entries() ?? []) {
      const settle = (verdict: Verdict): void => {
        const ifHolds =
          verdict.verdict === "holds"
            ? [...vacuityOf(decider, analysis, property.triggers), ...modelDoubts(property.caveats())]
            : [];
        answers[index] = this.told(
          doubted(verdict, [this.system], [...property.doubts, ...ifHolds]),
          undefined,
          subject,
        );
      };
      this.questions.push({ ask: () => propertyVerdict(decider, analysis, property, stamp), settle });
    }
    return properties ? Object.assign(report, { properties: answers as PropertyVerdict[] }) : report;
  }

  answer(): void {
    answerInTurns(this.decider, this.questions);
  }

  private told(verdict: Verdict, name: VerdictName | undefined, subject: Subject): Verdict {
    this.verdicts.push(verdict);
    this.listener?.(verdict, name, subject);
    return verdict;
  }
}
