// What the encoding needs of a workflow, in columns. A million steps take far less memory like this than as objects.
import { append } from "../support/collections.js";
import type { Annotations } from "../syntax/terms.js";
import type { Instance, InstanceStep } from "./instance.js";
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
  readonly details: readonly Pick<InstanceStep, "conditions" | "hides">[];
}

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

function annotationsOf({ steps, data, locations, sizes, details }: Columns): Annotations {
  const conditions = new Map<string, string[]>();
  const hiddenSteps = new Map<string, readonly string[]>();
  const hiddenData = new Map<string, readonly string[]>();
  for (let step = 0; step < details.length; step++) {
    const { conditions: own, hides } = details[step];
    if (own) for (const condition of own) append(conditions, condition, steps.ids[step]);
    if (!hides) continue;
    hiddenSteps.set(steps.ids[step], hides.steps);
    hiddenData.set(steps.ids[step], hides.data);
  }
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
    hiddenSteps,
    hiddenData,
  };
}

export function columnOf(items: readonly { readonly id: string; readonly name?: string }[]): Column {
  return { ids: items.map(({ id }) => id), names: items.map(({ name }) => name) };
}

export function outlineFrom(columns: Columns, wiring: Wiring): Outline {
  const { steps, data, locations } = columns;
  return { wiring, steps: steps.ids, data: data.ids, locations: locations.ids, annotations: annotationsOf(columns) };
}

export function outlineOf({ steps, data, locations }: Instance, wiring: Wiring): Outline {
  const sizes = data.map(({ size }) => size);
  return outlineFrom(
    { steps: columnOf(steps), data: columnOf(data), locations: columnOf(locations), sizes, details: steps },
    wiring,
  );
}
