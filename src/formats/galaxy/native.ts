// Galaxy's native .ga format.
import * as z from "zod";
import { SwirlError } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";
import type { Account } from "../account.js";
import { listOf } from "../context.js";
import { type Document, isRecord, valueAt } from "../text/document.js";
import { fields } from "../text/fields.js";
import { toolOf } from "./definition.js";
import type { GalaxyOutput, GalaxyStep, GalaxyWorkflow } from "./model.js";

const id = z.union([z.string(), z.number()], "expected a step's id").transform(String);
/** Settings of tools, which only a Galaxy server can run, and what the editor shows. */
export const ABOUT_A_STEP = `annotation doc position uuid errors tool_state tool_version tool_uuid tool_shed_repository
  tool_representation post_job_actions runtime_inputs`;
export const ABOUT_A_WORKFLOW = `annotation doc uuid version release license creator tags comments report readme help logo_url doi
  source_metadata format-version`;

const connection = fields({ id, output_name: z.string(), input_subworkflow_step_id: id.nullish() });
const stepSchema = fields(
  {
    id: id.optional(),
    type: z.string().nullish(),
    label: z.string().nullish(),
    name: z.string().nullish(),
    tool_id: z.string().nullish(),
    content_id: z.string().nullish(),
    when: z.unknown().optional(),
    inputs: z.array(fields({ name: z.string().optional() }, "description")).nullish(),
    in: z.record(z.string(), z.union([fields({}, "default"), z.unknown()])).nullish(),
    input_connections: z
      .record(z.string(), z.union([connection, z.array(connection)], "expected an id and an output_name").nullable())
      .nullish(),
    outputs: z.array(fields({ name: z.string() }, "type")).nullish(),
    workflow_outputs: z.array(fields({ label: z.string().nullish(), output_name: z.string() }, "uuid")).nullish(),
    subworkflow: z.unknown().optional(),
  },
  `${ABOUT_A_STEP} tool_errors user_outputs order_index content_source`,
);
const schema = fields(
  { name: z.string().nullish(), steps: z.record(z.string(), stepSchema) },
  `${ABOUT_A_WORKFLOW} a_galaxy_workflow subworkflows id`,
);

/** A step's state is an object, or JSON in a string. */
function isOptional(state: unknown): boolean {
  return isRecord(state) ? state.optional === true : /"optional":\s*"?true/.test(String(state));
}

export function nativeWorkflow(document: Document, account: Account, path: Path = []): GalaxyWorkflow {
  const workflow = account.read(schema, document, "a Galaxy workflow", path);
  const outputs = [] as GalaxyOutput[];
  const steps = Object.entries(workflow.steps).map(([key, step]): GalaxyStep => {
    const at = [...path, "steps", key];
    const stepId = step.id ?? key;
    const type = step.type?.endsWith("_input") ? "input" : (step.type ?? "tool");
    for (const { label, output_name: output } of step.workflow_outputs ?? []) {
      const link = { step: stepId, output };
      outputs.push({
        label: `${stepId}:${output}`,
        otherLabel: label ?? undefined,
        link,
        position: () => document.locate(at),
      });
    }
    const subworkflow = (): GalaxyWorkflow => {
      if (isRecord(step.subworkflow)) return nativeWorkflow(document, account, [...at, "subworkflow"]);
      const shared = isRecord(document.value) ? document.value.subworkflows : undefined;
      if (step.content_id && isRecord(shared) && step.content_id in shared)
        return nativeWorkflow(document, account, ["subworkflows", step.content_id]);
      throw new SwirlError(
        "unsupported-construct",
        `the subworkflow of step ${stepId} is not in the file`,
        document.locate(at),
      );
    };
    return {
      id: stepId,
      number: stepId,
      tool: toolOf(valueAt(document, at)),
      label:
        step.label || (type === "input" && step.inputs?.[0]?.name) || step.name || step.tool_id || `step ${stepId}`,
      type,
      isOptional: type === "input" && isOptional(valueAt(document, [...at, "tool_state"])),
      connections: Object.entries(step.input_connections ?? {}).flatMap(([input, links]) =>
        listOf(links).map((link) => ({
          input,
          step: link.id,
          output: link.output_name,
          innerStep: link.input_subworkflow_step_id ?? undefined,
        })),
      ),
      outputs: (step.outputs ?? []).map(({ name }) => name),
      condition: step.when ? String(step.when) : undefined,
      subworkflow: type === "subworkflow" ? subworkflow : undefined,
      position: () => document.locate(at),
    };
  });
  return { name: workflow.name ?? undefined, steps, outputs };
}
