// Verdicts and savings, for people.

import chalk from "chalk";
import type { Limit } from "../explorer/budget.js";
import type { Savings } from "../optimiser/optimise.js";
import { bytesText as bytes } from "../runtime/terminal.js";
import { displayName } from "../syntax/print.js";
import type { System } from "../syntax/terms.js";
import type { Counterexample, PathMove, StuckAction } from "../verifier/counterexample.js";
import { plural } from "../verifier/explain.js";
import type { CheckReport, Verdict } from "../verifier/verify.js";
import { plain } from "./output.js";

const MAX_ITEMS = 10;
const COLOURS = { holds: chalk.green, fails: chalk.red, unknown: chalk.yellow };

export const LIMIT_ADVICE: Readonly<Record<Limit, string>> = {
  states: "the state limit was reached (raise --max-states)",
  memory: "the memory limit was reached (raise --max-memory)",
  effort: "the work limit was reached",
  interrupted: "interrupted",
};

export function number(value: number | string): string {
  return (typeof value === "string" ? BigInt(value) : value).toLocaleString("en");
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => (line ? `  ${line}` : line));
}

function firstOf<T>(items: readonly T[], render: (item: T) => string[]): string[] {
  const more = items.length > MAX_ITEMS ? [`... and ${number(items.length - MAX_ITEMS)} more (--json has all)`] : [];
  return items.slice(0, MAX_ITEMS).flatMap(render).concat(more);
}

function moveText({ label }: PathMove, system: System | undefined): string {
  const [, kind, inside] = /^(exec|comm)\((.*)\)$/.exec(label) ?? [];
  if (!system?.annotations || !kind) return label;
  const [subject, , ...ends] = inside.split(",");
  if (kind === "exec") return `exec(${displayName(system, "step", subject)})`;
  const [from, to] = ends.map((end) => displayName(system, "location", end));
  return `${displayName(system, "data", subject)} goes from ${from} to ${to}`;
}

function pathLines(title: string, path: readonly PathMove[], system: System | undefined): string[] {
  if (path.length === 0) return [];
  const skipped = path.length > 2 * MAX_ITEMS ? path.length - MAX_ITEMS : 0;
  const moves = path.slice(skipped).map((move, i) => `${skipped + i + 1}. ${moveText(move, system)}`);
  return [
    `${title}:`,
    ...indent(skipped ? [`... ${plural(skipped, "earlier move")} (--json has all)`, ...moves] : moves),
  ];
}

function stuckLines({ action, location, line, column, source, waitsFor }: StuckAction): string[] {
  const where = line === undefined ? "" : `, line ${line}:${column}`;
  const excerpt = source === undefined ? [] : [`| ${source.trim()}`];
  return [
    `${action} on ${location}${where}`,
    ...indent([...excerpt, ...firstOf(waitsFor, (wait) => [`waits for ${wait}`])]),
  ];
}

export function counterexampleLines(counterexample: Counterexample, system: System | undefined): string[] {
  const lines = [counterexample.explanation, ...pathLines("Path", counterexample.path, system)];
  if (counterexample.kind === "deadlock") lines.push("Stuck:", ...indent(firstOf(counterexample.stuck, stuckLines)));
  if (counterexample.kind === "confluence") lines.push(...pathLines("Second path", counterexample.otherPath, system));
  if ("differences" in counterexample)
    lines.push("At the end:", ...indent(firstOf(counterexample.differences, (text) => [text])));
  if (counterexample.kind === "formula") {
    lines.push(`Formula: ${counterexample.formula}`);
    if (counterexample.observed)
      lines.push(`Steps other than ${counterexample.observed.join(", ")} count as communications.`);
  }
  return lines.map(plain);
}

export function verdictLines(
  property: string,
  { verdict, method, counterexample, limit, states }: Verdict,
  system?: System,
): string[] {
  const visited = states === undefined ? "" : ` after ${plural(states, "state")}`;
  const head = `${property.padEnd(15)}${COLOURS[verdict](verdict.padEnd(9))}${chalk.dim(`(${method})`)}`;
  if (limit) return [`${head}  ${LIMIT_ADVICE[limit]}${visited}`];
  return counterexample ? [head, ...indent(indent(counterexampleLines(counterexample, system)))] : [head];
}

export function verdictsOf({ deadlockFree, diamond, confluent }: CheckReport): string[] {
  return [deadlockFree.verdict, diamond.verdict, confluent.verdict];
}

export function checkLines({ deadlockFree, diamond, confluent }: CheckReport, system: System): string[] {
  return [
    ...verdictLines("deadlock-free", deadlockFree, system),
    ...verdictLines("diamond", diamond, system),
    ...verdictLines("confluent", confluent, system),
  ];
}

export function savingsLines({ sends, bytes: traffic, kept }: Savings): string[] {
  const share = ({ before, saved }: Savings["sends"]): string =>
    before > 0 ? `, ${Math.round((100 * saved) / before)}%` : "";
  const lines = [
    `sends: ${number(sends.before)} -> ${number(sends.after)} (${number(sends.saved)} saved${share(sends)})`,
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
