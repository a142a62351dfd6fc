import { dirname, resolve } from "node:path";
import { isSwirl } from "../formats/detect.js";
import { metadataOf } from "../formats/metadata.js";
import { type Metadata, readMetadata } from "../formats/metadata-schema.js";
import { type Language, readWorkflow } from "../formats/workflow.js";
import { type Source, SwirlError } from "../syntax/errors.js";
import { parse } from "../syntax/parse.js";
import type { System } from "../syntax/terms.js";
import { trusted } from "../syntax/wellformed.js";
import { encode } from "../workflow/encode.js";
import type { Instance } from "../workflow/instance.js";
import { readSource } from "./read.js";

export interface WorkflowOptions {
  /** By default, recognised from the content. */
  readonly language?: Language;
}

/** Reads a workflow file. */
export function loadWorkflow(path: string, options: WorkflowOptions = {}): Instance {
  return readWorkflow(readSource(path), options.language);
}

export function systemOfSource(source: Source): System {
  if (isSwirl(source)) return parse(source.text, source.name);
  return trusted({ ...encode(readWorkflow(source)), source });
}

/** Reads a SWIRL file, or reads and encodes a workflow file. */
export function load(path: string): System {
  return systemOfSource(readSource(path));
}

function originOf(path: string): { folder: string; origin: string } {
  return { folder: path === "-" ? "." : dirname(path), origin: resolve(path) };
}

/** Reads a metadata file. */
export function loadMetadata(path: string): Metadata {
  const { folder, origin } = originOf(path);
  return { ...readMetadata(readSource(path), folder), origin };
}

/** Reads what `run` takes: a SWIRL file and its metadata, or a workflow. */
export function loadRunnable(path: string, second?: string): { system: System; metadata: Metadata } {
  const source = readSource(path);
  if (second !== undefined) return { system: systemOfSource(source), metadata: loadMetadata(second) };
  if (isSwirl(source)) throw new SwirlError("usage", "a SWIRL file needs its metadata file after it");
  const instance = readWorkflow(source);
  return { system: encode(instance), metadata: { fields: metadataOf(instance), ...originOf(path) } };
}
