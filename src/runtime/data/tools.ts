// The files outside the workflow that a command names: its programs, its scripts, and files and folders at fixed paths.
import { type BigIntStats, readdirSync, readFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { delimiter, isAbsolute, join, normalize } from "node:path";
import { native } from "../../common/bytes.js";
import { sha256 } from "../../common/disk/digest.js";
import { identityOf, reachable, realPath, targetAt } from "../../common/disk/disk.js";
import { chunksOf } from "../../common/disk/tree.js";

/** By path, something that differs if the file is edited. */
export type Fingerprints = ReadonlyMap<string, string>;

/** A larger file is known by its size and time. */
const MAX_HASHED_BYTES = 2 ** 20;
const MAX_PATH = 4096;
const FOLDER = "folder ";
/** Commands name these for room to work in, and not for what they hold. */
const SCRATCH = ["/", "/tmp", "/var/tmp", "/dev", "/dev/shm", "/proc", "/sys"];
const SHELL_WORD = /(?:[^\s'"\\;&|<>()`]+|\\.|'[^']*'|"[^"\\]*(?:\\.[^"\\]*)*")+/gs;
const QUOTED = /\\(.)|'([^']*)'|"([^"\\]*(?:\\.[^"\\]*)*)"/gs;
const SCRIPT_ENDING = /\.(sh|bash|py|r|pl|rb|jl|m|lua|tcl|awk|sed|sql|jar|[cm]?js)$/i;

/** More than the shell would see: also what is inside quotes, as in `sh -c '...'`, and after `=`, as in `--tool=x`. */
function* wordsIn(text: string, environment: NodeJS.ProcessEnv): Generator<string> {
  for (const [word] of text.matchAll(SHELL_WORD)) {
    const bare = word.replace(QUOTED, "$1$2$3");
    const expanded = bare.replace(/\$(?:(\w+)|\{(\w+)\})/g, (whole, a, b) => environment[a ?? b] ?? whole);
    for (const piece of [bare, expanded, ...expanded.split(/[=:,[\]{}]/)])
      if (piece !== "" && piece.length < MAX_PATH) yield piece.startsWith("~/") ? homedir() + piece.slice(1) : piece;
    if (bare !== word) yield* wordsIn(bare, environment);
  }
}

function lookAt(path: string): BigIntStats | undefined {
  try {
    return /^\/(dev|proc|sys)\/(?!shm\/)/.test(path) ? undefined : targetAt(path);
  } catch {
    // Most words are no paths at all.
    return undefined;
  }
}

export function isFolder(fingerprint: string | undefined): boolean {
  return fingerprint?.startsWith(FOLDER) === true;
}

/** Tells a program from a log or a flag, which a step may itself write. */
export function isProgram(path: string): boolean {
  const stats = lookAt(path);
  if (!stats || SCRIPT_ENDING.test(path) || Number(stats.mode) & 0o111) return true;
  try {
    const [start] = chunksOf({ source: path, stats });
    return start?.toString("latin1", 0, 2) === "#!";
  } catch {
    return false;
  }
}

export class Tools {
  private readonly environment: NodeJS.ProcessEnv;
  private readonly searched: readonly string[];
  private listings: readonly ReadonlySet<string>[] | undefined;
  private readonly hashes = new Map<string, string>();

  constructor(environment: NodeJS.ProcessEnv) {
    this.environment = environment;
    this.searched = (environment.PATH ?? "").split(delimiter).filter(isAbsolute);
  }

  /** A word counts if it is an absolute path, a program on the PATH, or a file in a folder that is named too. */
  namedIn(texts: readonly string[]): string[] {
    const words = [...new Set(texts.flatMap((text) => [...wordsIn(text, this.environment)]))];
    const folders = words.filter((word) => isAbsolute(word) && lookAt(word)?.isDirectory());
    const paths = words.flatMap((word) =>
      isAbsolute(word)
        ? normalize(word)
        : [this.program(word) ?? [], folders.map((searched) => join(searched, word))].flat(),
    );
    return [...new Set(paths)];
  }

  /** Of those that exist. */
  fingerprintsOf(paths: readonly string[]): Fingerprints {
    const fingerprints = new Map<string, string>();
    for (const path of paths) {
      const fingerprint = this.fingerprint(path);
      if (fingerprint !== undefined) fingerprints.set(path, fingerprint);
    }
    return fingerprints;
  }

  private fingerprint(path: string): string | undefined {
    const stats = lookAt(path);
    if (stats?.isDirectory()) {
      const real = realPath(path);
      return SCRATCH.includes(real) || real === realPath(tmpdir()) ? undefined : `${FOLDER}${stats.ino} ${real}`;
    }
    if (!stats?.isFile()) return undefined;
    const mark = `${stats.size} ${stats.mtimeNs}`;
    const key = `${identityOf(stats)} ${stats.ctimeNs} ${mark}`;
    try {
      if (stats.size <= MAX_HASHED_BYTES && !this.hashes.has(key))
        this.hashes.set(key, sha256(readFileSync(native(path))));
    } catch {
      // A program may be one that can be run but not read.
    }
    return this.hashes.get(key) ?? mark;
  }

  /** Listing the PATH once is far cheaper than searching it for every word of every command. */
  private program(word: string): string | undefined {
    this.listings ??= this.searched.map((folder) => new Set(reachable(() => readdirSync(folder))));
    const { listings } = this;
    const candidates = this.searched.flatMap((folder, index) => (listings[index].has(word) ? join(folder, word) : []));
    return candidates.find((path) => lookAt(path)?.isFile());
  }
}
