// Pegasus 5 catalogs, in the workflow's file or beside it.
import { dirname, join } from "node:path";
import * as z from "zod";
import type { Connection } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { type Document, isRecord } from "../text/document.js";
import { fields } from "../text/fields.js";
import { mergeProfiles, type PegasusWorkflow } from "./model.js";
import { readWithVariables, withVariablesExpanded } from "./variables.js";

export const text = z.union([z.string(), z.number(), z.boolean()], "expected text").transform(String);
export const list = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
export const profiles = z
  .record(z.string(), z.record(z.string(), z.unknown()))
  .nullish()
  .transform((entries) => entries ?? {});
export const named = { namespace: text.optional(), name: text, version: text.optional() };

const catalog = <Shape extends z.ZodRawShape>(shape: Shape, ignored = ""): z.ZodObject<Shape> =>
  fields(shape, `pegasus metadata x-* ${ignored}`);
const PLATFORM = "arch os.type os.release os.version metadata";

const replicas = catalog({
  replicas: list(
    fields(
      { lfn: text, regex: z.boolean().optional(), pfns: list(fields({ site: text.optional(), pfn: text })) },
      "checksum metadata",
    ),
  ),
});
// A container is named in a warning if a job would run in it.
const transformations = catalog(
  {
    transformations: list(
      fields(
        {
          ...named,
          profiles,
          sites: list(
            fields({ name: text, pfn: text, container: text.optional(), profiles }, `type bypass ${PLATFORM}`),
          ),
        },
        "checksum metadata",
      ),
    ),
  },
  "containers",
);
const sites = catalog({
  sites: list(
    fields(
      {
        name: text,
        connectionType: z.enum(["ssh", "docker", "slurm"]).nullish(),
        hostname: z.string().optional(),
        port: z.int().optional(),
        username: z.string().optional(),
        sshKey: z.string().optional(),
      },
      `directories ${PLATFORM}`,
    ),
  ),
});

type Catalogs = Pick<PegasusWorkflow, "replicas" | "transformations" | "connections">;

/** `document` is the workflow, if it is YAML. */
export function readCatalogs(document: Document | undefined, context: ReaderContext): Catalogs {
  const { account } = context;
  const find = <T>(schema: z.ZodType<T>, key: string, stem: string): T[] => {
    const inline = isRecord(document?.value) ? document.value[key] : undefined;
    const candidates = [".", "catalogs"].flatMap((folder) =>
      ["yml", "yaml"].map((end) => join(dirname(context.path), folder, `${stem}.${end}`)),
    );
    const path = candidates.find((candidate) => context.kindOf(candidate) === "file");
    const beside =
      path === undefined ? undefined : withVariablesExpanded(readWithVariables(context.read(path)), context);
    return [
      ...(document && inline ? [account.read(schema, document, "a Pegasus catalog", [key])] : []),
      ...(beside?.value ? [account.read(schema, beside, "a Pegasus catalog")] : []),
    ];
  };
  const connections = new Map<string, Connection>();
  for (const { name, connectionType, ...address } of find(sites, "siteCatalog", "sites").flatMap(
    (catalog) => catalog.sites,
  )) {
    if (connectionType) connections.set(name, { connectionType, ...address });
    else if (!/^(localhost|127\.0\.0\.1)$/.test(address.hostname ?? "localhost"))
      account.note("these sites have a hostname but no connectionType, so they are local", name);
  }
  return {
    replicas: find(replicas, "replicaCatalog", "replicas")
      .flatMap((catalog) => catalog.replicas)
      .flatMap(({ lfn, regex, pfns }) => {
        if (regex) account.note("replicas that are patterns have no effect", lfn);
        return regex ? [] : pfns.map((pfn) => ({ lfn, ...pfn }));
      }),
    transformations: find(transformations, "transformationCatalog", "transformations")
      .flatMap((catalog) => catalog.transformations)
      .flatMap((entry) =>
        entry.sites.map(({ name: site, ...atSite }) => ({
          ...entry,
          ...atSite,
          site,
          profiles: mergeProfiles(entry.profiles, atSite.profiles),
        })),
      ),
    connections,
  };
}
