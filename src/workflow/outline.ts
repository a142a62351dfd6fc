// What the encoding needs of a workflow, in columns. A million steps take far less memory like this than as objects.

import type { Annotations, Meaning, Pair } from "../calculus/syntax/terms.js";
import { append } from "../support/collections.js";
import { some } from "../support/words.js";
import { definitionsOf, type HowItRuns } from "./definitions.js";
import type { Instance, InstanceDatum, InstanceStep, Notes } from "./instance.js";
import type { Wiring } from "./wiring.js";

export interface Outline {
  readonly wiring: Wiring;
  readonly steps: string[];
  readonly data: string[];
  readonly locations: string[];
  readonly annotations: Annotations;
}

/** SWIRL names, and the real names that they stand for. */
export interface Column {
  readonly ids: string[];
  readonly names: readonly (string | undefined)[];
}

export interface Columns {
  readonly steps: Column;
  readonly data: Column;
  readonly locations: Column;
  readonly sizes: readonly (number | undefined)[];
  /** By step. */
  readonly details: readonly (HowItRuns & Pick<InstanceStep, "conditions" | "hides" | "names">)[];
  /** By datum, where there is anything to say. */
  readonly facts: readonly (DatumFacts | undefined)[];
  readonly unread?: readonly Pair[];
  readonly notes?: Notes;
}

/** `path` is that of initial data. */
export type DatumFacts = Pick<InstanceDatum, "names" | "role" | "varies" | "optional" | "path">;

/** Makes the map when it is first asked for. */
function lazyMap<Value>(ids: readonly string[], values: readonly (Value | undefined)[]): () => Map<string, Value> {
  let map: Map<string, Value> | undefined;
  return () => {
    if (map) return map;
    map = new Map();
    for (const [index, value] of values.entries())
      if (value !== undefined && value !== ids[index]) map.set(ids[index], value);
    return map;
  };
}

export const NO_MEANING: Meaning = {
  aliases: { step: [], data: [] },
  absent: { step: [], data: [], location: [] },
  ...{ tokens: [], written: [], unread: [], paths: [], sharing: [], varying: [], repeated: [] },
  doubts: { all: [], properties: [], places: [] },
};

function meaningOf({ steps, data, details, facts, unread = [], notes = {} }: Columns): Meaning {
  const aliases = { step: [] as Pair[], data: [] as Pair[] };
  const [tokens, written, varying, hiding]: string[][] = [[], [], [], []];
  const paths: Pair[] = [];
  details.forEach(({ names, hides }, step) => {
    if (names) for (const name of names) aliases.step.push([name, steps.ids[step]]);
    if (hides) hiding.push(steps.names[step] ?? steps.ids[step]);
  });
  facts.forEach((known, datum) => {
    if (!known) return;
    const id = data.ids[datum];
    for (const name of known.names ?? []) aliases.data.push([name, id]);
    if (known.role === "token") tokens.push(id);
    if (known.role === "value") written.push(id);
    if (known.varies || known.optional) varying.push(id);
    if (known.path) paths.push([id, known.path]);
  });
  const { all = [], properties = [], places = [] } = notes.doubts ?? {};
  const hidden = hiding.length > 0 ? [`the steps inside ${some(hiding)} are not in the model`] : [];
  return {
    ...{ ...NO_MEANING, aliases, tokens, written, unread, paths, varying },
    absent: { ...NO_MEANING.absent, ...notes.absent },
    repeated: notes.repeated ?? [],
    doubts: { all, properties: [...properties, ...hidden], places },
  };
}

function documentsIn({ data, facts }: Columns): string[] {
  return facts.flatMap((known, datum) => (known?.role === "document" ? data.ids[datum] : []));
}

function annotationsOf(columns: Columns): Annotations {
  const { steps, data, locations, sizes, details } = columns;
  const conditions = new Map<string, string[]>();
  details.forEach(({ conditions: names }, step) => {
    if (names) for (const condition of names) append(conditions, condition, steps.ids[step]);
  });
  const stepNames = lazyMap(steps.ids, steps.names);
  const dataNames = lazyMap(data.ids, data.names);
  const dataSizes = lazyMap(data.ids, sizes);
  return {
    get stepNames() {
      return stepNames();
    },
    get dataNames() {
      return dataNames();
    },
    locationNames: lazyMap(locations.ids, locations.names)(),
    get dataSizes() {
      return dataSizes();
    },
    conditions,
    meaning: meaningOf(columns),
    definitions: definitionsOf(steps.ids, details, documentsIn(columns)),
  };
}

export function columnOf(items: readonly { readonly id: string; readonly name?: string }[]): Column {
  return { ids: items.map(({ id }) => id), names: items.map(({ name }) => name) };
}

export function outlineFrom(columns: Columns, wiring: Wiring): Outline {
  const { steps, data, locations } = columns;
  return { wiring, steps: steps.ids, data: data.ids, locations: locations.ids, annotations: annotationsOf(columns) };
}

export function outlineOf({ steps, data, locations, notes }: Instance, wiring: Wiring): Outline {
  const dataOn = (port: string): string[] => wiring.data.at(wiring.ports.find(port)).map((datum) => data[datum].id);
  const columns = {
    ...{ steps: columnOf(steps), data: columnOf(data), locations: columnOf(locations), notes },
    sizes: data.map(({ size }) => size),
    details: steps,
    facts: data.map((datum) => (datum.path && !datum.locations?.length ? { ...datum, path: undefined } : datum)),
    unread: steps.flatMap(({ id, part }) => part?.handed?.flatMap(dataOn).map((datum): Pair => [id, datum]) ?? []),
  };
  return outlineFrom(columns, wiring);
}
