// Finds the inputs that share bytes: one file under two names, or a file and a folder that holds it.

import type { Pair } from "../calculus/syntax/terms.js";
import { identityOf, reachable, targetAt } from "../common/disk/disk.js";
import { entriesOf } from "../common/disk/tree.js";
import { append } from "../support/collections.js";

/** A path that is not on this machine is known by its text alone. */
function identitiesIn(path: string): string[] {
  const found: string[] = [];
  reachable(() => {
    if (!path.startsWith("/") || !targetAt(path)) return [];
    for (const { stats } of entriesOf({ path, followsLinks: true })) found.push(identityOf(stats));
    return [];
  });
  return found.length > 0 ? found : [path];
}

/** `paths` has data with their paths. */
export function sharingOf(paths: readonly Pair[]): Pair[] {
  const holders = new Map<string, string[]>();
  for (const [datum, path] of paths.length > 1 ? paths : [])
    for (const identity of identitiesIn(path)) append(holders, identity, datum);
  const groups = new Map([...holders.values()].flatMap((data) => (data.length > 1 ? [[data.join(), data]] : [])));
  return [...groups.values()].flatMap((data) =>
    data.flatMap((one) => data.flatMap((other): Pair[] => (one === other ? [] : [[one, other]]))),
  );
}
