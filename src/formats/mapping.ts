import * as z from "zod";
import type { Source } from "../support/errors.js";
import type { Mapping } from "../workflow/placement.js";
import { listOf } from "./context.js";
import { conform, readDocument } from "./document.js";

const location = z.string().min(1);
const schema = z.strictObject({
  version: z.literal(1, "expected 1, the only version that this release reads"),
  steps: z.array(
    z.strictObject({
      match: z.string(),
      on: z.union([location, z.array(location).min(1)], "expected a location, or a list of them"),
    }),
  ),
});

export function readMapping(source: Source): Mapping {
  return conform(schema, readDocument(source), "a mapping").steps.map(({ match, on }) => ({
    pattern: match,
    locations: listOf(on),
  }));
}
