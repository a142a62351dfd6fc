// The folders in which locations work, which stay after a run so that it can be resumed. One is emptied or removed only
// when no run works there, and never with anything that a user has put or edited in it since.
import { type BigIntStats, existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileNameOf, sha256 } from "../../common/disk/digest.js";
import { entryAt, errorCode, isAlive, namesIn, reachable, realPath } from "../../common/disk/disk.js";
import {
  append,
  createFile,
  makeFolder,
  move,
  moveAside,
  PRIVATE_FOLDER,
  privateTemporaryFolder,
  remove,
  setMode,
  setTime,
  temporaryFolder,
  vouchFor,
} from "../../common/disk/gate.js";
import { stateFolder, writeState } from "../../common/disk/ledger.js";
import { RunFailure } from "../../common/failure.js";
import { BEAT_MILLISECONDS, ENDED, holderIn, LOCK, liveHolder, lockText } from "./lock.js";

/** Under the folder from which a Slurm job is submitted. */
export const SHARED_WORKDIR = ".swirl-work";
const ROOT_NAME = /^swirl-[\da-f]{12}-/;
const FOLDERS = ["data", "steps", "tries", "tmp"];
const NOTE_VERSION = 1;

/** In milliseconds, by the clock of the file system. */
export interface Period {
  readonly start: number;
  readonly end: number;
}

export interface KeptFolder {
  readonly path: string;
  readonly bytes: number;
}

export interface Cleaning {
  readonly removed: readonly KeptFolder[];
  /** Of all those together. */
  readonly bytes: number;
  readonly left: readonly { readonly path: string; readonly reason: string }[];
}

export function rootName(runKey: string, location: string): string {
  return `swirl-${runKey}-${fileNameOf(location)}`;
}

/** The record of the last run in a folder. Undefined if an earlier release ran it, or if the folder is a copy. */
function lastRunIn(root: string): { stats: BigIntStats; period: Period } | undefined {
  const path = [LOCK, ENDED].map((name) => join(root, name)).find((lockFile) => holderIn(lockFile)) ?? "";
  const [holder, stats] = [holderIn(path), path ? entryAt(path) : undefined];
  if (!holder || !stats || holder.inode !== String(stats.ino)) return undefined;
  return { stats, period: { start: holder.startedAt, end: Number(stats.ctimeNs) / 1e6 } };
}

/** What has been written, or moved in, since the last run ended. */
function* foreignIn(root: string): Generator<string> {
  const ended = lastRunIn(root)?.stats.ctimeNs;
  function* below(folder: string, isChanged: boolean, end: bigint): Generator<string> {
    for (const path of reachable(() => namesIn(folder)).map((name) => join(folder, name))) {
      const stats = entryAt(path);
      if (!stats) continue;
      const isWritten = stats.mtimeNs > end;
      if (stats.ctimeNs > end && (isChanged || (isWritten && !stats.isDirectory()))) yield path;
      else if (stats.isDirectory()) yield* below(path, isWritten, end);
    }
  }
  for (const name of namesIn(root)) {
    const [path, stats] = [join(root, name), entryAt(join(root, name))];
    if (!FOLDERS.includes(name) || !stats?.isDirectory()) {
      if (name !== LOCK && name !== ENDED) yield path;
    } else if (ended !== undefined) yield* below(path, stats.mtimeNs > ended, ended);
  }
}

/** Waits for the watchdog of a location that was killed, which stops that one's steps. */
export async function vacated(root: string, seconds: number): Promise<void> {
  const isEnding = (): boolean => {
    const holder = holderIn(join(root, LOCK));
    return holder?.isHere === true && !isAlive(holder.pid) && isAlive(holder.watchdog);
  };
  for (const end = Date.now() + 1000 * seconds; isEnding() && Date.now() < end; ) await setTimeout(20);
}

/** A folder that this process has locked, and that holds nothing of a user's. */
export class Root {
  /** By the clock of the file system, in milliseconds. */
  readonly startedAt: number;
  readonly lastRun: Period | undefined;
  readonly lock: string;
  private readonly path: string;
  private readonly text: string;
  private readonly beating: NodeJS.Timeout;

