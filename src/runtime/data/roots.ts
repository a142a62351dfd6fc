// The folders in which locations work, which stay after a run so that it can be resumed.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { fileNameOf, sha256 } from "./digest.js";
import {
  entryAt,
  isAlive,
  namesIn,
  PRIVATE_FOLDER,
  privateTemporaryFolder,
  reachable,
  realPath,
  remove,
} from "./disk.js";
import { stateFolder } from "./ledger.js";

export const LOCK = "lock";
/** Under the folder from which a Slurm job is submitted. */
export const SHARED_WORKDIR = ".swirl-work";
const ROOT_NAME = /^swirl-[\da-f]{12}-/;
const CONTENTS = [LOCK, "data", "steps", "tries"];
const NOTE_VERSION = 1;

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

/** The process that works in a folder. One on another machine may have died without giving it up. */
export function lockHolder(root: string): { host: string; pid: number; isHere: boolean } | undefined {
  const [host, pid] = reachable(() => readFileSync(join(root, LOCK), "utf8").split(" "));
  const isHere = host === hostname();
  return pid === undefined || (isHere && !isAlive(Number(pid))) ? undefined : { host, pid: Number(pid), isHere };
}

const notesFolder = (): string => join(stateFolder(), "workdirs");
const noteFor = (root: string): string => join(notesFolder(), `${sha256(root)}.json`);

/** Lets `clean` find a folder that is not in the temporary one. */
export function noteRoot(root: string): void {
  try {
    mkdirSync(notesFolder(), { recursive: true, mode: PRIVATE_FOLDER });
    writeFileSync(noteFor(root), JSON.stringify({ version: NOTE_VERSION, root }));
  } catch {
    // `clean --workdir` still finds it.
  }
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
  const holder = lockHolder(root);
  if (holder) return `process ${holder.pid} ${holder.isHere ? "is" : `on ${holder.host} may be`} working there`;
  const foreign = namesIn(root).find((name) => !CONTENTS.includes(name));
  return foreign === undefined ? undefined : `swirl did not put ${foreign} there`;
}

/** With no workdirs, it looks wherever this user's runs on this machine have worked. */
export function cleanRoots(workdirs: readonly string[], isDryRun: boolean): Cleaning {
  const candidates =
    workdirs.length > 0
      ? workdirs.flatMap(rootsIn)
      : [...rootsIn(privateTemporaryFolder()), ...rootsIn(SHARED_WORKDIR), ...notedRoots()];
  const removed: KeptFolder[] = [];
  const left: Cleaning["left"][number][] = [];
  for (const path of new Set(candidates.filter((own) => ROOT_NAME.test(basename(own)) && !/-dry-\w{6}$/.test(own)))) {
    const stats = entryAt(path);
    const isOurs = stats?.isDirectory() && Number(stats.uid) === (process.getuid?.() ?? Number(stats.uid));
    const reason = isOurs ? reasonToLeave(path) : undefined;
    if (reason !== undefined) left.push({ path, reason });
    else if (isOurs) {
      removed.push({ path, bytes: sizeOf(path) });
      if (!isDryRun) remove(path);
    }
    if (!isDryRun && !existsSync(path)) reachable(() => [remove(noteFor(path))]);
  }
  return { removed, bytes: removed.reduce((sum, { bytes }) => sum + bytes, 0), left };
}
