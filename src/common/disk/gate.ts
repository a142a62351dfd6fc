// The only code that changes the file system. Making something new harms nobody, and is allowed anywhere. Whatever
// could lose bytes is refused outside the places that this process has made, unless its caller has vouched for the
// path. Those who may are output-file.ts for the files of a command, outdir.ts for results, roots.ts for workdirs, and
// ledger.ts for the state folder.
import {
  appendFileSync,
  chmodSync,
  constants,
  copyFileSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  renameSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { hostname, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { atOnce, type Work } from "../async.js";
import { native } from "../bytes.js";
import { RunFailure } from "../failure.js";
import { entryAt, namesIn, realPath } from "./disk.js";

export const PRIVATE_FOLDER = 0o700;

/** By path, how many have vouched for it. */
const owned = new Map<string, number>();
let drafts = 0;

function checked(path: string): string | Buffer {
  for (let above = resolve(path); !owned.has(above); above = dirname(above))
    if (above === dirname(above)) throw new Error(`refused to change ${path}, which is not swirl's own`);
  return native(path);
}

/** Says that nothing of a user's is at or below a path. Returns the function that takes that back. */
export function vouchFor(given: string): () => void {
  const path = resolve(given);
  owned.set(path, (owned.get(path) ?? 0) + 1);
  return () => {
    const left = (owned.get(path) ?? 1) - 1;
    if (left > 0) owned.set(path, left);
    else owned.delete(path);
  };
}

export function makeFolder(path: string, mode?: number): void {
  mkdirSync(native(path), { recursive: true, mode });
}

/** Fails if it exists, as do the next four. */
export function createFolder(path: string, mode?: number): void {
  mkdirSync(native(path), mode);
}

export function createFile(path: string, content: string | Buffer): void {
  writeFileSync(native(path), content, { flag: "wx" });
}

export function openNew(path: string, mode = 0o666): number {
  return openSync(native(path), "wx", mode);
}

export function createLink(text: string, path: string): void {
  symlinkSync(native(text), native(path));
}

/** A second name of a file, or a clone of it. Tells whether the file system could do that. */
export function shareContent(kind: "name" | "clone", source: string, path: string): boolean {
  try {
    if (kind === "name") linkSync(native(source), native(path));
    else copyFileSync(native(source), native(path), constants.COPYFILE_FICLONE_FORCE | constants.COPYFILE_EXCL);
    return true;
  } catch {
    return false;
  }
}

/** For a pipe, a device or a log, which only grows. */
export function openToAppend(path: string): number {
  return openSync(native(path), "a");
}

export function append(path: string, text: string): void {
  appendFileSync(native(path), text);
}

/** A new folder, whose path has no link in it. */
export function temporaryFolder(prefix: string): string {
  const folder = realPath(mkdtempSync(prefix));
  vouchFor(folder);
  return folder;
}

export function privateTemporaryFolder(): string {
  const uid = process.getuid?.();
  const folder = join(tmpdir(), `swirl-${uid ?? "user"}`);
  makeFolder(folder, PRIVATE_FOLDER);
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== (uid ?? stats.uid))
    throw new RunFailure(`${folder} is not this user's own folder`);
  return folder;
}

/** The id of the process follows. */
export const DRAFT_PREFIX = `.swirl-draft-${Buffer.from(hostname())
  .reduce((hash, byte) => (31 * hash + byte) >>> 0, 0)
  .toString(16)}-`;

/** A path in a folder at which nothing is yet. Call `discard` on it in the end. */
export function draftIn(folder: string): string {
  for (;;) {
    const path = join(folder, `${DRAFT_PREFIX}${process.pid}-${drafts++}`);
    if (entryAt(path)) continue;
    vouchFor(path);
    return path;
  }
}

export function overwrite(path: string, content: string | Buffer): void {
  writeFileSync(checked(path), content);
}

export function setMode(path: string, mode: number): void {
  chmodSync(checked(path), mode);
}

/** In seconds. As text, a time may be before 1970. */
export function setTime(path: string, modified: number): void {
  lutimesSync(checked(path), new Date(), String(modified));
}

/** Replaces what is at `to`. */
export function move(from: string, to: string): void {
  renameSync(checked(from), checked(to));
}

/** Gives anything another name, at which nothing is yet. That loses no bytes, and so needs no vouching. */
export function moveAside(
  path: string,
  nameOf: (count: number) => string = (count) => `${path}.saved-${count}`,
): string {
  let count = 1;
  while (entryAt(nameOf(count))) count++;
  renameSync(native(path), native(nameOf(count)));
  return nameOf(count);
}

function* removing(path: string): Work {
  const stats = entryAt(path);
  if (!stats) return;
  if (stats.isDirectory()) {
    if ((Number(stats.mode) & PRIVATE_FOLDER) !== PRIVATE_FOLDER) chmodSync(native(path), PRIVATE_FOLDER);
    for (const name of namesIn(path)) yield* removing(join(path, name));
    rmdirSync(native(path));
  } else unlinkSync(native(path));
  yield;
}

/** Follows no link, and is not stopped by a read-only folder. */
export function removal(path: string): Work {
  checked(path);
  return removing(path);
}

export function remove(path: string): void {
  atOnce(removal(path));
}

/** Removes a temporary folder or a draft, which is then no longer this process's. */
export function* discarding(path: string): Work {
  yield* removal(path);
  owned.delete(resolve(path));
}

export function discard(path: string): void {
  atOnce(discarding(path));
}

/** For what a process that has died left under the name of a draft. */
export function* sweeping(folder: string, isAlive: (pid: number) => boolean): Work {
  for (const name of namesIn(folder))
    if (name.startsWith(DRAFT_PREFIX) && !isAlive(Number.parseInt(name.slice(DRAFT_PREFIX.length), 10)))
      yield* removing(join(folder, name));
}
