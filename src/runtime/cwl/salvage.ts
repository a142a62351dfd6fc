// The last step of a CWL workflow waits for every output. If a step has failed, this publishes those that were made.
import type { CwlJob, CwlValue } from "../../common/cwl/job.js";
import { printOutputObject } from "../../common/cwl/numbers.js";
import type { Publisher } from "../data/publisher.js";
import { JobBuilder } from "./inputs.js";
import { publishOutputs } from "./outputs.js";

type PathOf = (datum: string) => string | undefined;

function isWhole(value: unknown, pathOf: PathOf): boolean {
  if (typeof value !== "object" || value === null) return true;
  if ("datum" in value && typeof value.datum === "string" && pathOf(value.datum) === undefined) return false;
  return Object.values(value).every((part) => isWhole(part, pathOf));
}

/** With null for what is missing. A choice among values is made only if they are all there. */
function partOf(value: CwlValue, pathOf: PathOf): CwlValue {
  if ("list" in value) return { list: value.list.map((item) => partOf(item, pathOf)) };
  if ("flatten" in value) return { flatten: value.flatten.map((item) => partOf(item, pathOf)) };
  return isWhole(value, pathOf) ? value : { constant: null };
}

/** Returns the text of the output object. */
export async function salvage(job: CwlJob, pathOf: PathOf, publisher: Publisher, scratch: string): Promise<string> {
  const { $graph: graph = [job.document] } = job.document as { $graph?: Record<string, unknown>[] };
  const declared = graph.at(-1)?.outputs as { id: string; outputSource: string }[];
  const inputs = Object.fromEntries(
    declared.map(({ id, outputSource }) => [id, partOf(job.inputs[outputSource], pathOf)]),
  );
  const outputs = await new JobBuilder({ ...job, inputs }, (datum) => String(pathOf(datum))).build();
  return printOutputObject(await publishOutputs(outputs, publisher, scratch));
}
