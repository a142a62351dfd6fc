// How much crosses between each pair of locations.
import { displayName } from "../calculus/syntax/print.js";
import { SEND, type TermTable } from "../calculus/syntax/table.js";
import type { System } from "../calculus/syntax/terms.js";
import { SwirlError } from "../support/errors.js";
import { NONE } from "../support/rows.js";
import { byText } from "../support/words.js";

export interface Traffic {
  readonly from: string;
  readonly to: string;
  readonly sends: number;
  /** Of the sends whose size is known. */
  readonly bytes: number;
  /** The other sends, if there are any. */
  readonly unsizedSends?: number;
}

export interface SizeOptions {
  /** The log of an earlier run. Its sizes go before those that the workflow gives. */
  readonly trace?: {
    readonly path: readonly { readonly data?: readonly { readonly datum: string; readonly size: number }[] }[];
  };
}

/** By datum of the table, its size or NaN. Undefined if no size is known. */
export function sizesOf(system: System, { symbols }: TermTable, { trace }: SizeOptions): Float64Array | undefined {
  const { data } = symbols.names;
  const known = system.annotations?.dataSizes;
  if (!known?.size && !trace) return undefined;
  const sizes = Float64Array.from(data.keys, (datum) => known?.get(datum) ?? Number.NaN);
  if (!trace) return sizes;
  const records = trace.path.flatMap((move) => move.data ?? []).filter(({ datum }) => data.find(datum) !== NONE);
  if (records.length === 0)
    throw new SwirlError("usage", `that trace has the size of no datum of ${system.source?.name ?? "this system"}`);
  for (const { datum, size } of records) sizes[data.find(datum)] = size;
  return sizes;
}

/** `local` counts the sends from a location to itself, which are no traffic. */
export function trafficIn(system: System, table: TermTable, sizes?: Float64Array): { pairs: Traffic[]; local: number } {
  const { symbols, role, groupOf, detail } = table;
  const { routes, groups, names } = symbols;
  const [sends, bytes, unsized] = [0, 1, 2].map(() => new Float64Array(routes.length));
  for (let node = 0; node < role.length; node++) {
    if (role[node] !== SEND) continue;
    const route = groups.secondOf(groupOf[node]);
    const size = sizes ? sizes[detail[node]] : Number.NaN;
    sends[route]++;
    if (Number.isNaN(size)) unsized[route]++;
    else bytes[route] += size;
  }
  const locations = names.locations.keys.map((name) => displayName(system, "location", name));
  const pairs: Traffic[] = [];
  let local = 0;
  for (const [route, count] of sends.entries()) {
    const [from, to] = [routes.firstOf(route), routes.secondOf(route)];
    if (from === to) local += count;
    else if (count > 0)
      pairs.push({
        ...{ from: locations[from], to: locations[to], sends: count, bytes: bytes[route] },
        ...(unsized[route] > 0 && { unsizedSends: unsized[route] }),
      });
  }
  return { pairs: pairs.sort((a, b) => byText(a.from, b.from) || byText(a.to, b.to)), local };
}

export function totalOf(pairs: readonly Traffic[], field: "sends" | "bytes" | "unsizedSends"): number {
  return pairs.reduce((sum, pair) => sum + (pair[field] ?? 0), 0);
}
