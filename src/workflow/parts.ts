// What follows from where the steps are: who is handed the inputs of a part that runs whole, and who holds a plain value.
import { distinct, groupBy } from "../support/collections.js";
import { some } from "../support/words.js";
import { type Instance, type InstanceStep, portsOf } from "./instance.js";
import { withoutIdleLocations } from "./placement.js";

/** By part, the members that decide where it is. */
function decidersOf({ steps }: Instance): Map<string | undefined, InstanceStep[]> {
  const parts = groupBy(steps, ({ part }) => part?.name);
  parts.delete(undefined);
  for (const [name, members] of parts) {
    const tools = members.filter(({ part }) => !part?.isHelper);
    if (tools.length > 0) parts.set(name, tools);
  }
  return parts;
}

function strayOf([first, ...others]: readonly InstanceStep[]): InstanceStep | undefined {
  return others.find(({ locations }) => String(locations) !== String(first.locations));
}

function obstacleIn(instance: Instance): string | undefined {
  const names = new Map(instance.locations.map(({ id, name = id }) => [id, name]));
  const where = ({ name, locations }: InstanceStep): string =>
    `${name} on ${some(locations.map((id) => names.get(id) ?? id))}`;
  for (const [part, members] of decidersOf(instance)) {
    const stray = strayOf(members);
    if (stray)
      return `${part} can only be run whole, on one location, since its shape is not known before the run; but the placement has ${where(members[0])} and ${where(stray)}`;
  }
  return undefined;
}

/** Call once, when everything has been placed. */
export function settled(instance: Instance): Instance {
  const parts = decidersOf(instance);
  const homes = new Map(
    [...parts].map(([name, members]) => [name, strayOf(members) ? undefined : members[0].locations]),
  );
  const steps = instance.steps.flatMap((step) => {
    const { part, inputs } = step;
    if (!part) return step;
    if (part.isAbsent) return [];
    const locations = homes.get(part.name);
    return locations
      ? { ...step, locations, inputs: [...inputs, ...(part.handed ?? [])] }
      : { ...step, part: { ...part, handed: undefined } };
  });
  const { consumers } = portsOf({ ...instance, steps });
  const data = instance.data.map((datum) => {
    if (datum.role !== "value") return datum;
    const holders = [datum, ...(consumers.get(datum.port) ?? [])].flatMap(({ locations = [] }) => locations);
    return { ...datum, locations: [...distinct(holders)] };
  });
  return withoutIdleLocations({
    ...instance,
    steps,
    data,
    notes: { ...instance.notes, obstacle: obstacleIn(instance) },
  });
}
