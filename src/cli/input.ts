import { parse } from "../calculus/syntax/parse.js";
import type { System } from "../calculus/syntax/terms.js";
import type { WorkflowOptions } from "../files/load.js";
import { kindOf, readSource } from "../files/read.js";
import { isSwirl, refuseGraph } from "../formats/detect.js";
import { type Source, SwirlError } from "../support/errors.js";
import { plain, warn } from "./output.js";

export function onWarning(warning: string): void {
  warn(`warning: ${plain(warning)}`);
}

/** Picks the flags of `inputFlags` out of a command's. `job` is the operand after the input, if there is one. */
export function workflowOptions(flags: object, job?: string): WorkflowOptions {
  const {
    language,
    locations,
    placement,
    mapping,
    job: flagged,
    target: targets,
    configfile,
    directory,
  } = flags as WorkflowOptions & { target?: string[] };
  if (job !== undefined && flagged !== undefined) onWarning(`two jobs were given, and only ${job} counts`);
  return { language, locations, placement, mapping, job: job ?? flagged, targets, configfile, directory, onWarning };
}

/** The workflow readers take longer to load than a small check takes to run, so they load only when needed. */
export async function systemOf(source: Source, options: WorkflowOptions = { onWarning }): Promise<System> {
  refuseGraph(source);
  const { onWarning: _, ...given } = options;
  if (isSwirl(source) && Object.values(given).every((value) => value === undefined))
    return parse(source.text, source.name);
  const system = (await import("../files/load.js")).systemOfSource(source, options);
  // No action of an encoding points into the workflow's text, which can be hundreds of megabytes.
  return system.annotations ? Object.assign(system, { source: { name: source.name, text: "" } }) : system;
}

export function refuseTwoStandardInputs(one: string, other: string): void {
  if (one === "-" && other === "-") throw new SwirlError("usage", "only one of the two inputs can be standard input");
}

export function isPlainFile(path: string): boolean {
  const kind = kindOf(path);
  return kind === undefined ? path === "-" : kind === "file";
}

export async function readSystem(path: string, options: WorkflowOptions = { onWarning }): Promise<System> {
  return isPlainFile(path)
    ? systemOf(readSource(path), options)
    : (await import("../files/load.js")).load(path, options);
}
