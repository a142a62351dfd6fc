// A `System` that is a table until someone reads its locations. From then on the objects are the system, since a caller
// might change them.
import { fleetingTraceAt, locationsOf, type TermTable } from "./table.js";
import { TableBuilder } from "./table-builder.js";
import type { Location, System } from "./terms.js";

export type Origin = Pick<System, "source" | "annotations">;

const CONTENT = Symbol("content");

interface Content {
  table: TermTable | undefined;
  locations: readonly Location[];
}

type Tabled = System & { readonly [CONTENT]: Content };

/** All such systems share these, which keeps them cheap to make. Only `locations` is listed or copied. */
const LOCATIONS: PropertyDescriptor & ThisType<Tabled> = {
  enumerable: true,
  configurable: true,
  get(): readonly Location[] {
    const content = this[CONTENT];
    if (content.table) content.locations = locationsOf(content.table);
    content.table = undefined;
    return content.locations;
  },
  set(locations: readonly Location[]): void {
    Object.assign(this[CONTENT], { table: undefined, locations });
  },
};
const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const AS_PLAIN: PropertyDescriptor = {
  value(this: System): System {
    return { ...this };
  },
};

/** The table must be of a well-formed system. */
export function systemOfTable(table: TermTable, { source, annotations }: Origin): System {
  const system = Object.defineProperty({}, "locations", LOCATIONS);
  Object.defineProperty(system, CONTENT, { value: { table, locations: [] } });
  Object.defineProperty(system, INSPECT, AS_PLAIN);
  return Object.assign(system as System, annotations && { annotations }, source && { source });
}

function heldTable(system: System): TermTable | undefined {
  return (system as Partial<Tabled>)[CONTENT]?.table;
}

export function isTable(system: System): boolean {
  return heldTable(system) !== undefined;
}

/** The system must have come through `wellFormed`. */
export function tableOf(system: System): TermTable {
  const held = heldTable(system);
  if (held) return held;
  const builder = new TableBuilder();
  for (const { name, data, trace, at } of system.locations)
    builder.location(builder.symbols.names.locations.numberOf(name), builder.items(data), builder.trace(trace), at);
  return builder.finish();
}

export function locationCount(system: System): number {
  return (heldTable(system)?.homes ?? system.locations).length;
}

/** To be read and not kept. It leaves a system that is a table as it is. */
export function fleetingLocations(system: System): readonly Location[] {
  const table = heldTable(system);
  return table ? locationsOf(table, fleetingTraceAt) : system.locations;
}