  constructor(path: string, watchdog: number, warn: (warning: string) => void) {
    this.path = path;
    this.lock = join(path, LOCK);
    makeFolder(path);
    const before = entryAt(this.lock);
    const holder = liveHolder(path);
    if (holder?.isHere) throw new RunFailure(`process ${holder.pid} is running the same workflow in ${path}`);
    if (holder)
      throw new RunFailure(
        `process ${holder.pid} on ${holder.host} is running the same workflow in ${path}; if it has died, delete ${this.lock}`,
      );
    this.lastRun = lastRunIn(path)?.period;
    const foreign = [...foreignIn(path)];
    vouchFor(path);
    // A lock with no text yet belongs to a run that is just starting.
    const isDead = before && (before.size > 0n || Date.now() - Number(before.mtimeMs) > BEAT_MILLISECONDS);
    if (isDead && entryAt(this.lock)?.ctimeNs === before.ctimeNs) remove(this.lock);
    try {
      createFile(this.lock, "");
    } catch (error) {
      throw errorCode(error) === "EEXIST" ? new RunFailure(`the same workflow is being started in ${path}`) : error;
    }
    const { ino, ctimeNs } = entryAt(this.lock) as BigIntStats;
    this.startedAt = Number(ctimeNs) / 1e6;
    this.text = lockText(watchdog, ino, this.startedAt);
    this.rescue(foreign, warn);
    append(this.lock, this.text);
    // A copy of a file must not be open to people whom the folder of its original kept out.
    setMode(path, PRIVATE_FOLDER);
    this.beating = setInterval(() => this.beat(), BEAT_MILLISECONDS).unref();
  }

  /** Says that the holder lives, and that all in the folder so far is its work. */
  beat(): void {
    reachable(() => [setTime(this.lock, Date.now() / 1000)]);
  }

  /** Removes all but these folders. */
  empty(kept: readonly string[]): void {
    for (const name of FOLDERS) if (!kept.includes(name)) remove(join(this.path, name));
  }

  leave(kept: readonly string[]): void {
    clearInterval(this.beating);
    // Another run may have taken this one for dead.
    if (reachable(() => [readFileSync(this.lock, "utf8")])[0] !== this.text) return;
    this.empty(kept);
    if (kept.length === 0 && namesIn(this.path).every((name) => name === LOCK || name === ENDED)) remove(this.path);
    else move(this.lock, join(this.path, ENDED));
  }

  private rescue(foreign: readonly string[], warn: (warning: string) => void): void {
    if (foreign.length === 0) return;
    const shelter = temporaryFolder(join(dirname(this.path), "swirl-saved-"));
    for (const path of foreign) {
      const place = join(shelter, relative(this.path, path));
      makeFolder(dirname(place));
      moveAside(path, () => place);
    }
    const more = foreign.length > 1 ? ` and ${foreign.length - 1} more` : "";
    warn(`${foreign[0]}${more} changed after the last run there had ended, and so went to ${shelter}`);
  }
}

const notesFolder = (): string => join(stateFolder(), "workdirs");
const noteFor = (root: string): string => join(notesFolder(), `${sha256(root)}.json`);

/** Lets `clean` find a folder that is not in the temporary one. */
export function noteRoot(root: string): void {
  writeState("workdirs", root, { root });
}

function notedRoots(): string[] {
  return reachable(() => namesIn(notesFolder())).flatMap((name) =>
    reachable(() => {
      const { version, root } = JSON.parse(readFileSync(join(notesFolder(), name), "utf8"));
      return version === NOTE_VERSION ? [String(root)] : [];
    }),
  );
}

function rootsIn(workdir: string): string[] {
  return reachable(() => namesIn(workdir).map((name) => join(realPath(workdir), name)));
}

function sizeOf(path: string): number {
  const stats = entryAt(path);
  if (!stats?.isDirectory()) return Number(stats?.size ?? 0);
  return reachable(() => namesIn(path)).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

function reasonToLeave(root: string): string | undefined {
  const holder = liveHolder(root);
  if (holder) return `process ${holder.pid} ${holder.isHere ? "is" : `on ${holder.host} may be`} working there`;
  const [foreign] = foreignIn(root);
  return foreign === undefined ? undefined : `swirl did not put ${relative(root, foreign)} there`;
}

function removeUnused(path: string): void {
  const release = vouchFor(path);
  try {
    remove(path);
  } finally {
    release();
  }
}

/** With no workdirs, it looks wherever this user's runs on this machine have worked. */
export function cleanRoots(workdirs: readonly string[], isDryRun: boolean): Cleaning {
  const candidates =
    workdirs.length > 0
      ? workdirs.flatMap(rootsIn)
      : [...rootsIn(privateTemporaryFolder()), ...rootsIn(SHARED_WORKDIR), ...notedRoots()];
  const removed: KeptFolder[] = [];
  const left: Cleaning["left"][number][] = [];
  for (const path of new Set(
    candidates.filter((candidate) => ROOT_NAME.test(basename(candidate)) && !/-dry-\w{6}$/.test(candidate)),
  )) {
    const stats = entryAt(path);
    const isOurs = stats?.isDirectory() && Number(stats.uid) === (process.getuid?.() ?? Number(stats.uid));
    const reason = isOurs ? reasonToLeave(path) : undefined;
    if (reason !== undefined) left.push({ path, reason });
    else if (isOurs) {
      removed.push({ path, bytes: sizeOf(path) });
      if (!isDryRun) removeUnused(path);
    }
    if (!isDryRun && !existsSync(path)) reachable(() => [removeUnused(noteFor(path))]);
  }
  return { removed, bytes: removed.reduce((sum, { bytes }) => sum + bytes, 0), left };
}
