// The profiles that say what a job needs.
import { type Demand, largestOf, mebibytesOf } from "../../common/units.js";

/** By namespace, then key. */
export type Profiles = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

/** A scheduler's own key comes before Pegasus's general one. */
const KEYS = {
  cores: ["condor.request_cpus", "globus.count", "pegasus.cores"],
  memory: ["condor.request_memory", "globus.maxmemory", "pegasus.memory"],
};

const READERS = {
  cores: (value: unknown): number | undefined => (/^[1-9]\d*$/.test(String(value).trim()) ? Number(value) : undefined),
  memory: mebibytesOf,
};

/** `used` has the keys, as `namespace.key`, that were understood. HTCondor also allows expressions. */
export function demandOf(profiles: Profiles): { demand: Demand; used: Set<string> } {
  const values = Object.entries(profiles).flatMap(([namespace, keys]) =>
    Object.entries(keys).map(([key, value]) => ({ name: `${namespace}.${key}`, value })),
  );
  const used = new Set<string>();
  const [cores, memory] = (["cores", "memory"] as const).map((resource) => {
    const given = KEYS[resource].flatMap((key) => values.filter(({ name }) => name.toLowerCase() === key));
    const understood = given.filter(({ value }) => READERS[resource](value) !== undefined);
    for (const { name } of understood) used.add(name);
    return understood.length > 0 ? READERS[resource](understood[0].value) : undefined;
  });
  return { demand: largestOf([{ cores, memory }]), used };
}
