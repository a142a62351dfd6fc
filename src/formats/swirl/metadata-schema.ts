// swirlc's metadata v1.0. schemas/metadata.schema.json is generated from `metadataSchema`.
import * as z from "zod";
import { MEMORY_EXAMPLES, mebibytesOf, secondsOf, TIME_EXAMPLES } from "../../common/units.js";
import type { Source } from "../../support/errors.js";
import type { Locate } from "../../workflow/validate.js";
import { conform, readDocument } from "../text/document.js";

const scalar = z.union([z.string(), z.number(), z.boolean()], "expected text, a number or a boolean");
const port = z.int().min(1).max(65535);
/** YAML reads a key with nothing after it as null. */
const table = <T extends z.ZodType>(entry: T): z.ZodOptional<z.ZodNullable<z.ZodRecord<z.ZodString, T>>> =>
  z.record(z.string(), entry).nullish();

const amount = (read: (value: unknown) => number | undefined, examples: string): z.ZodType<string | number> =>
  z
    .union([z.string(), z.number()], `expected ${examples}`)
    .refine((value) => read(value) !== undefined, `expected ${examples}`);
const memory = amount(mebibytesOf, MEMORY_EXAMPLES);
const address = z.string().regex(/^[\w:][\w.:%-]*$/, "expected a host name or an address");

/** How a step is to be run. Instances have these fields too. */
export const conduct = {
  cores: z.number().positive().optional().describe("The cores that it takes"),
  memory: memory.optional().describe("The memory that it takes: MiB, or an amount such as 4G"),
  retries: z.int().min(0).optional().describe("How often it is tried again if it fails"),
  timeout: amount(secondsOf, TIME_EXAMPLES).optional().describe("For each try: seconds, or a time such as 2h"),
  shell: z
    .string()
    .regex(/\S/, "expected a command")
    .optional()
    .describe("What runs its command, such as bash -euo pipefail"),
};

const step = z.strictObject({
  ...conduct,
  displayName: scalar.optional(),
  command: scalar.optional().describe("Shell text"),
  arguments: z
    .array(
      z.union(
        [
          z.strictObject({ value: scalar.describe("Shell text; OUT_DIR is the location's outdir") }),
          z.strictObject({ valueFrom: z.string().describe("An input port, whose data is passed quoted") }),
        ],
        "expected either `value` or `valueFrom`",
      ),
    )
    .nullish(),
  cwl: z
    .object({
      version: z.literal(1),
      path: z.string(),
      document: z.record(z.string(), z.unknown()),
      assets: z.array(z.object({ datum: z.string(), path: z.string() })),
      inputs: z.record(z.string(), z.unknown()),
      outputs: z.array(z.string()),
      updates: z.array(z.string()).optional(),
      followsUpdate: z.boolean().optional(),
      permanentFailCodes: z.array(z.int()).optional(),
      isFinal: z.boolean().optional(),
    })
    .optional()
    .describe("Written by translate: one step of a CWL workflow, for the command, cwltool, to run"),
  outputs: table(z.strictObject({ dataName: z.string(), glob: z.string().min(1).optional() })),
});

const location = z.strictObject({
  hostname: address.optional().describe("The address that peers dial"),
  listenAddress: address.optional().describe("The address to listen on, if that is another"),
  login: z
    .string()
    .regex(/^[\w:][\w.:%@+-]*$/, "expected an SSH destination or a container")
    .optional()
    .describe("The SSH destination or the container, if that is not the hostname; for Slurm, the login node"),
  port: port.optional(),
  workdir: z.string().min(1).optional(),
  outdir: z.string().min(1).optional(),
  connectionType: z.enum(["ssh", "docker", "slurm"]).nullish(),
  username: z.string().optional(),
  sshKey: z.string().optional(),
  sshPort: port.optional(),
  node: z.string().regex(/^[^-]/).optional().describe("The Node program on that machine"),
  sbatch: z
    .array(z.string().regex(/^-/, "expected an option, such as --time=10"))
    .optional()
    .describe("Options for its Slurm job"),
  cores: z.int().min(1).optional().describe("The cores that its steps share"),
  memory: memory.optional().describe("The memory that its steps share: MiB, or an amount such as 4G"),
});

const dependency = z.strictObject({
  type: z.enum(["file", "directory", "string", "int", "bool", "stdout"]).optional().describe("By default, file"),
  value: scalar.optional().describe("For initial data: its value, or its path"),
  size: z.number().nonnegative().optional().describe("In bytes, for synthetic runs"),
  optional: z.boolean().optional().describe("Whether a run goes on if this file is not there"),
  token: z.boolean().optional().describe("Whether it only orders steps, and is always empty"),
  names: z.array(z.string()).optional().describe("Further names for it in properties"),
  fileName: z
    .string()
    .refine(
      (name) => /[^./]/.test(name) && name.split("/").every((part) => !/^(\.\.)?$|\0/.test(part)),
      "expected a relative path with no `..`",
    )
    .optional()
    .describe("For a result that is text, its file in the outdir"),
});

export const metadataSchema = z
  .strictObject({
    version: z.literal("v1.0", 'expected "v1.0", the only version that this release reads'),
    named: z.boolean().optional().describe("Written by translate for CWL: every input of the workflow is a datum"),
    steps: table(step),
    locations: table(location.nullable()),
    dependencies: table(dependency),
  })
  .meta({ title: "SWIRL metadata" });

export type MetadataFields = z.infer<typeof metadataSchema>;

/** What running a system needs to know beyond the system. */
export interface Metadata {
  readonly fields: MetadataFields;
  /** Where relative inputs are. */
  readonly folder: string;
  /** What it was read from. Runs from one source share the state that `resume` picks up. */
  readonly origin?: string;
  /** The other files that were read to make it. No result replaces one. */
  readonly sources?: readonly string[];
  readonly locate?: Locate;
  /** The CWL document that it was made from, to validate before a run. */
  readonly cwlDocument?: string;
}

export function readMetadata(source: Source, folder: string): Metadata {
  const document = readDocument(source);
  const fields = conform(metadataSchema, document, "SWIRL metadata");
  for (const [datum, entry] of Object.entries(fields.dependencies ?? {})) {
    const size = /^ *(\d+) bytes(, a token)?$/.exec(document.commentAt?.(["dependencies", datum, "type"]) ?? "");
    if (size) entry.size ??= Number(size[1]);
    if (size?.[2]) entry.token ??= true;
  }
  // YAML reads `010` and `1.50` as numbers, but a command line must get them as they were written.
  const asWritten = (entry: { value?: unknown }, ...path: (string | number)[]): void => {
    if (typeof entry.value !== "string" && entry.value !== undefined)
      entry.value = document.textAt?.([...path, "value"]) ?? entry.value;
  };
  for (const [datum, entry] of Object.entries(fields.dependencies ?? {}))
    if (entry.type !== "int" || !Number.isSafeInteger(entry.value)) asWritten(entry, "dependencies", datum);
  for (const [id, entry] of Object.entries(fields.steps ?? {})) {
    for (const [index, word] of (entry.arguments ?? []).entries())
      if ("value" in word) asWritten(word, "steps", id, "arguments", index);
  }
  return { fields, folder, locate: document.locate };
}
