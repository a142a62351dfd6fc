// The only code that puts data among the user's files. It keeps these rules:
// - nothing replaces, or is added to, an input of the run;
// - nothing is deleted that swirl did not put there;
// - no link below the outdir is followed;
// - a file appears whole or not at all.
import type { BigIntStats } from "node:fs";
import { dirname, join } from "node:path";
import type { Work } from "../../common/async.js";
import { surveying } from "../../common/disk/digest.js";
import { entryAt, isAlive, namesIn, realPath, targetAt } from "../../common/disk/disk.js";
import {
  createFile,
  discarding,
  draftIn,
  makeFolder,
  move,
  removal,
  setMode,
  sweeping,
  vouchFor,
} from "../../common/disk/gate.js";
import { ledgerLine, readLedger, WrittenFiles, writeLedger } from "../../common/disk/ledger.js";
import type { Originals } from "../../common/disk/originals.js";
import { makingWay } from "../../common/disk/replace.js";
import { entriesOf, nameWithin, type Tree } from "../../common/disk/tree.js";
import { ancestorsOf } from "../../common/paths.js";
import { copying } from "./tree-writer.js";
import type { Text } from "./values.js";

/** A tree that `isSpare` is about to be deleted, so its files need not be copied. */
export type Content = (Tree & { readonly isSpare?: boolean }) | Text;

export interface Place {
  /** Relative to the outdir. */
  readonly name: string;
  /** Whether this is the result's own path, and not a substitute for it. */
  readonly isOwn: boolean;
}

export interface OutdirOptions {
  readonly originals: Originals;
  /** A file that was written after this time belongs to this run, and stays. */
  readonly startedAt: number;
  readonly warn: (warning: string) => void;
  /** Has a draft deleted if the process dies, until the returned function is called. */
  readonly guard?: (path: string) => () => void;
}

/** How a place can be taken: the names in it that are the user's and stay, or not at all. */
type Room = ReadonlySet<string> | undefined;

const ALL_FREE: Room = new Set();

function isFolder(content: Content): boolean {
  return "path" in content && (content.followsLinks ? targetAt : entryAt)(content.path)?.isDirectory() === true;
}

/** Unlike `entriesOf`, this takes whatever a user may have left in a folder, such as a socket. */
function* namesUnder(root: string, name = "."): Generator<string> {
  yield name;
  if (entryAt(join(root, name))?.isDirectory())
    for (const inner of namesIn(join(root, name))) yield* namesUnder(root, join(name, inner));
}

/** Replaces all of a folder but the names that stay, which are never moved. */
function* merging(draft: string, target: string, staying: ReadonlySet<string>, folder = "."): Work {
  for (const name of namesIn(join(target, folder)))
    if (!staying.has(join(folder, name))) yield* removal(join(target, folder, name));
  setMode(join(draft, folder), 0o700);
  for (const name of namesIn(join(draft, folder)).map((child) => join(folder, child))) {
    if (staying.has(name)) yield* merging(draft, target, staying, name);
    else {
      // Moving a folder to another parent writes in it.
      const [from, to] = [join(draft, name), join(target, name)];
      const stats = entryAt(from);
      if (stats?.isDirectory()) setMode(from, 0o700);
      move(from, to);
      if (stats?.isDirectory()) setMode(to, Number(stats.mode));
    }
    yield;
  }
}

export class Outdir {
  readonly path: string;
  private readonly options: OutdirOptions;
  private readonly swept = new Set<string>();
  private readonly written = new WrittenFiles();

  constructor(path: string, options: OutdirOptions) {
    this.path = realPath(path);
    this.options = options;
  }

  *hasRoom(place: Place, content: Content): Work<boolean> {
    return (yield* this.roomAt(place, content)) !== undefined;
  }

  /** Whether a folder that swirl does not know as its own already is this one, so that nothing need be done. */
  *holdsAlready({ name }: Place, content: Content): Work<boolean> {
    const path = join(this.path, name);
    if (!("path" in content) || !isFolder(content) || !entryAt(path)?.isDirectory()) return false;
    const expected = entriesOf(content);
    for (const found of namesUnder(path)) {
      const next = expected.next();
      if (next.done || nameWithin(next.value) !== found) return false;
      yield;
    }
    const [ours, theirs] = [yield* surveying(content), yield* surveying({ path })];
    return ours.sha256 === theirs.sha256 && ours.modes === theirs.modes;
  }

