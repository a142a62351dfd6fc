// Writes the browser explorer as one file.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { inForm } from "../calculus/syntax/forms.js";
import { parse } from "../calculus/syntax/parse.js";
import { print } from "../calculus/syntax/print.js";
import { actionsOf, type System } from "../calculus/syntax/terms.js";
import type { Rules } from "../optimiser/optimise.js";
import type { Counterexample } from "../verifier/evidence/counterexample.js";
import type { Log } from "../verifier/evidence/replay-run.js";
import { DARK_PICTURES, escaped } from "../views/pictures/svg.js";
import { formWithPath, sessionAtEndOf } from "../views/stepper/stored.js";
import { entriesOf, type PageData, type Sample } from "../views/web/protocol.js";
import { load } from "./load.js";

export interface PageOptions {
  readonly rules?: Rules;
  /** Opens in the stepper, and if it is a run's log, as a timeline. */
  readonly trace?: Counterexample | Log;
  /** The page checks these when it opens. */
  readonly properties?: readonly string[];
}

const EXAMPLES = [
  ["Example 2", "example-2.swirl", "safe"],
  ["A local send", "local-send.swirl", "safe"],
  ["Repeated sends", "repeated-sends.swirl", "safe"],
  ["Two data on one port", "two-data.yml", "paper"],
  ["1000 Genomes", "1000-genomes.yml", "safe"],
  ["Pipeline", "pipeline/workflow.swirl", "safe"],
] as const;

const POLICY =
  "default-src 'none'; script-src 'unsafe-inline' blob:; worker-src blob:; style-src 'unsafe-inline'; img-src data:";

function sampleOf(title: string, system: System, rules: Rules): Sample {
  const { source, annotations } = system;
  // An optimised system keeps the source of its original, so the source is shown only if it still is the system.
  const isFromText = source && !annotations && actionsOf(system).every((action) => action.at !== undefined);
  return {
    title,
    rules,
    text: isFromText && print(parse(source.text)) === print(system) ? source.text : print(system),
    annotations: entriesOf(
      annotations?.meaning ? { ...annotations, meaning: { ...annotations.meaning, paths: [] } } : annotations,
    ),
  };
}

/** An HTML page that needs nothing else, and may not use the network. */
export function explorerPage(given: System, { rules = "safe", trace, properties }: PageOptions = {}): string {
  const system = trace ? formWithPath(given, trace) : inForm(given, "detailed");
  if (trace) sessionAtEndOf(system, trace);
  const asset = (name: string): string => readFileSync(new URL(`web/${name}`, import.meta.url), "utf8");
  const title = basename(system.source?.name ?? "system");
  const examples = EXAMPLES.map(([name, file, rules]) =>
    sampleOf(name, load(fileURLToPath(new URL(`../specs/${file}`, import.meta.url))), rules),
  );
  const data: PageData = {
    samples: [sampleOf(title, system, rules), ...examples],
    trace: trace && JSON.stringify(trace),
    properties: properties?.join("\n"),
    worker: asset("worker.js"),
  };
  const parts = new Map([
    ["policy", POLICY],
    ["title", escaped(title)],
    ["style", `${asset("page.css")}@media (prefers-color-scheme: dark){${DARK_PICTURES}}`],
    // With no `<` left, nothing in the data can end its element.
    ["data", JSON.stringify(data).replaceAll("<", "\\u003c")],
    ["script", asset("page.js")],
    ["notices", escaped(readFileSync(new URL("THIRD-PARTY-LICENSES.txt", import.meta.url), "utf8"))],
  ]);
  // Each placeholder is valid where it stands: as a comment, as a JSON string, or as text.
  return asset("page.html").replace(
    /\/\*@\w+\*\/|"@data@"|@\w+@/g,
    (mark) => parts.get(mark.replace(/\W/g, "")) ?? mark,
  );
}
