import * as z from "zod";
import type { Source } from "../../support/errors.js";
import type { Mapping } from "../../workflow/mapping.js";
import { listOf } from "../context.js";
import { conform, readDocument } from "../text/document.js";

const location = z.string().min(1);
const rules = z
  .array(
    z.strictObject({
      match: z.string(),
      on: z.union([location, z.array(location).min(1)], "expected a location, or a list of them"),
    }),
  )
  .nullish()
  .transform((given) => (given ?? []).map(({ match, on }) => ({ pattern: match, locations: listOf(on) })));
const schema = z.strictObject({
  version: z.literal(1, "expected 1, the only version that this release reads"),
  steps: rules,
  data: rules,
  results: location.optional(),
});

/** The files count in their order. */
export function readMapping(sources: readonly Source[]): Mapping {
  const files = sources.map((source) => conform(schema, readDocument(source), "a mapping"));
  return {
    steps: files.flatMap(({ steps }) => steps),
    data: files.flatMap(({ data }) => data),
    results: files.flatMap(({ results }) => results ?? []),
  };
}
