// A file or a folder as a stream of parts: the one form in which data is sent, hashed and copied.
import { type BigIntStats, closeSync, openSync, readSync } from "node:fs";
import { basename, join } from "node:path";
import { native } from "../bytes.js";
import { RunFailure } from "../failure.js";
import { entryAt, identityOf, linkText, microsecondsOf, namesIn, targetAt } from "./disk.js";

export const CHUNK_BYTES = 2 ** 20;
/** TLS copies what it is given, and larger pieces nearly halve its speed. */
const READ_BYTES = 2 ** 16;
/** What swirl itself may be writing inside a user's folder: drafts of results, and the folders of locations. */
export const OWN_NAME = /^\.swirl-draft-|^swirl-[\da-f]{12}-./;
/** Without set-user-ID and its like, which would take on the rights of whoever owns the copy. */
const PERMISSIONS = 0o777;

export interface Tree {
  readonly path: string;
  /**
   * Set for what a user or a step made, where a link that leads out of the tree stands for what it leads to.
   * A tree that swirl wrote has no such link, and none of its links is ever followed.
   */
  readonly followsLinks?: boolean;
}

export interface Entry {
  readonly part: TreePart;
  /** Where it is read from. */
  readonly source: string;
  readonly stats: BigIntStats;
  readonly isFollowed: boolean;
}

/** Whether a link, `depth` folders below the top of a tree, means the same in any copy of that tree. */
function staysInside(text: string, depth: number): boolean {
  const steps = text.split("/").filter((step) => step !== ".");
  const ups = steps.lastIndexOf("..") + 1;
  return !text.startsWith("/") && ups <= depth && steps.slice(0, ups).every((step) => step === "..");
}

function partOf(path: string[], source: string, stats: BigIntStats): TreePart {
  const modified = microsecondsOf(stats);
  if (stats.isSymbolicLink()) return { path, kind: "link", modified, target: linkText(source) };
  if (!stats.isFile() && !stats.isDirectory()) throw new RunFailure(`${source} is neither a file nor a folder`);
  return { path, kind: stats.isFile() ? "file" : "directory", modified, mode: Number(stats.mode) & PERMISSIONS };
}

/** Each folder comes before what is in it, and names are in order. */
export function entriesOf({ path: root, followsLinks }: Tree): Generator<Entry> {
  const open = new Set<string>();
  function* visit(source: string, path: string[], depth: number): Generator<Entry> {
    const entryStats = entryAt(source);
    if (!entryStats) throw new RunFailure(`${source} does not exist`);
    const leadsOut = followsLinks && entryStats.isSymbolicLink() && !staysInside(linkText(source), depth);
    const stats = (leadsOut && targetAt(source)) || entryStats;
    const isFollowed = stats !== entryStats;
    yield { part: partOf(path, source, stats), source, stats, isFollowed };
    if (!stats.isDirectory()) return;
    const identity = identityOf(stats);
    if (open.has(identity)) throw new RunFailure(`${source} is a link to a folder that contains it`);
    open.add(identity);
    for (const name of namesIn(source))
      if (!followsLinks || !OWN_NAME.test(name))
        yield* visit(join(source, name), [...path, name], isFollowed ? 0 : depth + 1);
    open.delete(identity);
  }
  return visit(root, [basename(root)], -1);
}

/** The bytes of a file. A chunk is valid until the one after the next is taken. */
export function* chunksOf({ source, stats }: Pick<Entry, "source" | "stats">): Generator<Buffer> {
  if (!stats.isFile()) return;
  const buffers = [0, 1].map(() => Buffer.allocUnsafe(Math.min(READ_BYTES, Number(stats.size) + 1)));
  const descriptor = openSync(native(source), "r");
  try {
    for (let turn = 0; ; turn = 1 - turn) {
      const count = readSync(descriptor, buffers[turn]);
      if (count === 0) return;
      yield buffers[turn].subarray(0, count);
    }
  } finally {
    closeSync(descriptor);
  }
}

export function* readTree(tree: Tree): Generator<TreePart | Buffer> {
  for (const entry of entriesOf(tree)) {
    yield entry.part;
    yield* chunksOf(entry);
  }
}

/** An entry's path from the top of its tree, which is itself `.`. */
export function nameWithin({ part }: Entry): string {
  return part.path.slice(1).join("/") || ".";
}

/** Starts a file, a folder or a link. The first part names the whole, and the bytes of a file follow its part. */
export interface TreePart {
  readonly path: readonly string[];
  readonly kind: "file" | "directory" | "link";
  readonly mode?: number;
  /** In microseconds since 1970. */
  readonly modified?: number;
  /** The text of a link. */
  readonly target?: string;
}
