// Differences for people: the worst first, and one line for what is one change.
import { append, distinct, groupBy } from "../support/collections.js";
import { digitsOf, plural, some } from "../support/words.js";
import { firstOf } from "../verifier/evidence/describe.js";
import type { Differences } from "./compare.js";
import type { Step } from "./version.js";

/** A sentence. Those about the items of one scatter are summed up if they have the same `kind`. */
interface Remark {
  readonly subject: string;
  readonly text: string;
  readonly kind?: string;
}

const withoutIndexes = (text: string): string => text.replace(/\[[^\]]*\]/g, "[*]");

function linesOf(sign: string, remarks: readonly Remark[]): string[] {
  const alike = groupBy(remarks, ({ subject, text, kind = withoutIndexes(text) }) =>
    subject.includes("[") ? `${withoutIndexes(subject)}\0${kind}` : `${subject}\0${text}`,
  );
  const summed = [...alike.values()].map((items): Remark => {
    const [first] = items;
    const subjects = distinct(items.map(({ subject }) => subject));
    const subject =
      subjects.length > 1 ? `${withoutIndexes(first.subject)} (${digitsOf(subjects.length)} items)` : first.subject;
    if (items.every(({ text }) => text === first.text)) return { subject, text: first.text };
    const isUniform = items.every(({ text }) => withoutIndexes(text) === withoutIndexes(first.text));
    return { subject, text: isUniform ? withoutIndexes(first.text) : `${first.text}, and likewise for the others` };
  });
  return firstOf([...groupBy(summed, ({ text }) => text)], ([text, same]) => [
    `${sign} ${some(same.map(({ subject }) => subject))} ${same.length > 1 ? inPlural(text) : text}`,
  ]);
}

function inPlural(text: string): string {
  const verb = /(^|; )(now |also |no longer )?(is|has|reads|writes|gets|moves|waits)\b/g;
  return text.replace(
    verb,
    (_, start, adverb = "", word) =>
      start + adverb + ({ is: "are", has: "have" }[word as "is" | "has"] ?? word.slice(0, -1)),
  );
}

function namesOf(steps: readonly Step[]): string {
  const alike = groupBy(distinct(steps), ({ name }) => withoutIndexes(name));
  return some([...alike].map(([stem, items]) => (items.length > 1 ? stem : items[0].name)).sort(), 3);
}

function newFlowsOf({ versions: [old, now], newFlows }: Differences): Remark[] {
  const readers = new Map<number, Step[]>();
  for (const step of newFlows.length > 0 ? now.steps : [])
    for (const datum of step.inputs) append(readers, datum, step);
  // That an input has spread matters more than where a new one goes.
  const ranked = newFlows.toSorted((a, b) => Number(old.inputs.has(b.input)) - Number(old.inputs.has(a.input)));
  return ranked.map(({ input, location, datum }) => {
    const steps = readers.get(datum)?.filter(({ locations }) => locations.includes(location)) ?? [];
    return {
      subject: input,
      text: `can now reach ${location}${steps.length > 0 ? `, through ${namesOf(steps)}` : ""}`,
    };
  });
}

function newStepsOf({ versions: [, now], added, changes }: Differences): Remark[] {
  const followers = new Map<Step, Step[]>();
  for (const { steps, inserted = [] } of changes) for (const step of inserted) append(followers, step, steps[1]);
  return added.map((step) => {
    const after = namesOf(step.inputs.flatMap((datum) => now.makers[datum] ?? []));
    const before = namesOf(followers.get(step) ?? []);
    const text = `is new on ${some(step.locations)}${after && `, after ${after}`}${before && `, before ${before}`}`;
    return { subject: step.name, text, kind: String(step.locations) };
  });
}

export function headlineOf({ report: { differs, steps, orderings, flows, properties, doubts } }: Differences): string {
  if (!differs) return doubts ? "No differences in what could be compared" : "No differences";
  const counts = {
    flow: flows.added.length + flows.removed.length,
    verdict: properties.length,
    step: new Set([
      ...steps.added,
      ...steps.removed,
      ...steps.renamed.map(({ to }) => to),
      ...[...steps.moved, ...steps.changed].map(({ name }) => name),
    ]).size,
    ordering: orderings.added.length + orderings.removed.length,
  };
  return `Differences: ${Object.entries(counts)
    .flatMap(([noun, count]) => (count > 0 ? plural(count, noun) : []))
    .join(", ")}`;
}

/** Each starts with `!` for a risk, `+` or `-` for what came or went, `~` for a change, or `?` for a doubt. */
export function storyOf(differences: Differences): string[] {
  const { steps, orderings, flows, properties, doubts = [] } = differences.report;
  const verdictLines = (areWorse: boolean): string[] =>
    properties
      .filter(({ to }) => (to !== "holds") === areWorse)
      .map(({ name, property, from, to }) => `${areWorse ? "!" : "~"} ${from} -> ${to}: ${name ?? property}`);
  const changed = differences.changes
    .filter(({ inserted }) => !inserted)
    .map(({ steps: [, { name }], phrases }) => ({
      subject: name,
      text: phrases.join("; "),
      kind: phrases.map((phrase) => phrase.replace(/\b(reads|writes) .*/s, "$1")).join(),
    }));
  return [
    ...linesOf("!", newFlowsOf(differences)),
    ...verdictLines(true),
    ...linesOf(
      "-",
      orderings.removed.map(([a, b]) => ({ subject: b, text: `no longer waits for ${a}` })),
    ),
    ...linesOf(
      "-",
      steps.removed.map((subject) => ({ subject, text: "is gone" })),
    ),
    ...linesOf("+", newStepsOf(differences)),
    ...linesOf(
      "~",
      steps.moved.map(({ name, from, to }) => ({ subject: name, text: `moves from ${some(from)} to ${some(to)}` })),
    ),
    ...linesOf("~", changed),
    ...linesOf(
      "~",
      steps.renamed.map(({ from, to }) => ({ subject: from, text: `is now called ${to}` })),
    ),
    ...linesOf(
      "+",
      orderings.added.map(([a, b]) => ({ subject: b, text: `now waits for ${a}` })),
    ),
    ...linesOf(
      "-",
      flows.removed.map(([input, location]) => ({ subject: input, text: `can no longer reach ${location}` })),
    ),
    ...verdictLines(false),
    ...doubts.map(({ kind, message }) => `? doubt (${kind}): ${message}`),
  ];
}
