// One run of a step's command on one location: a fresh folder, the inputs linked in, and the outputs found.

import { existsSync, mkdirSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { RunFailure } from "../control.js";
import { CwlRun, withoutTypeWarnings } from "../cwl/run.js";
import { glob } from "../data/glob.js";
import { copyTree, type Value } from "../data/values.js";
import type { DataType, OutputPlan, StepPlan } from "../plan.js";
import { describeStatus, tailOf } from "../process/processes.js";
import { shellWord } from "../shell.js";
import type { LocationContext } from "./context.js";

const MAX_RELAYED_BYTES = 2 ** 20;
const MAX_ERROR_BYTES = 4096;
const MAX_TEXT_BYTES = 64 * 2 ** 20;

export type Inputs = ReadonlyMap<string, Value>;

/** The text of a datum that is no file, or undefined if it is not of its type. */
export function typedText(type: DataType, text: string): string | undefined {
  if (type === "int") return /^[+-]?\d+$/.test(text.trim()) ? text.trim() : undefined;
  return type === "bool" ? /^(true|false)$/i.exec(text.trim())?.[0].toLowerCase() : text;
}

function scriptOf({ words }: StepPlan, inputs: Inputs, outdir: string): string {
  const textOf = (value: Value | undefined): string => (value && "path" in value ? value.path : (value?.text ?? ""));
  // Always in quotes, so that a datum cannot even be a keyword or a file descriptor's number.
  const quoted = (text: string): string => shellWord(`${text} `).replace(/ '$/, "'");
  return words
    .map((word) => ("text" in word ? word.text : quoted("datum" in word ? textOf(inputs.get(word.datum)) : outdir)))
    .join(" ");
}

/** Returns the links. An input that an output names is copied, so that writing it cannot change the original. */
async function stageInputs(step: StepPlan, inputs: Inputs, work: string): Promise<Set<string>> {
  const links = new Set<string>();
  const written = new Set(step.outputs.map((output) => output.glob?.replace(/\[(.)\]/g, "$1")));
  for (const [datum, value] of inputs) {
    if (!("path" in value)) continue;
    const name = basename(value.path);
    const folder = existsSync(join(work, name)) ? join(work, datum) : work;
    mkdirSync(folder, { recursive: true });
    if (written.has(name))
      renameSync(await copyTree(value.path, join(work, "..", `copy-${datum.slice(-200)}`)), join(folder, name));
    else {
      symlinkSync(value.path, join(folder, name));
      links.add(join(folder, name));
    }
  }
  return links;
}

function collect({ datum, type, glob: pattern }: OutputPlan, folder: string, links: ReadonlySet<string>): Value {
  let path = join(folder, "stdout");
  if (pattern !== undefined && type !== "stdout") {
    const all = glob(join(folder, "work"), pattern);
    const matches =
      all.length > 1
        ? all.filter((match) => !links.has(match))
        : all.filter((match) => !links.has(match) || !/[*?]/.test(pattern));
    if (matches.length !== 1)
      throw new RunFailure(`did not make its output ${datum}: ${matches.length || "no"} files match ${pattern}`);
    [path] = matches;
  }
  const stats = statSync(path);
  if (stats.isDirectory() !== (type === "directory"))
    throw new RunFailure(`made ${basename(path)} for its output ${datum}, but that is no ${type}`);
  if (type === "file" || type === "directory") return { path };
  if (stats.size > MAX_TEXT_BYTES) throw new RunFailure(`made more than 64 MiB of text for ${datum}: make it a file`);
  const text = typedText(type, readFileSync(path, "utf8").replace(/(\r?\n)+$/, ""));
  if (text === undefined) throw new RunFailure(`made text for its output ${datum} that is no ${type}`);
  return { text };
}

/** Returns a value for each output. */
export async function runCommand(
  context: LocationContext,
  step: StepPlan,
  inputs: Inputs,
  folder: string,
): Promise<Value[]> {
  const { name } = context.plan;
  const { outdir } = context.folders;
  const work = join(folder, "work");
  mkdirSync(work, { recursive: true });
  if (step.words.some((word) => "outdir" in word)) mkdirSync(outdir, { recursive: true });
  const links = step.cwl ? new Set<string>() : await stageInputs(step, inputs, work);
  const cwl = step.cwl && new CwlRun(step.cwl, inputs, folder);
  const variables = {
    SWIRL_STEP: step.id,
    SWIRL_LOCATION: name,
    SWIRL_LOCATIONS: step.mapping.join(" "),
    SWIRL_RANK: String(step.mapping.indexOf(name)),
    SWIRL_SIZE: String(step.mapping.length),
  };
  const [script, stdout, stderr] = ["command.sh", "stdout", "stderr"].map((file) => join(folder, file));
  const launch = { script, stdout, stderr, cwd: work, variables };
  writeFileSync(script, `${scriptOf(step, inputs, outdir)}${cwl?.prepare(outdir) ?? ""}\n`);
  const status = await context.processes.run(step, launch);
  try {
    if (status !== 0) throw new RunFailure(describeStatus(status));
    cwl?.storeOutputs(work);
    const values = step.outputs.map((output) => collect(output, folder, links));
    const isCaptured = step.cwl
      ? !step.cwl.isFinal
      : step.outputs.some((output) => output.type === "stdout" || output.glob === undefined);
    for (const stream of isCaptured ? (["stderr"] as const) : (["stdout", "stderr"] as const)) {
      const text = tailOf(launch[stream], step.cwl ? MAX_TEXT_BYTES : MAX_RELAYED_BYTES);
      const shown = step.cwl ? withoutTypeWarnings(text) : text;
      if (shown) context.notify({ type: "output", stream, text: shown });
    }
    return values;
  } catch (error) {
    throw error instanceof RunFailure
      ? new RunFailure(error.message, { stderr: withoutTypeWarnings(tailOf(stderr, MAX_ERROR_BYTES)) })
      : error;
  }
}
