// Puts the steps of an instance on other locations.
import { getOrAdd } from "../support/collections.js";
import { SwirlError } from "../support/errors.js";
import type { Instance, InstanceLocation, InstanceStep } from "./instance.js";
import { placeNearData } from "./locality.js";
import { Namer } from "./names.js";

export type Strategy = "round-robin" | "locality";

const MAX_LOCATIONS = 100_000;

/** Locations that are left with no step and no data go. */
export function withoutIdleLocations(instance: Instance): Instance {
  const used = new Set([...instance.steps, ...instance.data].flatMap(({ locations = [] }) => locations));
  return { ...instance, locations: instance.locations.filter(({ id }) => used.has(id)) };
}

/** The locations of an instance, and those that are added to it, by name or id. */
export class Places {
  readonly locations: InstanceLocation[];
  private readonly namer: Namer;
  private readonly ids = new Map<string, string>();

  constructor(locations: readonly InstanceLocation[]) {
    this.locations = [...locations];
    this.namer = new Namer(locations.map(({ id }) => id));
    for (const { id, name = id } of locations) this.ids.set(name, id).set(id, id);
  }

  /** `like` is the location as another instance has it. */
  idOf(name: string, like?: InstanceLocation): string {
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    const id = this.namer.fresh(name);
    this.locations.push({ ...(like ?? { name }), id });
    this.ids.set(name, id);
    return id;
  }
}

/** The name of the step of a run that does this step's work. */
export function unitOf({ id, name = id, part }: InstanceStep): string {
  return part?.name ?? name;
}

/** Puts each step where another form of the same workflow has its work, if it has it. */
export function placedLike(instance: Instance, model: Instance): Instance {
  const places = new Places(instance.locations);
  const ids = new Map(
    model.locations.map((location) => [location.id, places.idOf(location.name ?? location.id, location)]),
  );
  const homes = new Map(model.steps.map((step) => [unitOf(step), step.locations.map((id) => ids.get(id) as string)]));
  const steps = instance.steps.map((step) =>
    step.pinned ? step : { ...step, locations: homes.get(unitOf(step)) ?? step.locations },
  );
  return withoutIdleLocations({ ...instance, steps, locations: places.locations });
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
  const namer = new Namer(kept.map(({ id }) => id));
  const added = Array.from({ length: count }, (_, index) => ({ id: namer.fresh(`l${index}`) }));
  const movable = instance.steps.filter((step) => !step.pinned);
  const turns = new Map<string | InstanceStep, number>();
  const turnOf = (step: InstanceStep): number => getOrAdd(turns, step.part?.name ?? step, () => turns.size);
  const places =
    strategy === "locality"
      ? placeNearData({ ...instance, steps: movable }, count)
      : movable.map((step) => turnOf(step) % count);
  const homes = new Map(movable.map((step, index) => [step, [added[places[index]].id]]));
  const steps = instance.steps.map((step) => ({ ...step, locations: homes.get(step) ?? step.locations }));
  return withoutIdleLocations({ ...instance, steps, locations: [...kept, ...added] });
}
