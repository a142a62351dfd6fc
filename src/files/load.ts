import { join, relative, resolve } from "node:path";
import { Account } from "../formats/account.js";
import type { ReaderContext } from "../formats/context.js";
import { isSwirl, refuseGraph } from "../formats/detect.js";
import { readMapping } from "../formats/mapping.js";
import { metadataOf } from "../formats/metadata.js";
import type { Metadata } from "../formats/metadata-schema.js";
import { type Language, readWorkflow } from "../formats/workflow.js";
import { type Source, SwirlError } from "../support/errors.js";
import { parse } from "../syntax/parse.js";
import type { System } from "../syntax/terms.js";
import { encode, encodeOutline } from "../workflow/encode.js";
import type { Instance } from "../workflow/instance.js";
import type { Outline } from "../workflow/outline.js";
import { applyMapping, type Strategy, spread } from "../workflow/placement.js";
import { outlineAsRead } from "../workflow/validate.js";
import { loadMetadata, originOf } from "./metadata.js";
import { kindOf, readSource } from "./read.js";

export interface WorkflowOptions {
  /** By default, recognised from the content. */
  readonly language?: Language;
  /** The path of a CWL job file. */
  readonly job?: string;
  /** Spreads the steps over this many locations, by `placement`. */
  readonly locations?: number;
  readonly placement?: Strategy;
  /** The path of a mapping file, which is applied after that. */
  readonly mapping?: string;
  /** Told of each construct that is not honoured. */
  readonly onWarning?: (warning: string) => void;
}

/** A path may be a folder with a Pegasus `workflow.yml`, or end in `#process`. */
function open(given: string): { source: Source; fragment?: string } {
  if (kindOf(given) === "directory") {
    const inside = ["workflow.yml", "workflow.yaml"].map((name) => join(given, name)).find(kindOf);
    return { source: readSource(inside ?? given) };
  }
  const [, path, fragment] = (!kindOf(given) && /^(.+)#([^/]*)$/s.exec(given)) || [];
  return { source: readSource(path ?? given), fragment };
}

function instanceOf(source: Source, options: WorkflowOptions, fragment?: string, sources: string[] = []): Instance {
  const account = new Account();
  const context: ReaderContext = {
    path: resolve(source.name),
    fragment,
    job: options.job && resolve(options.job),
    read: (path) => {
      sources.push(path);
      return readSource(relative(".", path).startsWith("..") ? path : `./${relative(".", path)}`);
    },
    kindOf,
    environment: process.env,
    account,
  };
  const { locations, placement, mapping } = options;
  if (placement !== undefined && locations === undefined)
    throw new SwirlError("usage", "a placement needs a number of locations");
  const read = readWorkflow(source, context, options.language);
  const instance = locations === undefined ? read : spread(read, locations, placement ?? "round-robin");
  const warn = (warning: string): void => options.onWarning?.(warning);
  for (const warning of account.warnings()) warn(warning);
  return mapping === undefined ? instance : applyMapping(instance, readMapping(readSource(mapping)), warn);
}

/** Reads a workflow file. */
export function loadWorkflow(path: string, options: WorkflowOptions = {}): Instance {
  const { source, fragment } = open(path);
  // The copy has plain fields, whatever the reader made lazily.
  return { ...instanceOf(source, options, fragment) };
}

/** A function of its own, so that nothing holds the document once it returns. */
function outlineIn(source: Source, options: WorkflowOptions, fragment?: string): Outline {
  return outlineAsRead(instanceOf(source, options, fragment));
}

export function systemOfSource(source: Source, options: WorkflowOptions = {}, fragment?: string): System {
  refuseGraph(source);
  if (options.language || !isSwirl(source)) return encodeOutline(outlineIn(source, options, fragment), source);
  if (options.job ?? options.locations ?? options.mapping ?? options.placement) {
    throw new SwirlError("usage", "a job, a mapping and a number of locations are for workflows, not for SWIRL files");
  }
  return parse(source.text, source.name);
}

/** Reads a SWIRL file, or reads and encodes a workflow file. */
export function load(path: string, options: WorkflowOptions = {}): System {
  const { source, fragment } = open(path);
  return systemOfSource(source, options, fragment);
}

/** Reads what `run` takes: a SWIRL file and its metadata, or a workflow and perhaps its job. */
export function loadRunnable(
  path: string,
  second?: string,
  options: WorkflowOptions = {},
): { system: System; metadata: Metadata } {
  const { source, fragment } = open(path);
  refuseGraph(source);
  if (isSwirl(source)) {
    if (second === undefined) throw new SwirlError("usage", "a SWIRL file needs its metadata file after it");
    return { system: systemOfSource(source, options), metadata: loadMetadata(second) };
  }
  const isMetadata =
    second !== undefined && !/\.cwl$/.test(source.name) && !/cwlVersion|^workflows:/m.test(source.text);
  const sources = [source.name, options.mapping].flatMap((path) => (path === undefined ? [] : resolve(path)));
  const instance = instanceOf(
    source,
    isMetadata ? options : { ...options, job: second ?? options.job },
    fragment,
    sources,
  );
  const own = { fields: metadataOf(instance), cwlDocument: instance.cwlDocument, ...originOf(source.name) };
  return { system: encode(instance), metadata: { ...(isMetadata ? loadMetadata(second) : own), sources } };
}
