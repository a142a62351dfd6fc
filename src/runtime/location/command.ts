// One run of a step's command on one location: a fresh folder, its inputs staged, and its outputs found.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bytesOf, textOf } from "../bytes.js";
import { failureOf, RunFailure } from "../control.js";
import { CwlRun, withoutTypeWarnings } from "../cwl/run.js";
import { makeFolder } from "../data/disk.js";
import type { Output } from "../data/receipt.js";
import type { Inputs } from "../data/values.js";
import { Workspace } from "../data/workspace.js";
import { type StepPlan, usesOutdir } from "../plan.js";
import { describeStatus, tailOf } from "../process/processes.js";
import { shellWord } from "../shell.js";
import type { LocationContext } from "./context.js";

const MAX_RELAYED_BYTES = 2 ** 20;
const MAX_ERROR_BYTES = 4096;
/** cwltool's warnings must be whole to be recognised. */
const MAX_CWLTOOL_BYTES = 64 * 2 ** 20;

function scriptOf({ words }: StepPlan, inputs: Inputs, workspace: Workspace, outdir: string): string {
  // Always in quotes, so that a datum cannot even be a keyword or a file descriptor's number.
  const quoted = (text: string): string => shellWord(`${text} `).replace(/ '$/, "'");
  const argumentFor = (datum: string): string[] => {
    const value = inputs.get(datum);
    if (!value || "absent" in value) return [];
    if (!("bytes" in value)) return [quoted(workspace.pathOf(datum))];
    if (value.bytes.includes(0))
      throw new RunFailure(`cannot be given ${datum} as an argument, because it holds a NUL byte: make it a file`);
    return [quoted(textOf(value.bytes))];
  };
  return words
    .flatMap((word) => ("text" in word ? word.text : "datum" in word ? argumentFor(word.datum) : quoted(outdir)))
    .join(" ");
}

function variablesOf({ id, mapping }: StepPlan, location: string): Record<string, string> {
  return {
    SWIRL_STEP: id,
    SWIRL_LOCATION: location,
    SWIRL_LOCATIONS: mapping.join(" "),
    SWIRL_RANK: String(mapping.indexOf(location)),
    SWIRL_SIZE: String(mapping.length),
  };
}

function relay(context: LocationContext, step: StepPlan, folder: string): void {
  const isCaptured = step.cwl || step.outputs.some((output) => output.type === "stdout" || output.glob === undefined);
  for (const stream of isCaptured ? (["stderr"] as const) : (["stdout", "stderr"] as const)) {
    const text = tailOf(join(folder, stream), step.cwl ? MAX_CWLTOOL_BYTES : MAX_RELAYED_BYTES);
    const shown = step.cwl ? withoutTypeWarnings(text) : text;
    if (shown) context.notify({ type: "output", stream, text: shown });
  }
}

function withLogs(error: unknown, step: StepPlan, folder: string): RunFailure {
  const [stdout, stderr] = ["stdout", "stderr"].map((log) => tailOf(join(folder, log), MAX_ERROR_BYTES));
  const message = `${error instanceof RunFailure ? "" : "failed: "}${failureOf(error).message}`;
  // cwltool sends what a tool prints to its own error output.
  return new RunFailure(message, { stderr: withoutTypeWarnings(stderr), ...(!step.cwl && { stdout }), logs: folder });
}

export async function runCommand(
  context: LocationContext,
  step: StepPlan,
  inputs: Inputs,
  folder: string,
): Promise<Output[]> {
  const workspace = new Workspace(context.staging, step, inputs, folder);
  // Where a step could overwrite an input through OUT_DIR, it gets a folder of its own, which is then published.
  const isDiverted = usesOutdir(step) && context.originals.overlapOutdir;
  const outdir = isDiverted ? join(folder, "out") : context.folders.outdir;
  if (usesOutdir(step)) makeFolder(outdir);
  const cwl = step.cwl && new CwlRun(step.cwl, inputs, workspace);
  try {
    const tail = cwl ? await cwl.prepare() : await workspace.stageAll().then(() => "");
    const [script, stdout, stderr] = ["command.sh", "stdout", "stderr"].map((file) => join(folder, file));
    writeFileSync(script, bytesOf(`${scriptOf(step, inputs, workspace, outdir)}${tail}\n`));
    const variables = variablesOf(step, context.plan.name);
    const status = await context.processes.run(step, { script, stdout, stderr, cwd: workspace.work, variables });
    try {
      await workspace.audit();
      if (status !== 0) throw new RunFailure(describeStatus(status));
      const outputObject = await cwl?.finish(context.publisher);
      const outputs = await workspace.collect();
      if (isDiverted) await context.publisher.publishContents(step.id, outdir);
      await workspace.clear(outputs);
      relay(context, step, folder);
      if (outputObject !== undefined) context.notify({ type: "output", stream: "stdout", text: outputObject });
      return outputs;
    } catch (error) {
      throw withLogs(error, step, folder);
    }
  } finally {
    await cwl?.dispose();
  }
}
