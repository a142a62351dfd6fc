// Reads a run's log, or stored counterexamples: one alone, or all those in a report that `--json` printed.

import * as z from "zod";
import { type Source, SwirlError } from "../syntax/errors.js";
import { COUNTEREXAMPLE_VERSION, type Counterexample } from "../verifier/counterexample.js";
import type { Log } from "../verifier/replay-run.js";
import type { Path } from "../workflow/validate.js";
import { conform, isRecord, readDocument } from "./document.js";

const indices = z.array(z.int().nonnegative());
const strings = z.array(z.string());
const path = z.array(z.object({ label: z.string(), actions: indices }));
const systemId = z.object({ name: z.string().optional(), digest: z.string() });
const common = z.object({
  version: z.literal(
    COUNTEREXAMPLE_VERSION,
    `expected ${COUNTEREXAMPLE_VERSION}, the only version that this release reads`,
  ),
  explanation: z.string().default(""),
  path,
  side: z.enum(["left", "right"]).optional(),
  systems: z.object({ left: systemId, right: systemId }).optional(),
  rules: z.enum(["safe", "paper"]).optional(),
});
const observation = common.extend({ observed: strings.optional(), redeclared: strings.optional() });
const nodes = z
  .array(z.object({ step: z.string().nullable(), all: indices, none: indices }))
  .min(1)
  .refine(
    (list) => list.every(({ all, none }, i) => all.concat(none).every((part) => part < i)),
    "a node may refer only to earlier ones",
  );
const stuck = z.array(z.object({ action: z.string(), location: z.string(), waitsFor: strings }));

const logged = path.element.extend({
  locations: strings.optional(),
  start: z.number().optional(),
  end: z.number().optional(),
  data: z
    .array(z.object({ datum: z.string(), location: z.string(), size: z.number(), sha256: z.string().optional() }))
    .optional(),
});

const schema = z.discriminatedUnion("kind", [
  common.extend({ kind: z.enum(["run", "path"]), path: z.array(logged) }),
  common.extend({ kind: z.literal("deadlock"), stuck: stuck.default([]) }),
  common.extend({ kind: z.literal("diamond"), moves: path.length(2) }),
  common.extend({ kind: z.literal("confluence"), otherPath: path, differences: strings.default([]) }),
  common.extend({ kind: z.literal("data"), differences: strings.default([]) }),
  observation.extend({ kind: z.literal("trace"), steps: strings.default([]) }),
  observation.extend({ kind: z.literal("formula"), formula: z.string().default(""), nodes }),
]);

function pathsIn(value: unknown, prefix: Path): Path[] {
  if (!isRecord(value) || prefix.length > 3) return [];
  if ("kind" in value || "path" in value) return [prefix];
  return Object.entries(value).flatMap(([key, inner]) => pathsIn(inner, [...prefix, key]));
}

/** Each counterexample, with the property that it stands under. */
export function readCounterexamples(source: Source): { property: string; counterexample: Counterexample | Log }[] {
  const document = readDocument(source, Number.POSITIVE_INFINITY);
  const paths = pathsIn(document.value, []);
  if (paths.length === 0)
    throw new SwirlError("schema", "this file holds no counterexample and no log", document.locate([]));
  return paths.map((prefix) => {
    const counterexample = conform(schema, document, "a counterexample", prefix);
    return {
      property: prefix.filter((key) => key !== "counterexample").join(".") || counterexample.kind,
      counterexample,
    };
  });
}
