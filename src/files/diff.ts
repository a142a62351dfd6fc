// Compares two versions of a workflow, with the files of their tools.
import { type Passage, passagesOf } from "../calculus/properties/syntax.js";
import type { System } from "../calculus/syntax/terms.js";
import { atOnce } from "../common/async.js";
import { surveying } from "../common/disk/digest.js";
import { reachable, targetAt } from "../common/disk/disk.js";
import { type ComparisonOptions, type Differences, type DiffReport, differencesBetween } from "../diff/compare.js";
import { getOrAdd } from "../support/collections.js";

export interface DiffOptions extends ComparisonOptions {
  /** Those whose verdicts are to be compared. */
  readonly properties?: readonly string[];
}

export function differencesOf(
  old: System,
  now: System,
  passages: readonly Passage[],
  options: ComparisonOptions,
): Differences {
  const digests = new Map<string, string[]>();
  const digestsOf = (path: string): string[] =>
    path.startsWith("/") && targetAt(path) ? [atOnce(surveying({ path, followsLinks: true })).sha256] : [];
  const contentOf = (path: string): string | undefined =>
    getOrAdd(digests, path, () => reachable(() => digestsOf(path)))[0];
  return differencesBetween([old, now], passages, options, contentOf);
}

/** Lists the steps, orderings, flows and verdicts that differ. */
export function diff(old: System, now: System, options: DiffOptions = {}): DiffReport {
  return differencesOf(old, now, options.properties ? passagesOf(options.properties) : [], options).report;
}
