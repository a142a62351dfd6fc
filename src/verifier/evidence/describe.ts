// Counterexamples as lines of text.

import { displayName } from "../../calculus/syntax/print.js";
import type { System } from "../../calculus/syntax/terms.js";
import { digitsOf, plural } from "../../support/words.js";
import type { Counterexample, PathMove, StuckAction } from "./counterexample.js";

const MAX_ITEMS = 10;

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => (line ? `  ${line}` : line));
}

export function firstOf<T>(items: readonly T[], render: (item: T) => string[]): string[] {
  const more = items.length > MAX_ITEMS ? [`... and ${digitsOf(items.length - MAX_ITEMS)} more (--json has all)`] : [];
  return items.slice(0, MAX_ITEMS).flatMap(render).concat(more);
}

/** A label in the workflow's own names. */
export function moveText(label: string, system: System | undefined): string {
  const [, kind, inside] = /^(exec|comm)\((.*)\)$/.exec(label) ?? [];
  if (!system?.annotations || !kind) return label;
  const [subject, , ...ends] = inside.split(",");
  if (kind === "exec") return `exec(${displayName(system, "step", subject)})`;
  const [from, to] = ends.map((end) => displayName(system, "location", end));
  const datum = displayName(system, "data", subject);
  return ends[0] === ends[1] ? `${datum} is handed on within ${from}` : `${datum} goes from ${from} to ${to}`;
}

function pathLines(title: string, path: readonly PathMove[], system: System | undefined, earlier = 0): string[] {
  if (path.length === 0) return [];
  const skipped = path.length > 2 * MAX_ITEMS ? path.length - MAX_ITEMS : 0;
  const moves = path.slice(skipped).map((move, i) => `${earlier + skipped + i + 1}. ${moveText(move.label, system)}`);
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
  const { explanation, path, focus = path.length } = counterexample;
  const lines = [explanation];
  if (counterexample.kind === "property" && counterexample.chain)
    lines.push("How it got there:", ...indent(counterexample.chain));
  lines.push(
    ...pathLines("Path", path.slice(0, focus), system),
    ...pathLines(focus > 0 ? "And then" : "Path", path.slice(focus), system, focus),
  );
  if (counterexample.kind === "deadlock") lines.push("Stuck:", ...indent(firstOf(counterexample.stuck, stuckLines)));
  if (counterexample.kind === "confluence") lines.push(...pathLines("Second path", counterexample.otherPath, system));
  if ("differences" in counterexample)
    lines.push("At the end:", ...indent(firstOf(counterexample.differences, (text) => [text])));
  if (counterexample.kind === "formula") {
    lines.push(`Formula: ${counterexample.formula}`);
    if (counterexample.observed)
      lines.push(`Steps other than ${counterexample.observed.join(", ")} count as communications.`);
  }
  return lines;
}
