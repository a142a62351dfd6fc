import { isSwirl } from "../formats/detect.js";
import { type Language, readWorkflow } from "../formats/workflow.js";
import type { Source } from "../syntax/errors.js";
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
