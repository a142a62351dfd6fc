import { append } from "../support/collections.js";
import type { Annotations } from "../syntax/terms.js";
import type { Instance } from "./instance.js";

/** Makes the map when it is first asked for. Until then it holds two arrays, and not the items. */
function lazyMap<Item extends { readonly id: string }, Value>(
  items: readonly Item[],
  valueFor: (item: Item) => Value | undefined,
): () => ReadonlyMap<string, Value> {
  return mapOf(
    items.map(({ id }) => id),
    items.map(valueFor),
  );
}

function mapOf<Value>(ids: string[], values: (Value | undefined)[]): () => ReadonlyMap<string, Value> {
  const map = new Map<string, Value>();
  return () => {
    for (let index = 0; index < ids.length; index++)
      if (values[index] !== undefined) map.set(ids[index], values[index] as Value);
    ids.length = 0;
    values.length = 0;
    return map;
  };
}

function realName({ id, name }: { readonly id: string; readonly name?: string }): string | undefined {
  return name === id ? undefined : name;
}

function withGetters(
  stepNames: () => Annotations["stepNames"],
  dataNames: () => Annotations["dataNames"],
  dataSizes: () => Annotations["dataSizes"],
  rest: Omit<Annotations, "stepNames" | "dataNames" | "dataSizes">,
): Annotations {
  return {
    get stepNames() {
      return stepNames();
    },
    get dataNames() {
      return dataNames();
    },
    get dataSizes() {
      return dataSizes();
    },
    ...rest,
  };
}

export function annotationsOf({ steps, data, locations }: Instance): Annotations {
  const conditions = new Map<string, string[]>();
  const hiddenSteps = new Map<string, readonly string[]>();
  const hiddenData = new Map<string, readonly string[]>();
  for (const step of steps) {
    for (const condition of step.conditions ?? []) append(conditions, condition, step.id);
    if (!step.hides) continue;
    hiddenSteps.set(step.id, step.hides.steps);
    hiddenData.set(step.id, step.hides.data);
  }
  const sizes = lazyMap(data, ({ size }) => size);
  const locationNames = lazyMap(locations, realName)();
  const rest = { locationNames, conditions, hiddenSteps, hiddenData };
  return withGetters(lazyMap(steps, realName), lazyMap(data, realName), sizes, rest);
}
