// This project's own workflow format. schemas/instance.schema.json is generated from `instanceSchema`.
import { dirname, resolve } from "node:path";
import * as z from "zod";
import { NAME_PATTERN } from "../../calculus/syntax/terms.js";
import { enclosing } from "../../support/titles.js";
import type { Instance, InstanceStep } from "../../workflow/instance.js";
import { validate } from "../../workflow/validate.js";
import type { ReaderContext } from "../context.js";
import { conform, type Document } from "../text/document.js";
import { conduct } from "./metadata-schema.js";

const id = z
  .string()
  .regex(NAME_PATTERN, "expected a SWIRL name: letters, digits and _, not starting with a digit")
  .normalize("NFC");
const name = z.string().optional().describe("The real name, for display");

export const instanceSchema = z
  .strictObject({
    $schema: z.string().optional(),
    version: z.literal(1, "expected 1, the only version that this release reads"),
    name: z.string().optional(),
    locations: z
      .array(z.union([id, z.strictObject({ id, name })], "expected a SWIRL name, or an object with an id"))
      .min(1),
    steps: z.array(
      z.strictObject({
        id,
        name,
        inputs: z.array(id).default([]).describe("Ports that the step reads"),
        outputs: z.array(id).default([]).describe("Ports that the step writes"),
        locations: z.array(id).min(1).describe("Locations that run the step together"),
        command: z.string().optional().describe("Shell text"),
        arguments: z.array(z.string()).optional().describe("Literal words after the command"),
        ...conduct,
      }),
    ),
    data: z
      .array(
        z.strictObject({
          id,
          name,
          port: id.describe("The port that holds the datum"),
          type: z.enum(["file", "directory", "stdout"]).optional(),
          size: z.int().nonnegative().optional().describe("In bytes"),
          locations: z.array(id).optional().describe("Where the datum starts, if no step produces it"),
        }),
      )
      .default([]),
  })
  .meta({ title: "SWIRL distributed workflow instance" });

function withEnclosing(step: InstanceStep): InstanceStep {
  return step.name?.includes("/") ? { ...step, names: enclosing(step.name) } : step;
}

export function readInstance(document: Document, context: ReaderContext): Instance {
  const { name, locations, steps, data } = conform(instanceSchema, document, "a workflow instance");
  const declared = locations.map((location) => (typeof location === "string" ? { id: location } : location));
  // An input that lies beside the instance must still be found from metadata that is written elsewhere.
  const found = data.map((datum) => {
    const file = datum.name ?? datum.id;
    const path = datum.locations?.length ? resolve(dirname(context.path), file) : file;
    return path !== file && context.kindOf(path) ? { ...datum, path } : datum;
  });
  return validate({ name, locations: declared, steps: steps.map(withEnclosing), data: found }, document.locate);
}
