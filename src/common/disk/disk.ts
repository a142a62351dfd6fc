// Small questions to the file system, for names in any encoding.
import { type BigIntStats, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { native, textOf } from "../bytes.js";

const NOTHING_THERE = ["ENOTDIR", "ELOOP", "ENAMETOOLONG"];

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

function look(call: typeof statSync, path: string): BigIntStats | undefined {
  try {
    return call(native(path), { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (NOTHING_THERE.includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}

/** What is at a path. A link is not followed. */
export function entryAt(path: string): BigIntStats | undefined {
  return look(lstatSync, path);
}

/** What a path leads to. */
export function targetAt(path: string): BigIntStats | undefined {
  return look(statSync, path);
}

export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** The finest time that Node can set. */
export function microsecondsOf({ mtimeNs }: BigIntStats): number {
  return Number(mtimeNs / 1000n);
}

export function namesIn(folder: string): string[] {
  return readdirSync(native(folder), { encoding: "buffer" }).map(textOf).sort();
}

export function linkText(path: string): string {
  return textOf(readlinkSync(native(path), { encoding: "buffer" }));
}

/** With every link resolved, as far as the path exists. */
export function realPath(path: string): string {
  return targetAt(path) || dirname(path) === path
    ? textOf(realpathSync.native(native(path), { encoding: "buffer" }))
    : join(realPath(dirname(path)), basename(path));
}

const MAX_LINKS = 40;

/** An absolute path, and then each path that a link sends it on to. */
export function* hopsOf(path: string): Generator<string> {
  let hop = path;
  for (let count = 0; count < MAX_LINKS; count++) {
    hop = join(realPath(dirname(hop)), basename(hop));
    yield hop;
    if (!entryAt(hop)?.isSymbolicLink()) return;
    const text = linkText(hop);
    hop = text.startsWith("/") ? text : `${dirname(hop)}/${text}`;
  }
}

/** Whether an absolute path is the folder, or lies in it. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

export function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** What a look finds, or nothing if the place is missing or closed to this user. */
export function reachable<T>(look: () => T[]): T[] {
  try {
    return look();
  } catch {
    return [];
  }
}
