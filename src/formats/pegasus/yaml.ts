// Pegasus 5 workflows.
import * as z from "zod";
import type { Instance } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { type Document, valueAt } from "../text/document.js";
import { fields } from "../text/fields.js";
import { list, named, profiles, readCatalogs, text } from "./catalogs.js";
import { instanceOfPegasus, type Job, LINKS } from "./model.js";
import { withVariablesExpanded } from "./variables.js";

const file = z.union(
  [text, fields({ lfn: text }, "*").transform(({ lfn }) => lfn)],
  "expected text, or a file with an lfn",
);
const size = z.coerce.number().nonnegative().optional().catch(undefined);

const use = fields(
  {
    lfn: text,
    type: z.enum(LINKS),
    size,
    metadata: fields({ size }, "*").nullish(),
    stageOut: z.boolean().default(true),
    optional: z.boolean().optional(),
    executable: z.boolean().optional(),
  },
  "registerReplica namespace version bypass forPlanning",
);

const job = fields(
  {
    ...named,
    type: z.enum(["job", "pegasusWorkflow", "condorWorkflow", "dax", "dag"]).default("job"),
    id: text,
    name: text.optional(),
    file: text.optional(),
    arguments: list(file),
    stdin: file.optional(),
    stdout: file.optional(),
    stderr: file.optional(),
    uses: list(use),
    profiles,
  },
  "metadata nodeLabel node-label x-*",
);

const schema = fields(
  {
    pegasus: text.refine((version) => /^5(\.|$)/.test(version), "expected version 5").optional(),
    name: text.optional(),
    profiles,
    jobs: z.array(job),
    jobDependencies: list(fields({ id: text, children: list(text) })),
  },
  "version metadata x-* siteCatalog replicaCatalog transformationCatalog",
);

export function readPegasusYaml(given: Document, context: ReaderContext): Instance {
  const document = withVariablesExpanded(given, context);
  const workflow = context.account.read(schema, document, "a Pegasus workflow");
  const jobs = workflow.jobs.map((written, index): Job => {
    // YAML reads `1.10` as a number, but the program must get it as it was written.
    const asWritten = (word: string, i: number): string => {
      const path = ["jobs", index, "arguments", i];
      return (typeof valueAt(document, path) === "string" ? undefined : document.textAt?.(path)) ?? word;
    };
    return {
      ...written,
      name: written.name ?? written.file ?? written.id,
      isWorkflow: written.type !== "job",
      arguments: { items: written.arguments.map(asWritten) },
      uses: written.uses.map((used) => ({ ...used, link: used.type, size: used.size ?? used.metadata?.size })),
      position: () => document.locate(["jobs", index]),
    };
  });
  const edges = workflow.jobDependencies.flatMap(({ id, children }, index) =>
    children.map((child) => ({ parent: id, child, position: () => document.locate(["jobDependencies", index]) })),
  );
  return instanceOfPegasus({ ...workflow, ...readCatalogs(document, context), jobs, edges }, context);
}