  /** For a place that has room. Tells whether it still had when the copy was ready. */
  *put(place: Place, content: Content): Work<boolean> {
    const target = join(this.path, place.name);
    yield* this.prepare(dirname(target));
    const draft = draftIn(dirname(target));
    const release = this.options.guard?.(draft);
    try {
      if ("path" in content) yield* copying(content, draft, () => content.isSpare === true);
      else createFile(draft, content.bytes);
      const lines: string[] = [];
      for (const entry of isFolder(content) ? entriesOf({ path: draft }) : []) {
        lines.push(ledgerLine(nameWithin(entry), entry.stats));
        yield;
      }
      const staying = yield* this.roomAt(place, content);
      if (staying) yield* this.install(draft, target, staying, lines);
      return staying !== undefined;
    } finally {
      yield* discarding(draft);
      release?.();
    }
  }

  /** `lines` describe a draft that is a folder. Of a folder at the target, all but `staying` is swirl's own. */
  private *install(draft: string, target: string, staying: ReadonlySet<string>, lines: readonly string[]): Work {
    const existing = entryAt(target);
    const replacesFolder = existing?.isDirectory();
    if (existing && !replacesFolder) yield* makingWay(target, draft, this.written, this.options.warn);
    if (lines.length > 0) writeLedger(target, replacesFolder ? [...readLedger(target), ...lines] : lines);
    else this.written.add(target, entryAt(draft) as BigIntStats);
    const earlier =
      staying.size === 0 && (replacesFolder || (lines.length > 0 && entryAt(target))) && draftIn(dirname(target));
    const releases = [vouchFor(target), earlier ? this.options.guard?.(earlier) : undefined];
    try {
      if (earlier) move(target, earlier);
      if (staying.size > 0) yield* merging(draft, target, staying);
      else move(draft, target);
      if (replacesFolder) writeLedger(target, lines);
    } finally {
      if (earlier) yield* discarding(earlier);
      for (const release of releases) release?.();
    }
  }

  private replacesAnyFile({ isOwn }: Place): boolean {
    return isOwn && !this.options.originals.encloseOutdir;
  }

  /** Makes a folder, and clears it of the drafts that a crash of this machine left. */
  private *prepare(folder: string): Work {
    makeFolder(folder);
    if (this.swept.has(folder)) return;
    this.swept.add(folder);
    yield* sweeping(folder, isAlive);
  }

  private *roomAt(place: Place, content: Content): Work<Room> {
    const { originals, startedAt } = this.options;
    for (const folder of ancestorsOf(place.name).slice(0, -1).reverse()) {
      const stats = entryAt(join(this.path, folder));
      if (stats && (!stats.isDirectory() || (yield* originals.include(folder, stats)))) return undefined;
    }
    const target = join(this.path, place.name);
    const existing = entryAt(target);
    if (!existing) return ALL_FREE;
    if (yield* originals.include(target, existing)) return undefined;
    if (existing.isDirectory()) return yield* this.roomInFolder(target, content);
    if (Number(existing.ctimeNs / 1000n) > 1000 * startedAt + 1) return undefined;
    const isPlainReplacement = this.replacesAnyFile(place) && !isFolder(content) && !targetAt(target)?.isDirectory();
    return isPlainReplacement || this.written.has(target, existing) ? ALL_FREE : undefined;
  }

  /** An earlier result gives way. What the user has added to it or edited in it stays, and must not be in the way. */
  private *roomInFolder(target: string, content: Content): Work<Room> {
    const ledger = readLedger(target);
    if (!ledger.has("folder .")) return undefined;
    const staying = new Set<string>();
    let recognised = 0;
    for (const name of namesUnder(target)) {
      const stats = entryAt(join(target, name));
      if (stats && ledger.has(ledgerLine(name, stats)) && !(yield* this.options.originals.include(name, stats)))
        recognised += Number(!stats.isDirectory());
      else for (const path of [name, ...ancestorsOf(name)]) staying.add(path);
      yield;
    }
    if (staying.size === 0) return ALL_FREE;
    // With none of swirl's files left in it, the folder is one that the user has made in the same place.
    if (recognised === 0 || !("path" in content)) return undefined;
    for (const entry of entriesOf(content)) {
      const name = nameWithin(entry);
      if (staying.has(name) && !(entry.stats.isDirectory() && entryAt(join(target, name))?.isDirectory()))
        return undefined;
      yield;
    }
    return staying;
  }
}
