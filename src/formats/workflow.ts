import { parse } from "../calculus/syntax/parse.js";
import { print } from "../calculus/syntax/print.js";
import { positionAt, type Source, SwirlError } from "../support/errors.js";
import { encode } from "../workflow/encode.js";
import { countDependencies, type Instance } from "../workflow/instance.js";
import type { ReaderContext } from "./context.js";
import { readCwl } from "./cwl/read.js";
import { isNamedSwirl, isSwirl, programLanguageOf, refuseGraph } from "./detect.js";
import { readGalaxy } from "./galaxy/read.js";
import { readDax } from "./pegasus/dax.js";
import { isPegasusYaml, readWithVariables } from "./pegasus/variables.js";
import { readPegasusYaml } from "./pegasus/yaml.js";
import { readSnakefile } from "./snakemake/read.js";
import { readInstance } from "./swirl/instance.js";
import { metadataOf, printMetadata } from "./swirl/metadata.js";
import { isNamedJson, isRecord, readDocument } from "./text/document.js";
import { readWdl } from "./wdl/read.js";
import { readWfFormat } from "./wfformat/read.js";

export type Language = "instance" | "wfformat" | "dax" | "cwl" | "galaxy" | "wdl" | "snakemake";

export interface Translation {
  readonly steps: number;
  /** Distinct pairs of a step and a step that reads from it. */
  readonly dependencies: number;
  readonly locations: number;
  /** The texts of `workflow.swirl` and `metadata.yml`. */
  readonly swirl: string;
  readonly metadata: string;
}

const READERS = {
  instance: readInstance,
  wfformat: readWfFormat,
  dax: readPegasusYaml,
  cwl: readCwl,
  galaxy: readGalaxy,
};

function languageOf(value: unknown): keyof typeof READERS | undefined {
  if (!isRecord(value)) return undefined;
  const [first] = Array.isArray(value.$graph) ? value.$graph : [value];
  if ("a_galaxy_workflow" in value || (isRecord(first) && first.class === "GalaxyWorkflow")) return "galaxy";
  if ("cwlVersion" in value || "cwl:tool" in value || "workflows" in value) return "cwl";
  if ("pegasus" in value || "jobs" in value) return "dax";
  if ("schemaVersion" in value || "workflow" in value) return "wfformat";
  return "locations" in value || ("version" in value && "steps" in value) ? "instance" : undefined;
}

function unknownFormat(source: Source): SwirlError {
  const message = "is not a workflow instance, WfFormat, Pegasus, CWL, Galaxy, WDL or a Snakefile";
  if (!isNamedJson(source)) return new SwirlError("unknown-format", `this ${message}`, positionAt(source, 0));
  const signs = "locations, schemaVersion, jobs, cwlVersion and a_galaxy_workflow";
  return new SwirlError(
    "schema",
    `this JSON has none of the fields that start a workflow: ${signs}`,
    positionAt(source, 0),
  );
}

function readAs(source: Source, context: ReaderContext, given?: Language): Instance {
  const language = given ?? programLanguageOf(source);
  if (language === "wdl") return readWdl(source, context);
  if (language === "snakemake" && context.job !== undefined)
    throw new SwirlError("usage", "a Snakefile takes no job file; give its configuration with --configfile");
  if (language === "snakemake") return readSnakefile(context);
  const isXml = /^\s*</.test(source.text);
  if (isSwirl(source) && (isXml || !language)) throw unknownFormat(source);
  const read = isPegasusYaml(source) && !/^cwlVersion/m.test(source.text) ? readWithVariables : readDocument;
  const document = isXml ? undefined : read(source);
  const chosen = language ?? (document ? languageOf(document.value) : "dax");
  if (!chosen || !Object.hasOwn(READERS, chosen) || (!document && chosen !== "dax")) throw unknownFormat(source);
  if (context.job !== undefined && chosen !== "cwl")
    throw new SwirlError("usage", "only a CWL or WDL workflow takes a job file");
  if (document) context.account.noteRepeatedKeys(document);
  return document ? READERS[chosen](document, context) : readDax(source, context);
}

export function readWorkflow(source: Source, context: ReaderContext, language?: Language): Instance {
  refuseGraph(source);
  try {
    return readAs(source, context, language);
  } catch (error) {
    const isUnread = error instanceof SwirlError && (error.code === "syntax" || error.code === "unknown-format");
    if (!isUnread || !isNamedSwirl(source)) throw error;
    parse(source.text, source.name);
    throw new SwirlError("usage", `${source.name} is a SWIRL system already, and a workflow is needed here`);
  }
}

export function translate(instance: Instance): Translation {
  const swirl = print(encode(instance));
  const { steps, locations } = instance;
  const dependencies = countDependencies(instance);
  return {
    steps: steps.length,
    dependencies,
    locations: locations.length,
    swirl,
    metadata: printMetadata(metadataOf(instance)),
  };
}
