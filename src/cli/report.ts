// Verdicts and savings, for people.

import chalk from "chalk";
import type { System } from "../calculus/syntax/terms.js";
import { bytesText as bytes } from "../common/units.js";
import type { Savings } from "../optimiser/optimise.js";
import type { Traffic } from "../optimiser/traffic.js";
import type { Limit } from "../support/budget.js";
import { digitsOf, plural } from "../support/words.js";
import type { PartialCheckReport, PropertyVerdict, VerdictName } from "../verifier/agenda.js";
import { counterexampleLines, firstOf, indent } from "../verifier/evidence/describe.js";
import type { Verdict } from "../verifier/verdict.js";
import { plain } from "./output.js";

const COLOURS = { holds: chalk.green, fails: chalk.red, unknown: chalk.yellow };

export const LIMIT_ADVICE: Readonly<Record<Limit, string>> = {
  states: "the state limit was reached (raise --max-states)",
  memory: "the memory limit was reached (raise --max-memory)",
  effort: "the work limit was reached",
  time: "the time limit was reached (raise --timeout)",
  interrupted: "interrupted",
  inapplicable: "this method does not apply here (try --engine auto)",
};

function linesOf(
  judged: Omit<PropertyVerdict, "property">,
  system: System | undefined,
  headed: (outcome: string) => string,
): string[] {
  const {
    verdict,
    method,
    counterexample,
    witness,
    limit,
    states,
    doubts = [],
    conflicts = [],
    moreConflicts,
  } = judged;
  const visited = states === undefined ? "" : ` after ${plural(states, "state")}`;
  const head = headed(`${COLOURS[verdict](verdict.padEnd(9))}${chalk.dim(`(${method})`)}`);
  const evidence = counterexample ?? witness;
  const lines = [
    ...doubts.map(({ kind, message }) => `${chalk.yellow(`doubt (${kind})`)}: ${plain(message)}`),
    ...(conflicts.length > 0 ? ["Conflicts that are left:", ...indent(conflicts.map(plain))] : []),
    ...(moreConflicts ? indent([`... and ${digitsOf(moreConflicts)} more`]) : []),
    ...(evidence ? counterexampleLines(evidence, system).map(plain) : []),
  ];
  return [limit ? `${head}  ${LIMIT_ADVICE[limit]}${visited}` : head, ...indent(indent(lines))];
}

export function verdictLines(name: string, verdict: Verdict, system?: System): string[] {
  return linesOf(verdict, system, (outcome) => name.padEnd(15) + outcome);
}

export function verdictsOf({
  deadlockFree,
  diamond,
  confluent,
  properties = [],
}: PartialCheckReport): (Verdict | undefined)[] {
  return [deadlockFree, diamond, confluent, ...properties];
}

/** For a verdict of `check` or `verify`. `name` is undefined for a property. */
export function answerLines(
  verdict: Verdict | PropertyVerdict,
  name: VerdictName | undefined,
  system: System,
): string[] {
  if ("property" in verdict) {
    const rule = verdict.name === undefined ? verdict.property : `${verdict.name}: ${verdict.property}`;
    return linesOf(verdict, system, (outcome) => `${outcome}  ${plain(rule)}`);
  }
  return verdictLines(name === "same-data" ? "same data" : String(name), verdict, system);
}

export function savingsLines({ sends, bytes: traffic, kept }: Savings): string[] {
  const share = ({ before, saved }: Savings["sends"]): string =>
    before > 0 ? `, ${Math.round((100 * saved) / before)}%` : "";
  const lines = [
    `sends: ${digitsOf(sends.before)} -> ${digitsOf(sends.after)} (${digitsOf(sends.saved)} saved${share(sends)})`,
  ];
  if (traffic) {
    const unsized =
      traffic.unsizedSends > 0 ? `, leaving out ${plural(traffic.unsizedSends, "send")} of unknown size` : "";
    lines.push(
      `bytes between locations: ${bytes(traffic.before)} -> ${bytes(traffic.after)} (${bytes(traffic.saved)} saved${share(traffic)})${unsized}`,
    );
  }
  const reasons = firstOf(kept, ({ action, line, count, explanation }) => [
    `${action}${line === undefined ? "" : ` on line ${line}`}${count > 1 ? ` and ${count - 1} more` : ""}: ${explanation}`,
  ]);
  return kept.length > 0 ? [...lines, "kept, though the paper's rules drop them:", ...indent(reasons)] : lines;
}

export function trafficText(pair: Traffic | undefined): string {
  if (!pair) return "nothing";
  const { sends, unsizedSends = 0 } = pair;
  if (unsizedSends === sends) return `${plural(sends, "send")} of unknown size`;
  const sized = `${bytes(pair.bytes)} in ${plural(sends - unsizedSends, "send")}`;
  return unsizedSends > 0 ? `${sized}, and ${digitsOf(unsizedSends)} of unknown size` : sized;
}

/** The heaviest first. */
export function trafficLines(traffic: readonly Traffic[]): string[] {
  const ranked = traffic.toSorted((a, b) => b.bytes - a.bytes || b.sends - a.sends);
  const lines = firstOf(ranked, (pair) => [plain(`${pair.from} -> ${pair.to}: ${trafficText(pair)}`)]);
  return traffic.length > 0 ? ["Traffic after optimisation", ...indent(lines)] : [];
}
