// Pegasus 5 catalogs, in the workflow's file or beside it.
import { dirname, join } from "node:path";
import * as z from "zod";
import type { Connection } from "../../workflow/instance.js";
import type { ReaderContext } from "../context.js";
import { conform, type Document, isRecord, readDocument } from "../document.js";
import { mergeProfiles, type PegasusWorkflow } from "./model.js";

export const text = z.union([z.string(), z.number(), z.boolean()], "expected text").transform(String);
export const list = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
export const profiles = z
  .record(z.string(), z.record(z.string(), z.unknown()))
  .nullish()
  .transform((own) => own ?? {});
export const named = { namespace: text.optional(), name: text, version: text.optional() };

const replicas = z.object({
  replicas: list(
    z.object({ lfn: text, regex: z.boolean().optional(), pfns: list(z.object({ site: text.optional(), pfn: text })) }),
  ),
});
const transformations = z.object({
  transformations: list(
    z.object({
      ...named,
      profiles,
      requires: list(z.unknown()),
      sites: list(z.object({ name: text, pfn: text, container: text.optional(), profiles })),
    }),
  ),
});
const sites = z.object({
  sites: list(
    z.object({
      name: text,
      connectionType: z.enum(["ssh", "docker", "slurm"]).nullish(),
      hostname: z.string().optional(),
      port: z.int().optional(),
      username: z.string().optional(),
      sshKey: z.string().optional(),
      grids: list(z.unknown()),
      profiles,
    }),
  ),
});

type Catalogs = Pick<PegasusWorkflow, "replicas" | "transformations" | "connections" | "ignored">;

/** `document` is the workflow, if it is YAML. */
export function readCatalogs(document: Document | undefined, context: ReaderContext): Catalogs {
  const ignored: string[] = [];
  const find = <T>(schema: z.ZodType<T>, key: string, stem: string): T[] => {
    const inline = isRecord(document?.value) ? document.value[key] : undefined;
    if (isRecord(inline) && "$ref" in inline) ignored.push(`the ${key} that $ref names`);
    const candidates = [".", "catalogs"].flatMap((folder) =>
      ["yml", "yaml"].map((end) => join(dirname(context.path), folder, `${stem}.${end}`)),
    );
    const path = candidates.find((candidate) => context.kindOf(candidate) === "file");
    const beside = path === undefined ? undefined : readDocument(context.read(path));
    return [
      ...(document && isRecord(inline) ? [conform(schema, document, "a Pegasus catalog", [key])] : []),
      ...(beside?.value ? [conform(schema, beside, "a Pegasus catalog")] : []),
    ];
  };
  const connections = new Map<string, Connection>();
  for (const { name, connectionType, grids, profiles: own, ...address } of find(sites, "siteCatalog", "sites").flatMap(
    (catalog) => catalog.sites,
  )) {
    if (connectionType) connections.set(name, { connectionType, ...address });
    if (grids.length > 0 || Object.keys(own).length > 0) ignored.push(`the grids and profiles of site ${name}`);
  }
  const found = {
    replicas: find(replicas, "replicaCatalog", "replicas")
      .flatMap((catalog) => catalog.replicas)
      .flatMap(({ lfn, regex, pfns }) => {
        if (regex) ignored.push(`the replica pattern ${lfn}`);
        return regex ? [] : pfns.map((pfn) => ({ lfn, ...pfn }));
      }),
    transformations: find(transformations, "transformationCatalog", "transformations")
      .flatMap((catalog) => catalog.transformations)
      .flatMap((entry) => {
        if (entry.requires.length > 0) ignored.push(`what transformation ${entry.name} requires`);
        return entry.sites.map(({ name: site, ...own }) => ({
          ...entry,
          ...own,
          site,
          profiles: mergeProfiles(entry.profiles, own.profiles),
        }));
      }),
  };
  return { ...found, connections, ignored };
}
