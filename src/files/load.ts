import { join, relative, resolve } from "node:path";
import { type Forms, once, withForms } from "../calculus/syntax/forms.js";
import { parse } from "../calculus/syntax/parse.js";
import { systemOfTable, tableOf } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import { Account } from "../formats/account.js";
import { listOf, type ReaderContext, type Reading } from "../formats/context.js";
import { isSwirl, programLanguageOf, refuseGraph } from "../formats/detect.js";
import { type Readings, readingsOf } from "../formats/readings.js";
import { readMapping } from "../formats/swirl/mapping.js";
import { metadataOf } from "../formats/swirl/metadata.js";
import type { Metadata } from "../formats/swirl/metadata-schema.js";
import { type Language, readWorkflow } from "../formats/workflow.js";
import { getOrAdd } from "../support/collections.js";
import { type Source, SwirlError } from "../support/errors.js";
import { some } from "../support/words.js";
import { encodeOutline, withFormsOnEncoding } from "../workflow/encode.js";
import type { Instance } from "../workflow/instance.js";
import type { Outline } from "../workflow/outline.js";
import type { Strategy } from "../workflow/placement.js";
import { outlineAsRead } from "../workflow/validate.js";
import { loadMetadata, originOf } from "./metadata.js";
import { kindOf, readSource } from "./read.js";
import { sharingOf } from "./sharing.js";
import { planOf, type SnakemakeOptions } from "./snakemake.js";

