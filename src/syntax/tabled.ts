// A `System` that is a table until someone reads its locations.
import { fleetingTraceAt, locationsOf, type TermTable } from "./table.js";
import { TableBuilder } from "./table-builder.js";
import type { Location, System } from "./terms.js";

const tables = new WeakMap<System, TermTable>();

export type Origin = Pick<System, "source" | "annotations">;

/** Once the objects exist they are the system, since a caller might change them. */
export function systemOfTable(table: TermTable, { source, annotations }: Origin): System {
  let made: readonly Location[] | undefined;
  const system = {
    get locations(): readonly Location[] {
      made ??= locationsOf(table);
      tables.delete(system);
      return made;
    },
    set locations(given: readonly Location[]) {
      made = given;
      tables.delete(system);
    },
    ...(annotations && { annotations }),
    ...(source && { source }),
  };
  tables.set(system, table);
  return system;
}

/** The system must have come through `wellFormed`. */
export function tableOf(system: System): TermTable {
  const known = tables.get(system);
  if (known) return known;
  const builder = new TableBuilder();
  for (const { name, data, trace, at } of system.locations)
    builder.location(builder.symbols.names.locations.numberOf(name), builder.items(data), builder.trace(trace), at);
  return builder.finish();
}

export function locationCount(system: System): number {
  return (tables.get(system)?.homes ?? system.locations).length;
}

/** To be read and not kept. It leaves a system that is a table as it is. */
export function fleetingLocations(system: System): readonly Location[] {
  const table = tables.get(system);
  return table ? locationsOf(table, fleetingTraceAt) : system.locations;
}
