// Pegasus 5 workflows.
import * as z from "zod";
import type { Instance } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { conform, type Document } from "../document.js";
import { list, named, profiles, readCatalogs, text } from "./catalogs.js";
import { instanceOfPegasus, type Job } from "./model.js";

const file = z.union(
  [text, z.object({ lfn: text }).transform(({ lfn }) => lfn)],
  "expected text, or a file with an lfn",
);
const size = z.coerce.number().nonnegative().optional().catch(undefined);

const schema = z.object({
  pegasus: text.refine((version) => /^5(\.|$)/.test(version), "expected version 5").optional(),
  name: text.optional(),
  profiles,
  hooks: z.unknown().optional(),
  jobs: z.array(
    z.object({
      ...named,
      type: z.enum(["job", "pegasusWorkflow", "condorWorkflow"]).default("job"),
      id: text,
      name: text.optional(),
      file: text.optional(),
      arguments: list(file),
      stdin: file.optional(),
      stdout: file.optional(),
      stderr: file.optional(),
      uses: list(
        z.object({
          lfn: text,
          type: z.enum(["input", "output", "inout", "checkpoint"]),
          size,
          metadata: z.object({ size }).nullish(),
          stageOut: z.boolean().default(true),
          optional: z.boolean().optional(),
        }),
      ),
      profiles,
      hooks: z.unknown().optional(),
    }),
  ),
  jobDependencies: list(z.object({ id: text, children: list(text) })),
});

export function readPegasusYaml(document: Document, context: ReaderContext): Instance {
  const workflow = conform(schema, document, "a Pegasus workflow");
  const jobs = workflow.jobs.map(
    (job, index): Job => ({
      ...job,
      name: job.name ?? job.file ?? job.id,
      isWorkflow: job.type !== "job",
      // YAML reads `1.10` as a number, but the program must get it as it was written.
      arguments: job.arguments.map(
        (word, i) =>
          (/^[-+.\d]|^(true|false)$/.test(word) ? document.textAt?.(["jobs", index, "arguments", i]) : word) ?? word,
      ),
      uses: job.uses.map((use) => ({ ...use, link: use.type, size: use.size ?? use.metadata?.size })),
      position: () => document.locate(["jobs", index]),
    }),
  );
  const edges = workflow.jobDependencies.flatMap(({ id, children }, index) =>
    children.map((child) => ({ parent: id, child, position: () => document.locate(["jobDependencies", index]) })),
  );
  const catalogs = readCatalogs(document, context);
  const ignored = catalogs.ignored.concat([workflow, ...workflow.jobs].some(({ hooks }) => hooks) ? ["hooks"] : []);
  return instanceOfPegasus({ ...workflow, ...catalogs, jobs, edges, ignored }, context);
}
