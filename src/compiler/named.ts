// The names by which properties know a system that is about to run.
import { basename, resolve } from "node:path";
import { inForm } from "../calculus/syntax/forms.js";
import { systemOfTable, tableOf } from "../calculus/syntax/tabled.js";
import type { Meaning, Pair, System } from "../calculus/syntax/terms.js";
import { sharingOf } from "../files/sharing.js";
import type { Metadata, MetadataFields } from "../formats/swirl/metadata-schema.js";
import { enclosing } from "../support/titles.js";
import { NO_MEANING } from "../workflow/outline.js";

export const STALE_METADATA =
  "the metadata is from a release that did not record the inputs of a workflow; translate it again";

type CwlFields = NonNullable<MetadataFields["steps"]>[string]["cwl"];

function isConditional(cwl: CwlFields): boolean {
  const { $graph: graph = [cwl?.document] } = (cwl?.document ?? {}) as { $graph?: unknown[] };
  const { steps = [] } = (graph.at(-1) ?? {}) as { steps?: { when?: unknown }[] };
  return Array.isArray(steps) && steps.some((step) => step?.when !== undefined);
}

/** A workflow has its own names. A SWIRL file gets those that its metadata has kept. */
export function namedForRun(system: System, { fields, folder }: Metadata): System {
  if (system.annotations) return inForm(system, "detailedRun");
  const table = tableOf(system);
  const steps = Object.entries(fields.steps ?? {}).filter(([id]) => table.symbols.names.steps.find(id) >= 0);
  const data = Object.entries(fields.dependencies ?? {}).filter(([id]) => table.symbols.names.data.find(id) >= 0);
  const stepNames = new Map(steps.map(([id, { displayName = id }]) => [id, String(displayName)]));
  const dataWhere = (fits: (entry: (typeof data)[number][1]) => unknown): string[] =>
    data.flatMap(([id, entry]) => (fits(entry) ? id : []));
  const paths = data.flatMap(([id, { type, value }]): Pair[] =>
    (type === "file" || type === "directory") && value ? [[id, String(value)]] : [],
  );
  const isUnnamed = steps.some(([, { cwl }]) => cwl) && fields.named !== true;
  const meaning: Meaning = {
    ...NO_MEANING,
    aliases: {
      step: [...stepNames].flatMap(([id, title]) => enclosing(title).map((name): Pair => [name, id])),
      data: [
        ...data.flatMap(([id, { names = [] }]) => names.map((name): Pair => [name, id])),
        ...paths.map(([id, path]): Pair => [basename(path), id]),
      ],
    },
    tokens: dataWhere(({ token }) => token),
    varying: dataWhere(({ optional }) => optional),
    sharing: sharingOf(paths.map(([id, path]) => [id, resolve(folder, path)])),
    doubts: { ...NO_MEANING.doubts, properties: isUnnamed ? [STALE_METADATA] : [] },
  };
  const conditions = new Map(
    steps.flatMap(([id, { cwl }]) => (isConditional(cwl) ? [[String(stepNames.get(id)), [id]]] : [])),
  );
  const annotations = {
    stepNames,
    dataNames: new Map(),
    locationNames: new Map(),
    dataSizes: new Map(),
    conditions,
    meaning,
  };
  return systemOfTable(table, { source: system.source, annotations });
}
