import { positionAt, type Source, SwirlError } from "../syntax/errors.js";
import { print } from "../syntax/print.js";
import { encode } from "../workflow/encode.js";
import { countDependencies, type Instance } from "../workflow/instance.js";
import type { ReaderContext } from "./context.js";
import { readCwl } from "./cwl/read.js";
import { isSwirl } from "./detect.js";
import { isRecord, readDocument } from "./document.js";
import { readGalaxy } from "./galaxy/read.js";
import { readInstance } from "./instance.js";
import { metadataOf, printMetadata } from "./metadata.js";
import { readDax } from "./pegasus/dax.js";
import { readPegasusYaml } from "./pegasus/yaml.js";
import { readWfFormat } from "./wfformat.js";

export type Language = "instance" | "wfformat" | "dax" | "cwl" | "galaxy";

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

function languageOf(value: unknown): Language | undefined {
  if (!isRecord(value)) return undefined;
  const [first] = Array.isArray(value.$graph) ? value.$graph : [value];
  if ("a_galaxy_workflow" in value || (isRecord(first) && first.class === "GalaxyWorkflow")) return "galaxy";
  if ("cwlVersion" in value || "cwl:tool" in value || "workflows" in value) return "cwl";
  if ("pegasus" in value || "jobs" in value) return "dax";
  if ("schemaVersion" in value || "workflow" in value) return "wfformat";
  return "locations" in value || ("version" in value && "steps" in value) ? "instance" : undefined;
}

export function readWorkflow(source: Source, context: ReaderContext, language?: Language): Instance {
  const unknown = (): SwirlError =>
    new SwirlError(
      "unknown-format",
      "this is not a workflow instance, WfFormat, Pegasus, CWL or Galaxy",
      positionAt(source, 0),
    );
  const isXml = /^\s*</.test(source.text);
  if (isSwirl(source) && (isXml || !language)) throw unknown();
  const document = isXml ? undefined : readDocument(source);
  const chosen = language ?? (document ? languageOf(document.value) : "dax");
  if (!chosen || !Object.hasOwn(READERS, chosen) || (!document && chosen !== "dax")) throw unknown();
  if (context.job !== undefined && chosen !== "cwl")
    throw new SwirlError("usage", "only a CWL workflow takes a job file");
  return document ? READERS[chosen](document, context) : readDax(source, context);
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
