// The fields of the parts of a workflow that are unfolded here. cwltool reads the tools, and refuses what it does not know.
import type { Account } from "../account.js";
import { Known } from "../text/fields.js";
import { isReference, type Part } from "./documents.js";

const PARAMETER = "id type label doc format secondaryFiles streamable";
const KNOWN = {
  workflow: new Known("class cwlVersion id inputs outputs steps requirements hints label doc intent $*"),
  inputs: new Known(PARAMETER, "default loadContents inputBinding"),
  outputs: new Known(PARAMETER, "outputSource linkMerge pickValue outputBinding"),
  steps: new Known("id in out run scatter scatterMethod when requirements hints label doc"),
  "steps.in": new Known("id source default linkMerge pickValue valueFrom loadContents loadListing label doc"),
  "steps.out": new Known("id"),
};
const STANDARD_REQUIREMENTS = new Known(
  `InlineJavascriptRequirement SchemaDefRequirement LoadListingRequirement DockerRequirement SoftwareRequirement
  InitialWorkDirRequirement EnvVarRequirement ShellCommandRequirement ResourceRequirement WorkReuse NetworkAccess
  InplaceUpdateRequirement ToolTimeLimit SubworkflowFeatureRequirement ScatterFeatureRequirement
  MultipleInputFeatureRequirement StepInputExpressionRequirement`,
);

/** The standard lets a field with a namespace, such as `s:author`, be metadata only. */
function isMetadata(key: string): boolean {
  return key.includes(":") || key === "";
}

export function isLoopClass(name: unknown): boolean {
  return typeof name === "string" && /^[\w-]+:Loop$|^http:\/\/commonwl\.org\/cwltool#Loop$/.test(name);
}

export function requirementsOf(part: Part): { name: string; part: Part }[] {
  return part
    .list("requirements", "", "class")
    .map((requirement) => ({ name: String(requirement.fields.class ?? requirement.at.at(-1)), part: requirement }));
}

function accountFor(kind: keyof typeof KNOWN, part: Part, account: Account): void {
  const has = (key: string): boolean => KNOWN[kind].has(key) || isMetadata(key) || part.fields[key] === "no_listing";
  account.rest(kind, part.fields, { has }, (key) => part.file.locate([...part.at, key]));
  if (kind !== "workflow" && kind !== "steps") return;
  for (const { name, part: requirement } of requirementsOf(part))
    if (
      !STANDARD_REQUIREMENTS.has(name) &&
      !isReference(requirement.fields.$import) &&
      !(kind === "steps" && isLoopClass(name))
    )
      account.note("these requirements are not in the standard, so any ordering that they add is not modelled", name);
}

export function accountForWorkflow(workflow: Part, account: Account): void {
  accountFor("workflow", workflow, account);
  for (const kind of ["inputs", "outputs"] as const)
    for (const part of workflow.list(kind, "type")) accountFor(kind, part, account);
  for (const step of workflow.list("steps", "run")) {
    accountFor("steps", step, account);
    for (const sink of step.list("in", "source")) accountFor("steps.in", sink, account);
    for (const output of step.list("out", "")) accountFor("steps.out", output, account);
  }
}

export function accountForJob(job: Part, inputs: readonly Part[], account: Account): void {
  const ids = new Set(inputs.map(({ id }) => id));
  for (const [key, value] of Object.entries(job.fields)) {
    const changesRun = /^(cwl:requirements|(cwltool:|.*cwltool#)overrides)$/.test(key);
    if (changesRun) account.skip(key, () => job.file.locate([key]));
    else if (!ids.has(key) && key !== "id" && !key.startsWith("$") && !isMetadata(key) && value !== null)
      account.note("these fields of the job name no input", key);
  }
}
