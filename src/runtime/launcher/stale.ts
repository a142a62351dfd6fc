// The results of earlier runs that this one has not made again, which would otherwise pass for new.
import { resolve } from "node:path";
import { entryAt, reachable } from "../../common/disk/disk.js";
import { readState, writeState } from "../../common/disk/ledger.js";
import type { RunReport } from "./options.js";

/**
 * Returns them, and notes them for the next run with this one's results. A path on another machine starts with its name.
 * `expected` are the paths that the results of a run that had no failure would have, as far as they are known.
 */
export function staleResults(runKey: string, { outputs }: RunReport, expected: readonly string[]): string[] {
  const fresh = new Set(outputs.map(({ path, machine, remote }) => (remote ? `${machine}:${path}` : resolve(path))));
  const { paths: earlier = [] } = readState<{ paths: string[] }>("results", runKey);
  const exists = (path: string): boolean => !path.startsWith("/") || Boolean(reachable(() => [entryAt(path)])[0]);
  const stale = [...new Set([...earlier, ...expected])].filter((path) => !fresh.has(path) && exists(path));
  if (fresh.size + earlier.length > 0) writeState("results", runKey, { paths: [...fresh, ...stale] });
  return stale.sort();
}
