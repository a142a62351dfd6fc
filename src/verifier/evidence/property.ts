// Says in the workflow's own names why a property fails, or how a `possibly` comes true.

import { type Atom, FALSE, type Formula, isTemporal, TRUE } from "../../calculus/properties/formula.js";
import type { Property } from "../../calculus/properties/resolve.js";
import { displayName } from "../../calculus/syntax/print.js";
import type { System } from "../../calculus/syntax/terms.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { MachinePoint } from "../../model/machine/point.js";
import { digitsOf, plural } from "../../support/words.js";
import { type Demonstration, goalOf } from "../properties.js";
import { type Reason, reasonsFor } from "../reasons.js";
import { type Counterexample, COUNTEREXAMPLE_VERSION as version } from "./counterexample.js";
import { pathAlong } from "./explain.js";
import { provenance } from "./provenance.js";

const MAX_NAMED = 3;
const MAX_FACTS = 6;

function listed(system: System, kind: "step" | "data" | "location", names: readonly string[]): string {
  const shown = names.slice(0, MAX_NAMED).map((name) => displayName(system, kind, name));
  return shown.join(", ") + (names.length > MAX_NAMED ? ` and ${digitsOf(names.length - MAX_NAMED)} more` : "");
}

/** An atom about several members has been narrowed to one, unless all of them have this value. */
function factAbout(system: System, atom: Atom, value: boolean): string | undefined {
  const subject = (kind: "step" | "location", names: readonly string[]): string =>
    (names.length === 1 ? "" : value ? "each of " : "none of ") + listed(system, kind, names);
  switch (atom.kind) {
    case "ran":
      return `${subject("step", atom.steps)} has ${value || atom.steps.length > 1 ? "" : "not "}run`;
    case "enabled":
      return `${subject("step", atom.steps)} ${value || atom.steps.length > 1 ? "can" : "cannot"} run`;
    case "has": {
      const verb = value || atom.locations.length > 1 ? "holds" : "does not hold";
      return `${subject("location", atom.locations)} ${verb} ${atom.data.length > 1 && !value ? "any of " : ""}${listed(system, "data", atom.data)}`;
    }
    case "finished":
      return value ? "everything has finished" : "not everything has finished";
    case "deadlock":
      return value ? "the system is in a deadlock" : "the system is not in a deadlock";
    case "condition":
      return value ? undefined : `${atom.name} has not been chosen to run`;
  }
}

function factsOf(system: System, reasons: readonly Reason[]): string {
  const said = reasons.flatMap(({ about, value }) =>
    isTemporal(about)
      ? `"${about.wording.text}" is ${value === about.wording.isNegated ? "false" : "true"}`
      : (factAbout(system, about, value) ?? []),
  );
  const facts = [...new Set(said)];
  if (facts.length > MAX_FACTS) return `${facts.slice(0, MAX_FACTS).join("; ")}; and more`;
  return facts.join(facts.some((fact) => fact.includes(",")) ? "; and " : ", and ") || "that is so";
}

function after(moves: number): string {
  return moves === 0 ? "At the start" : `After ${plural(moves, "reduction")}`;
}

/** With no run to show, the claim is about the start, or about all runs. */
function withoutRun(analysis: Analysis, formula: Formula, holds: boolean): string {
  if (formula.kind === "possibly") return "No run comes to a point where that holds.";
  return `At the start, ${factsOf(analysis.program.system, reasonsFor(new MachinePoint(analysis), formula, holds))}.`;
}

function story(analysis: Analysis, shown: Demonstration): { explanation: string; reasons: Reason[] } {
  const { about, moves, focus, declined } = shown;
  const { reach, avoid, stop } = goalOf(about);
  const facts = (reasons: readonly Reason[]): string => factsOf(analysis.program.system, reasons);
  const pointAfter = (count: number): MachinePoint =>
    (count === moves.length && declined.length === 0 && shown.end) ||
    new MachinePoint(analysis, declined).after(moves.slice(0, count));
  const point = pointAfter(focus);
  if (about.kind === "finally") {
    const reasons = reasonsFor(point, about.part, false);
    return { explanation: `A run ends after ${plural(focus, "reduction")}, and then ${facts(reasons)}.`, reasons };
  }
  const reasons = reasonsFor(point, reach, true);
  const opening = `${after(focus)}, ${facts(reasons)}.`;
  if (avoid === FALSE && stop === TRUE) return { explanation: opening, reasons };
  const end = pointAfter(moves.length);
  const last = end.isEnd()
    ? `A run ends after ${plural(moves.length, "reduction")}`
    : `${after(moves.length)}, ${facts(reasonsFor(end, stop, true))}`;
  const closing = `${last}, and what is awaited has held nowhere ${reach === TRUE ? "on the way" : "in between"}. At the end, ${facts(reasonsFor(end, avoid, false))}.`;
  return { explanation: reach === TRUE ? closing : `${opening} ${closing}`, reasons };
}

export function explainProperty(
  analysis: Analysis,
  { text, formula }: Property,
  holds: boolean,
  shown?: Demonstration,
): Counterexample {
  const { program } = analysis;
  const common = { version, kind: "property", property: text, ...(holds && { holds }) } as const;
  if (!shown) return { ...common, explanation: withoutRun(analysis, formula, holds), path: [] };
  const { moves } = shown;
  const { explanation, reasons } = story(analysis, shown);
  const chain = reasons.flatMap(({ about, value }) =>
    about.kind === "has" && value ? provenance(program, moves.slice(0, shown.focus), about) : [],
  );
  const fired = new Set(shown.declined.length > 0 ? moves.map(([action]) => program.barbAt(action)) : []);
  const skipped = shown.declined.filter((name) =>
    program.system.annotations?.conditions?.get(name)?.some((step) => fired.has(step)),
  );
  return {
    ...common,
    explanation:
      explanation +
      (skipped.length > 0 ? ` On this path, ${skipped.join(", ")} ${skipped.length > 1 ? "are" : "is"} skipped.` : ""),
    path: pathAlong(analysis, moves),
    focus: shown.focus,
    ...(skipped.length > 0 && { skipped }),
    ...(chain.length > 0 && { chain: chain.map(({ sentence }) => sentence), trail: chain.map(({ stop }) => stop) }),
  };
}
