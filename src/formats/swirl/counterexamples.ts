// Reads a run's log, or stored counterexamples: one alone, or all those in a report that `--json` printed.

import * as z from "zod";
import { type Source, SwirlError } from "../../support/errors.js";
import { COUNTEREXAMPLE_VERSION, type Counterexample } from "../../verifier/evidence/counterexample.js";
import type { Claim } from "../../verifier/evidence/replay-report.js";
import { nameOfClaim } from "../../verifier/evidence/replay-report.js";
import type { Log } from "../../verifier/evidence/replay-run.js";
import type { Path } from "../../workflow/validate.js";
import { conform, isRecord, readDocument, valueAt } from "../text/document.js";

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
  focus: z.int().nonnegative().optional(),
  side: z.enum(["left", "right"]).optional(),
  systems: z.object({ left: systemId, right: systemId }).optional(),
  rules: z.enum(["safe", "paper"]).optional(),
});
const observation = common.extend({
  observed: strings.optional(),
  redeclared: strings.optional(),
  hidden: strings.optional(),
  ignorePlacement: z.boolean().optional(),
});
const conjunction = z.object({ all: indices, none: indices });
const nodes = z
  .array(conjunction.extend({ step: z.string().nullable(), from: conjunction.optional() }))
  .min(1)
  .refine(
    (list) =>
      list.every(({ all, none, from }, i) =>
        all.concat(none, from?.all ?? [], from?.none ?? []).every((part) => part < i),
      ),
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
  common.extend({
    kind: z.enum(["run", "path"]),
    path: z.array(logged),
    succeeded: z.boolean().optional(),
    failed: path.min(1).optional(),
    missing: z.array(z.object({ datum: z.string(), location: z.string() })).optional(),
  }),
  common.extend({ kind: z.literal("deadlock"), stuck: stuck.default([]) }),
  common.extend({ kind: z.literal("diamond"), moves: path.length(2) }),
  common.extend({ kind: z.literal("confluence"), otherPath: path, differences: strings.default([]) }),
  common.extend({ kind: z.literal("data"), differences: strings.default([]) }),
  observation.extend({ kind: z.literal("trace"), steps: strings.optional() }),
  observation.extend({ kind: z.literal("formula"), formula: z.string().default(""), nodes }),
  observation.extend({
    kind: z.literal("refinement"),
    steps: strings,
    ending: z.enum(["finished", "deadlock"]).optional(),
  }),
  common.extend({
    kind: z.literal("property"),
    property: z.string(),
    holds: z.literal(true).optional(),
    skipped: strings.optional(),
    chain: strings.optional(),
    trail: z.array(z.object({ datum: z.string(), location: z.string(), step: z.string().optional() })).optional(),
  }),
]);

const sends = z.object({ sends: z.number().optional() }).optional();
const facts = z.object({
  rules: common.shape.rules,
  relation: z.string().optional(),
  steps: z.number().optional(),
  locations: z.number().optional(),
  original: sends,
  optimised: sends,
});

const MAX_DEPTH = 8;
/** The fields of a verdict that hold evidence. */
const HOLDERS = ["counterexample", "witness"];

/** The places of verdicts that fail or have evidence, and of evidence that stands alone. */
function placesIn(value: unknown, prefix: Path): Path[] {
  if (Array.isArray(value) && prefix.at(-1) === "properties")
    return value.flatMap((inner, index) => placesIn(inner, [...prefix, index]));
  if (!isRecord(value) || prefix.length > MAX_DEPTH) return [];
  if ("verdict" in value) return value.verdict === "fails" || HOLDERS.some((key) => key in value) ? [prefix] : [];
  if ("kind" in value || "path" in value) return [prefix];
  // For the weak relation, `equiv` gives one verdict under two names.
  const isRepeated = (key: string): boolean =>
    key === "equivalent" &&
    value.relation === "weak" &&
    JSON.stringify(value.equivalent) === JSON.stringify(value.bisimilar);
  return Object.entries(value).flatMap(([key, inner]) => (isRepeated(key) ? [] : placesIn(inner, [...prefix, key])));
}

/** The report is what holds the verdict, or holds the `original` or `optimised` that does. */
function reportAround(place: Path): Path {
  const inList = place.at(-2) === "properties" ? place.slice(0, -2) : place.slice(0, -1);
  return inList.at(-1) === "original" || inList.at(-1) === "optimised" ? inList.slice(0, -1) : inList;
}

/** All that a file claims and that replay can check. */
export function readClaims(source: Source): Claim[] {
  const document = readDocument(source);
  const claims = placesIn(document.value, []).map((place): Claim => {
    const stored = valueAt(document, place) as Record<string, unknown>;
    const isVerdict = "verdict" in stored;
    const at = isVerdict ? [...place, HOLDERS.find((key) => key in stored) ?? HOLDERS[0]] : place;
    const keys = at.filter((key) => !HOLDERS.includes(String(key)));
    const reportAt = reportAround(keys);
    const around = valueAt(document, reportAt);
    const isInReport = keys.length > 0 && isRecord(around) && ("rules" in around || "relation" in around);
    return {
      keys: keys.map((key) => (typeof key === "number" ? String(key + 1) : key)),
      verdict: stored.verdict,
      property: isVerdict ? stored.property : undefined,
      evidence:
        valueAt(document, at) === undefined
          ? undefined
          : (conform(schema, document, "a counterexample", at) as Counterexample | Log),
      report: isInReport ? conform(facts, document, "a report", reportAt) : undefined,
    };
  });
  if (claims.every(({ evidence }) => !evidence))
    throw new SwirlError("schema", "this file holds no counterexample and no log", document.locate([]));
  return claims;
}

/** Each counterexample or log, with the property that it stands under. */
export function readCounterexamples(source: Source): { property: string; counterexample: Counterexample | Log }[] {
  return readClaims(source).flatMap((claim) =>
    claim.evidence ? { property: nameOfClaim(claim), counterexample: claim.evidence } : [],
  );
}
