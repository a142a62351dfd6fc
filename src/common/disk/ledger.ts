// What swirl has put at a path, so that it can later tell its own files from the user's. Ledgers are kept in the
// user's state folder, and not among the results. If one is lost, its files count as the user's.
import { type BigIntStats, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join } from "node:path";
import { bytesOf } from "../bytes.js";
import { sha256 } from "./digest.js";
import { microsecondsOf, reachable } from "./disk.js";
import { append, makeFolder, move, overwrite, PRIVATE_FOLDER, privateTemporaryFolder, vouchFor } from "./gate.js";

const LEDGER_VERSION = 1;
/** A list of files is rewritten when it has this many lines for each name. */
const MAX_LINES_PER_NAME = 4;

export function ledgerLine(name: string, stats: BigIntStats): string {
  return stats.isDirectory() ? `folder ${name}` : `${stats.size} ${microsecondsOf(stats)} ${name}`;
}

export function stateFolder(): string {
  const { XDG_STATE_HOME: chosen = "" } = process.env;
  return join(isAbsolute(chosen) ? chosen : join(homedir(), ".local", "state"), "swirl-mc");
}

/** Tries the temporary folder where the home folder is missing or read-only, as it often is in a container. */
function withState<T>(kind: string, key: string, use: (file: string) => T): T | undefined {
  for (const base of [stateFolder, privateTemporaryFolder]) {
    try {
      return use(join(base(), kind, `${sha256(bytesOf(key))}.json`));
    } catch {
      // Without a ledger, what is there counts as the user's.
    }
  }
  return undefined;
}

function replace(file: string, text: string): void {
  const release = vouchFor(dirname(file));
  try {
    makeFolder(dirname(file), PRIVATE_FOLDER);
    overwrite(`${file}.${process.pid}`, text);
    move(`${file}.${process.pid}`, file);
  } finally {
    release();
  }
}

export function readState<Fields>(kind: string, key: string): Partial<Fields> {
  const state = withState(kind, key, (file) => JSON.parse(readFileSync(file, "utf8")));
  return state?.version === LEDGER_VERSION ? state : {};
}

export function writeState(kind: string, key: string, fields: object): void {
  withState(kind, key, (file) => replace(file, JSON.stringify({ version: LEDGER_VERSION, ...fields })));
}

/** Of a folder that is a result. */
export function readLedger(path: string): Set<string> {
  return new Set(readState<{ lines: string[] }>("published", path).lines);
}

export function writeLedger(path: string, lines: readonly string[]): void {
  writeState("published", path, { path, lines });
}

/** The single files that swirl has written. Each folder has a list that only grows, so processes can share it. */
export class WrittenFiles {
  private readonly lists = new Map<string, Set<string>>();

  /** `path` has no link in it. */
  has(path: string, stats: BigIntStats): boolean {
    // Releases up to 0.1.0 kept a ledger for a result that could not have its own path.
    return (
      this.listOf(dirname(path)).has(ledgerLine(basename(path), stats)) || readLedger(path).has(ledgerLine(".", stats))
    );
  }

  add(path: string, stats: BigIntStats): void {
    const line = ledgerLine(basename(path), stats);
    this.listOf(dirname(path)).add(line);
    withState("files", dirname(path), (file) => {
      try {
        append(file, entryFor(line));
      } catch {
        makeFolder(dirname(file), PRIVATE_FOLDER);
        append(file, entryFor(line));
      }
    });
  }

  private listOf(folder: string): Set<string> {
    const list = this.lists.get(folder) ?? new Set(withState("files", folder, linesIn));
    this.lists.set(folder, list);
    return list;
  }
}

function entryFor(line: string): string {
  return `${JSON.stringify({ version: LEDGER_VERSION, line })}\n`;
}

function linesIn(file: string): string[] {
  const entries = readFileSync(file, "utf8")
    .split("\n")
    .filter(Boolean)
    .flatMap((text) => reachable(() => [JSON.parse(text)]));
  const lines = entries.flatMap(({ version, line }) => (version === LEDGER_VERSION ? String(line) : []));
  const latest = new Map(lines.map((line) => [line.replace(/^\S+ \S+ /, ""), line]));
  if (lines.length > MAX_LINES_PER_NAME * latest.size + 100)
    reachable(() => [replace(file, [...latest.values()].map(entryFor).join(""))]);
  return lines;
}
