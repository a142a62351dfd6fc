// Galaxy's native .ga format.
import * as z from "zod";
import { SwirlError } from "../../syntax/errors.js";
import type { Path } from "../../workflow/validate.js";
import { listOf } from "../context.js";
import { conform, type Document, isRecord } from "../document.js";
import type { GalaxyStep, GalaxyWorkflow, Link } from "./model.js";

const id = z.union([z.string(), z.number()], "expected a step's id").transform(String);
const connection = z.object({ id, output_name: z.string(), input_subworkflow_step_id: id.nullish() });
const schema = z.object({
  name: z.string().nullish(),
  steps: z.record(
    z.string(),
    z.object({
      id: id.optional(),
      type: z.string().nullish(),
      label: z.string().nullish(),
      name: z.string().nullish(),
      tool_id: z.string().nullish(),
      content_id: z.string().nullish(),
      when: z.unknown().optional(),
      inputs: z.array(z.object({ name: z.string().optional() })).nullish(),
      input_connections: z
        .record(z.string(), z.union([connection, z.array(connection)], "expected an id and an output_name").nullable())
        .nullish(),
      outputs: z.array(z.object({ name: z.string() })).nullish(),
      workflow_outputs: z.array(z.object({ label: z.string().nullish(), output_name: z.string() })).nullish(),
      subworkflow: z.unknown().optional(),
    }),
  ),
});

export function nativeWorkflow(document: Document, path: Path = []): GalaxyWorkflow {
  const workflow = conform(schema, document, "a Galaxy workflow", path);
  const outputs = new Map<string, Link>();
  const steps = Object.entries(workflow.steps).map(([key, step]): GalaxyStep => {
    const at = [...path, "steps", key];
    const own = step.id ?? key;
    const type = step.type?.endsWith("_input") ? "input" : (step.type ?? "tool");
    for (const { label, output_name: output } of step.workflow_outputs ?? []) {
      for (const name of [label, `${own}:${output}`]) if (name) outputs.set(name, { step: own, output });
    }
    const subworkflow = (): GalaxyWorkflow => {
      if (isRecord(step.subworkflow)) return nativeWorkflow(document, [...at, "subworkflow"]);
      const shared = isRecord(document.value) ? document.value.subworkflows : undefined;
      if (step.content_id && isRecord(shared) && step.content_id in shared)
        return nativeWorkflow(document, ["subworkflows", step.content_id]);
      throw new SwirlError(
        "unsupported-construct",
        `the subworkflow of step ${own} is not in the file`,
        document.locate(at),
      );
    };
    return {
      id: own,
      label: step.label || (type === "input" && step.inputs?.[0]?.name) || step.name || step.tool_id || `step ${own}`,
      type,
      connections: Object.entries(step.input_connections ?? {}).flatMap(([input, links]) =>
        listOf(links).map((link) => ({
          input,
          step: link.id,
          output: link.output_name,
          innerStep: link.input_subworkflow_step_id ?? undefined,
        })),
      ),
      outputs: (step.outputs ?? []).map(({ name }) => name),
      isConditional: Boolean(step.when),
      subworkflow: type === "subworkflow" ? subworkflow : undefined,
      position: () => document.locate(at),
    };
  });
  return { name: workflow.name ?? undefined, steps, outputs };
}
