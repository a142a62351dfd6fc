import { type AuditFinding, type AuditOptions, audit, type SystemClass } from "../audit/audit.js";
import { auditCommand } from "../files/audit-command.js";
import type { Rules } from "../optimiser/optimise.js";
import { plural } from "../support/words.js";
import { counterexampleLines, indent } from "../verifier/evidence/describe.js";
import { EXIT, plain, printJson, printLines } from "./output.js";

interface Flags extends AuditOptions {
  readonly rules: Rules;
  readonly optimiser?: string;
  readonly class: SystemClass | "all";
  readonly timeout?: number;
  readonly json?: boolean;
}

const CLASS_NAMES = { plain: "a plain workflow", instance: "a workflow", term: "a term" };
const FAULTS = {
  bisimilar: "breaks bisimilarity",
  equivalent: "breaks the equivalence",
  refines: "does not refine the original",
  deadlockFree: "adds a deadlock",
  sameData: "changes the final data",
  crash: "crashes",
  hang: "hangs",
  nonsense: "prints nonsense",
};

function findingLines({
  system,
  optimised,
  property,
  explanation,
  evidence,
  actions,
  trait,
  class: kind,
}: AuditFinding): string[] {
  const block = (title: string, text: string): string[] => (text ? [title, ...indent(text.trimEnd().split("\n"))] : []);
  const why = evidence ? counterexampleLines(evidence, undefined) : explanation.split("\n");
  const title = `The optimiser ${FAULTS[property]} on ${CLASS_NAMES[kind]} of ${plural(actions, "action")}${trait ? `, with ${trait}` : ""}.`;
  return [title, ...indent([...block("System:", system), ...block("Optimised:", optimised), ...why]), ""].map(plain);
}

export async function run(_: string[], flags: Flags): Promise<number> {
  const options = { ...flags, classes: flags.class === "all" ? undefined : [flags.class] };
  const report = flags.optimiser === undefined ? audit(flags.rules, options) : auditCommand(flags.optimiser, options);
  const { tried, seed, undecided, unfinished, counterexamples } = report;
  const notes = [
    `Tried ${plural(tried, "system")} with seed ${seed}, and found ${counterexamples.length > 0 ? plural(counterexamples.length, "counterexample") : "nothing"}.`,
    ...(unfinished.length > 0 ? [`Time ran out for: ${unfinished.join(", ")}. --seconds gives more.`] : []),
    ...(undecided > 0 ? [`${plural(undecided, "check")} reached a limit.`] : []),
  ];
  if (flags.json) printJson(report);
  else printLines([...counterexamples.flatMap(findingLines), ...notes]);
  return counterexamples.length > 0 ? EXIT.fails : tried === 0 ? EXIT.unknown : EXIT.ok;
}
