// Puts the steps of an instance on other locations.
import { SwirlError } from "../support/errors.js";
import { matches } from "../support/wildcards.js";
import { some } from "../support/words.js";
import type { Instance, InstanceLocation, InstanceStep } from "./instance.js";
import { placeNearData } from "./locality.js";
import { Namer } from "./names.js";

export type Strategy = "round-robin" | "locality";

/** In order: the first pattern that matches a step's name or id places it. `*` and `?` are wildcards. */
export type Mapping = readonly { readonly pattern: string; readonly locations: readonly string[] }[];

const MAX_LOCATIONS = 100_000;

/** Locations that are left with no step and no data go. */
function placed(
  instance: Instance,
  added: readonly InstanceLocation[],
  homesOf: (step: InstanceStep) => readonly string[],
): Instance {
  const steps = instance.steps.map((step) => ({ ...step, locations: step.pinned ? step.locations : homesOf(step) }));
  const used = new Set([...steps, ...instance.data].flatMap(({ locations = [] }) => locations));
  return { ...instance, steps, locations: [...instance.locations, ...added].filter(({ id }) => used.has(id)) };
}

function namerBeside(locations: readonly InstanceLocation[]): Namer {
  const namer = new Namer();
  for (const { id } of locations) namer.fresh(id);
  return namer;
}

/** Spreads the steps over new locations `l0`, `l1` and so on. Initial data stays where it is. */
export function spread(instance: Instance, count: number, strategy: Strategy): Instance {
  if (!Number.isInteger(count) || count < 1 || count > MAX_LOCATIONS)
    throw new SwirlError("usage", `locations must be a whole number from 1 to ${MAX_LOCATIONS}`);
  if (strategy !== "round-robin" && strategy !== "locality")
    throw new SwirlError("usage", 'placement must be "round-robin" or "locality"');
  const staying = new Set(
    [...instance.steps.filter((step) => step.pinned), ...instance.data].flatMap(({ locations = [] }) => locations),
  );
  const kept = instance.locations.filter(({ id }) => staying.has(id));
  const namer = namerBeside(kept);
  const added = Array.from({ length: count }, (_, index) => ({ id: namer.fresh(`l${index}`) }));
  const movable = instance.steps.filter((step) => !step.pinned);
  const places =
    strategy === "locality"
      ? placeNearData({ ...instance, steps: movable }, count)
      : movable.map((_, index) => index % count);
  const homes = new Map(movable.map((step, index) => [step, [added[places[index]].id]]));
  return placed({ ...instance, locations: kept }, added, (step) => homes.get(step) ?? step.locations);
}

/** Steps that no pattern matches stay where they are. */
export function applyMapping(instance: Instance, mapping: Mapping, warn: (warning: string) => void): Instance {
  const namer = namerBeside(instance.locations);
  const ids = new Map(
    instance.locations.flatMap(({ id, name = id }) => [
      [name, id],
      [id, id],
    ]),
  );
  const added = [...new Set(mapping.flatMap(({ locations }) => locations))]
    .filter((name) => !ids.has(name))
    .map((name) => ({ id: namer.fresh(name), name }));
  for (const { id, name } of added) ids.set(name, id);
  const unused = new Set(mapping);
  const result = placed(instance, added, ({ id, name = id, locations }) => {
    const rule = mapping.find(({ pattern }) => matches(pattern, name, "?") || matches(pattern, id, "?"));
    if (rule) unused.delete(rule);
    return rule?.locations.map((home) => ids.get(home) as string) ?? locations;
  });
  if (unused.size > 0)
    warn(`these patterns of the mapping place no step: ${some([...unused].map(({ pattern }) => pattern))}`);
  return result;
}
