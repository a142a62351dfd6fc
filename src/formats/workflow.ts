import { positionAt, type Source, SwirlError } from "../syntax/errors.js";
import { print } from "../syntax/print.js";
import { encode } from "../workflow/encode.js";
import { countDependencies, type Instance } from "../workflow/instance.js";
import { isSwirl } from "./detect.js";
import { isRecord, readDocument } from "./document.js";
import { readInstance } from "./instance.js";
import { metadataOf, printMetadata } from "./metadata.js";
import { readWfFormat } from "./wfformat.js";

export type Language = "instance" | "wfformat";

export interface Translation {
  readonly steps: number;
  /** Distinct pairs of a step and a step that reads from it. */
  readonly dependencies: number;
  readonly locations: number;
  /** The texts of `workflow.swirl` and `metadata.yml`. */
  readonly swirl: string;
  readonly metadata: string;
}

const READERS = { instance: readInstance, wfformat: readWfFormat };

function languageOf(value: unknown): Language | undefined {
  if (!isRecord(value)) return undefined;
  if ("schemaVersion" in value || "workflow" in value) return "wfformat";
  return "locations" in value || ("version" in value && "steps" in value) ? "instance" : undefined;
}

export function readWorkflow(source: Source, language?: Language): Instance {
  const unknown = (): SwirlError =>
    new SwirlError("unknown-format", "this is neither a workflow instance nor WfFormat", positionAt(source, 0));
  if (/^\s*</.test(source.text) || (!language && isSwirl(source))) throw unknown();
  const document = readDocument(source);
  const chosen = language ?? languageOf(document.value);
  if (!chosen || !Object.hasOwn(READERS, chosen)) throw unknown();
  return READERS[chosen](document);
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
