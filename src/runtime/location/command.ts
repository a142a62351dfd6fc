// One run of a step's command on one location: a fresh folder, its inputs staged, and its outputs found.
import { join } from "node:path";
import { bytesOf, textOf } from "../../common/bytes.js";
import { createFile, makeFolder } from "../../common/disk/gate.js";
import { FatalFailure, failureOf, OutdirFailure, RunFailure } from "../../common/failure.js";
import { shellWord } from "../../common/shell.js";
import { CwlRun, withoutTypeWarnings, wordsOfCall } from "../cwl/run.js";
import type { Output } from "../data/receipt.js";
import type { Inputs } from "../data/values.js";
import { Workspace } from "../data/workspace.js";
import { type StepPlan, usesOutdir } from "../plan.js";
import { describeStatus, tailOf } from "../process/processes.js";
import { FOLDER_VARIABLE } from "../process/strays.js";
import { after } from "../timeouts.js";
import type { LocationContext } from "./context.js";
import { joinWords, type ScriptWord } from "./script.js";

const TIME_IS_UP = "time is up";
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
  return joinWords(
    words.flatMap((word): ScriptWord | ScriptWord[] => {
      if ("text" in word) return { text: word.text, isText: true };
      return ("datum" in word ? argumentFor(word.datum) : [quoted(outdir)]).map((text) => ({ text, isText: false }));
    }),
  );
}

/** Returns the path of the script that `sh` is to run. */
function writeScript(folder: string, text: string, shell: string | undefined): string {
  const [command, starter] = [join(folder, "command.sh"), join(folder, "start.sh")];
  createFile(command, bytesOf(`${text}\n`));
  if (shell === undefined) return command;
  createFile(starter, bytesOf(`exec ${shell.trim()} ${shellWord(command)}\n`));
  return starter;
}

function variablesOf(context: LocationContext, step: StepPlan, { folder, tries }: Try): Record<string, string> {
  const { id, mapping } = step;
  const location = context.plan.name;
  return {
    SWIRL_CORES: String(context.resources.shareOf(step).cores),
    SWIRL_LOCATION_CORES: String(context.resources.capacity.cores),
    SWIRL_LOCATION_MEMORY: String(Math.floor(context.resources.capacity.memory)),
    [FOLDER_VARIABLE]: folder,
    SWIRL_TRY: String(tries),
    SWIRL_STEP: id,
    SWIRL_LOCATION: location,
    SWIRL_LOCATIONS: mapping.join(" "),
    SWIRL_RANK: String(mapping.indexOf(location)),
    SWIRL_SIZE: String(mapping.length),
  };
}

function relay(context: LocationContext, step: StepPlan, folder: string): void {
  const isCaptured =
    step.cwl || step.outputs.some(({ type, glob, isToken }) => !isToken && (type === "stdout" || glob === undefined));
  for (const stream of isCaptured ? (["stderr"] as const) : (["stdout", "stderr"] as const)) {
    const text = tailOf(join(folder, stream), step.cwl ? MAX_CWLTOOL_BYTES : MAX_RELAYED_BYTES);
    const shown = step.cwl ? withoutTypeWarnings(text) : text;
    if (shown) context.notify({ type: "output", stream, text: shown });
  }
}

function withLogs(error: unknown, step: StepPlan, folder: string): RunFailure {
  if (error instanceof OutdirFailure) return error;
  const [stdout, stderr] = ["stdout", "stderr"].map((log) => tailOf(join(folder, log), MAX_ERROR_BYTES));
  const message = `${error instanceof RunFailure ? "" : "failed: "}${failureOf(error).message}`;
  // cwltool sends what a tool prints to its own error output.
  return new (error instanceof FatalFailure ? FatalFailure : RunFailure)(message, {
    ...(error instanceof RunFailure && error.details),
    stderr: withoutTypeWarnings(stderr),
    ...(!step.cwl && { stdout }),
    logs: folder,
  });
}

export interface Try {
  readonly folder: string;
  /** Stops the command. */
  readonly control: AbortController;
  /** Counting this one. */
  readonly tries: number;
}

export async function runCommand(
  context: LocationContext,
  step: StepPlan,
  inputs: Inputs,
  { folder, control, tries }: Try,
): Promise<Output[]> {
  const workspace = new Workspace(context.staging, step, inputs, folder);
  // Where a step could overwrite an input through OUT_DIR, or its files must go on to the launcher, it gets a folder of
  // its own, which is then published.
  const isDiverted = usesOutdir(step) && (context.originals.overlapOutdir || context.results.areFetched);
  const outdir = isDiverted ? join(folder, "out") : context.folders.outdir;
  if (usesOutdir(step)) makeFolder(outdir);
  const cwl = step.cwl && new CwlRun(step.cwl, inputs, workspace, context.folders);
  try {
    const call = cwl ? await cwl.prepare() : await workspace.stageAll().then(() => undefined);
    const tail = call ? ` ${wordsOfCall(call).map(shellWord).join(" ")}` : "";
    const script = writeScript(folder, scriptOf(step, inputs, workspace, outdir) + tail, step.shell);
    const [stdout, stderr] = ["stdout", "stderr"].map((file) => join(folder, file));
    const launch = {
      script,
      stdout,
      stderr,
      cwd: workspace.work,
      variables: variablesOf(context, step, { folder, control, tries }),
    };
    const limit = step.timeout ?? context.settings.stepTimeout;
    const cancelTimer = limit === undefined ? undefined : after(limit, () => control.abort(TIME_IS_UP));
    const status = await context.processes.run(step, launch, control, call).finally(cancelTimer);
    try {
      await workspace.audit();
      // A command that is asked to stop may well exit with 0, and leave half its work.
      if (control.signal.reason === TIME_IS_UP) throw new RunFailure(`was stopped at its time limit of ${limit} s`);
      if (control.signal.aborted) throw new RunFailure("was stopped, since it failed on another of its locations");
      if (status !== 0)
        throw new RunFailure(describeStatus(status), cwl?.hasFailedForGood() ? { permanent: true } : {});
      const outputObject = await cwl?.finish(context.results.publisher);
      const outputs = await workspace.collect();
      if (isDiverted) await context.results.publisher.publishContents(step.id, outdir);
      await workspace.clear(outputs);
      relay(context, step, folder);
      if (outputObject !== undefined) context.notify({ type: "output", stream: "stdout", text: outputObject });
      return outputs;
    } catch (error) {
      throw withLogs(error, step, folder);
    }
  } finally {
    // A try that has failed keeps its logs and what it made, but not its copies of inputs.
    await workspace.clear([]);
    await cwl?.dispose();
  }
}