export interface WorkflowOptions extends SnakemakeOptions {
  /** By default, recognised from the content. */
  readonly language?: Language;
  /** The path of a CWL job file, or of the inputs of a WDL workflow. */
  readonly job?: string;
  /** Spreads the steps over this many locations, by `placement`. */
  readonly locations?: number;
  readonly placement?: Strategy;
  /** The path of a mapping file, or of several, which are applied after that. */
  readonly mapping?: string | readonly string[];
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

/** A longer text is read again if another form needs it, since a system would keep it in memory. */
const MAX_KEPT_TEXT = 2 ** 24;

/** Makes a function that reads the workflow in any form. `read` collects the other files that it opens. */
function readerOf(
  source: () => Source,
  options: WorkflowOptions,
  fragment: string | undefined,
  read: Map<string, Source>,
): (reading: Reading) => Instance {
  const job = options.job && resolve(options.job);
  const kinds = new Map<string, ReturnType<typeof kindOf> | null>();
  let path: string | undefined;
  const planSnakefile = once(() => planOf(path as string, options));
  return (reading) => {
    const [text, account] = [source(), new Account()];
    path ??= resolve(text.name);
    const context: ReaderContext = {
      ...{ path, fragment, job, reading, account, planSnakefile },
      kindOf: (file) => getOrAdd(kinds, file, () => kindOf(file) ?? null) ?? undefined,
      read: (file) =>
        getOrAdd(read, file, () =>
          readSource(relative(".", file).startsWith("..") ? file : `./${relative(".", file)}`),
        ),
      environment: process.env,
    };
    const instance = readWorkflow(text, context, options.language);
    if (reading === undefined) for (const warning of account.warnings()) options.onWarning?.(warning);
    return instance;
  };
}

function keeping(source: Source | undefined): () => Source {
  const { name, text } = source as Source;
  const isKept = text.length < MAX_KEPT_TEXT || kindOf(name) !== "file";
  return () => {
    const given = source ?? readSource(name);
    if (!isKept) source = undefined;
    return given;
  };
}

function refuseSnakemakeOptions({ targets, configfile, directory }: SnakemakeOptions): void {
  if (targets ?? configfile ?? directory)
    throw new SwirlError("usage", "targets, a configfile and a directory are for Snakefiles");
}

function readingsIn(
  source: Source,
  options: WorkflowOptions,
  fragment?: string,
  read = new Map<string, Source>(),
): Readings {
  if ((options.language ?? programLanguageOf(source)) !== "snakemake") refuseSnakemakeOptions(options);
  const files = listOf(options.mapping);
  const mapping = files.length > 0 ? readMapping(files.map(readSource)) : undefined;
  const readings = readingsOf(readerOf(keeping(source), options, fragment, read), { ...options, mapping });
  for (const warning of readings.warnings) options.onWarning?.(warning);
  return readings;
}

/** Only a property can tell whether inputs share bytes, and finding out means walking through their folders. */
function withSharing(system: System): System {
  const { source, annotations } = system;
  const meaning = annotations?.meaning;
  if (!annotations || !meaning) return system;
  const changed = { meaning: { ...meaning, sharing: sharingOf(meaning.paths) } };
  return systemOfTable(tableOf(system), { source, annotations: { ...annotations, ...changed } });
}

function encodedForms(system: System, { detailed, detailedRun, earlier, obstacle }: Readings["forms"]): Forms {
  const encoded = (instance: Instance | undefined): System =>
    instance ? encodeOutline(outlineAsRead(instance), system.source) : system;
  return {
    detailed: once(() => withSharing(encoded(detailed()))),
    detailedRun: once(() => withSharing(encoded(detailedRun()))),
    earlier: once(() => {
      const old = encoded(earlier());
      return Object.assign(old, { annotations: { ...old.annotations, meaning: undefined } });
    }),
    obstacle,
  };
}

/** For those who will translate or run the instance. */
function warnOfParts({ instance, forms }: Readings, { onWarning }: WorkflowOptions): void {
  const parts = instance.cwlDocument === undefined ? [] : instance.steps.filter(({ hides }) => hides);
  const remark =
    "only the run will show the shape of a loop, a scatter or a conditional subworkflow, so each of these stays one step";
  if (parts.length > 0)
    onWarning?.(
      `${remark}: ${some(
        parts.map(({ id, name = id }) => name),
        10,
      )}`,
    );
  if (forms.obstacle !== undefined) onWarning?.(`the workflow can be checked but not run: ${forms.obstacle}`);
}

/** Reads a workflow file. */
export function loadWorkflow(path: string, options: WorkflowOptions = {}): Instance {
  const { source, fragment } = open(path);
  const readings = readingsIn(source, options, fragment);
  warnOfParts(readings, options);
  const { forms } = readings;
  // The copy has plain fields, whatever the reader made lazily.
  return withFormsOnEncoding({ ...readings.instance }, (system) => encodedForms(system, forms));
}

/** A function of its own, so that nothing holds the document once it returns. */
function outlineIn(source: Source, options: WorkflowOptions, fragment?: string): [Outline, Readings["forms"]] {
  const { instance, forms } = readingsIn(source, options, fragment);
  return [outlineAsRead(instance), forms];
}

export function systemOfSource(source: Source, options: WorkflowOptions = {}, fragment?: string): System {
  refuseGraph(source);
  if (options.language || !isSwirl(source)) {
    const [outline, forms] = outlineIn(source, options, fragment);
    const system = encodeOutline(outline, source);
    return withForms(system, encodedForms(system, forms));
  }
  if (options.job ?? options.locations ?? options.mapping ?? options.placement) {
    throw new SwirlError("usage", "a job, a mapping and a number of locations are for workflows, not for SWIRL files");
  }
  refuseSnakemakeOptions(options);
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
  if (!options.language && isSwirl(source)) {
    if (second === undefined) throw new SwirlError("usage", "a SWIRL file needs its metadata file after it");
    return { system: systemOfSource(source, options), metadata: loadMetadata(second) };
  }
  const takesJob =
    (options.language ?? programLanguageOf(source)) === "wdl"
      ? !/\.ya?ml$/i.test(second ?? "")
      : /\.cwl$/.test(source.name) || /cwlVersion|^workflows:/m.test(source.text);
  const isMetadata = second !== undefined && !takesJob;
  const read = new Map<string, Source>();
  if (!isMetadata && second !== undefined && options.job !== undefined)
    options.onWarning?.(`two jobs were given, and only ${second} counts`);
  const readings = readingsIn(
    source,
    isMetadata ? options : { ...options, job: second ?? options.job },
    fragment,
    read,
  );
  const { instance, forms } = readings;
  if (forms.obstacle !== undefined) throw new SwirlError("unsupported-construct", forms.obstacle);
  warnOfParts(readings, options);
  const sources = [source.name, ...listOf(options.mapping), ...read.keys()].map((file) => resolve(file));
  const described = { fields: metadataOf(instance), cwlDocument: instance.cwlDocument, ...originOf(source.name) };
  const system = encodeOutline(outlineAsRead(instance));
  return {
    system: withForms(system, encodedForms(system, forms)),
    metadata: { ...(isMetadata ? loadMetadata(second) : described), sources },
  };
}
