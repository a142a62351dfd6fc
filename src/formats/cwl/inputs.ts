// The inputs of a CWL workflow, as one job gives them or as any job might.
import type { CwlValue } from "../../common/cwl/job.js";
import { listOf, type ReaderContext } from "../context.js";
import type { Part } from "./documents.js";
import { accountForJob } from "./fields.js";
import { bound, isBooleanType, type Leaf, mapLeaves, STAND_INS } from "./values.js";

const SCALARS = ["string", "boolean", "int", "long", "float", "double"];

export interface Input {
  readonly id: string;
  readonly value: CwlValue;
  /** Set if no job has given it. */
  readonly unknown?: { readonly isPlain: boolean; readonly varies: boolean };
}

function isOptional(type: unknown): boolean {
  return listOf(type ?? "null").some(
    (member) => member === "null" || member === null || (typeof member === "string" && member.endsWith("?")),
  );
}

/** With no job, a run takes the defaults, but a verdict must hold whatever a job gives. */
export function inputsOf(main: Part, job: Part | undefined, context: ReaderContext): Input[] {
  const given = new Map(Object.entries(job?.fields ?? {}));
  const isForAnyJob = context.reading === "detailed";
  if (job) accountForJob(job, main.list("inputs", "type"), context.account);
  return main.list("inputs", "type").map((input): Input => {
    const { id, fields } = input;
    const constant = given.get(id) ?? null;
    const isFixed = constant !== null || fields.default !== undefined || isOptional(fields.type);
    const tagged = (value: CwlValue): CwlValue => mapLeaves(value, (leaf) => ({ ...leaf, input: id }));
    if (isFixed && (job || !isForAnyJob)) return { id, value: tagged(bound(input, { constant }, context, true)) };
    if (!isFixed) context.account.note("the workflow can be checked but not run, since no job gives a value for", id);
    if (!isForAnyJob) return { id, value: { datum: id }, unknown: { isPlain: false, varies: false } };
    const standIns = Math.max(STAND_INS, Array.isArray(fields.default) ? fields.default.length : 0);
    const leaf: Leaf = { datum: id, standIns, isBoolean: isBooleanType(fields.type) };
    const isPlain = listOf(fields.type).every((type) =>
      [...SCALARS, "null"].includes(String(type).replace(/[?[\]]/g, "")),
    );
    const varies = typeof fields.type !== "string" || ![...SCALARS, "File", "Directory"].includes(fields.type);
    return { id, value: tagged(bound(input, leaf, context, true)), unknown: { isPlain, varies } };
  });
}
