// Whether anything has changed in a folder that a command names. Only `--resume` looks, so a plain run pays nothing.
import { join } from "node:path";
import { paced, type Work } from "../../common/async.js";
import { entryAt, identityOf, namesIn, reachable, targetAt } from "../../common/disk/disk.js";
import { stateFolder, WrittenFiles } from "../../common/disk/ledger.js";
import { OWN_NAME } from "../../common/disk/tree.js";
import type { Folders } from "./folders.js";

const MAX_ENTRIES = 200_000;

interface Change {
  readonly path: string;
  /** In milliseconds. */
  readonly time: number;
}

/** The latest changes while the last run was going, and at any other time. */
interface Changes {
  during?: Change;
  outside?: Change;
  isWhole: boolean;
}

export class NamedFolders {
  private readonly folders: Folders;
  private readonly warn: (warning: string) => void;
  private readonly known = new Map<string, Promise<Changes>>();

  constructor(folders: Folders, warn: (warning: string) => void) {
    this.folders = folders;
    this.warn = warn;
  }

  /** Call when a step has run, since it may have written in one. */
  forget(): void {
    this.known.clear();
  }

  /** What the last run's own steps may have changed, such as logs, gets only a warning. */
  async changeIn(folder: string, since: number): Promise<string | undefined> {
    const changes = this.known.get(folder) ?? paced(this.walking(folder));
    this.known.set(folder, changes);
    const { during, outside, isWhole } = await changes;
    if (outside && outside.time > since) return `${outside.path} has changed`;
    if (during && during.time > since)
      this.warn(
        `${during.path} changed while the last run was going; a step that names ${folder} is skipped all the same`,
      );
    if (!isWhole)
      this.warn(`${folder} is too large to search for changes; a step that names it is skipped all the same`);
    return undefined;
  }

  private *walking(folder: string): Work<Changes> {
    const { start = 0, end = 0 } = this.folders.lastRun ?? {};
    const [changes, written, seen]: [Changes, WrittenFiles, Set<string>] = [
      { isWhole: true },
      new WrittenFiles(),
      new Set(),
    ];
    const pending = [folder];
    for (let path = pending.pop(), count = 0; path !== undefined; path = pending.pop()) {
      if (++count > MAX_ENTRIES) return { ...changes, isWhole: false };
      const at = path;
      const [stats] = reachable(() => [targetAt(at) ?? entryAt(at)]);
      if (!stats || seen.has(identityOf(stats)) || path === stateFolder()) continue;
      const time = Number(stats.ctimeNs) / 1e6;
      const when = time >= start && time <= end ? "during" : "outside";
      if (time > (changes[when]?.time ?? 0) && (stats.isDirectory() || !written.has(path, stats)))
        changes[when] = { path, time };
      if (stats.isDirectory()) {
        seen.add(identityOf(stats));
        for (const name of reachable(() => namesIn(at))) if (!OWN_NAME.test(name)) pending.push(join(path, name));
      }
      yield;
    }
    return changes;
  }
}
