// What swirl has put at a path, so that a later run can tell its own files from the user's. Ledgers are kept in the
// user's state folder, and not among the results. If one is lost, its files count as the user's.
import { type BigIntStats, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { bytesOf } from "../bytes.js";
import { sha256 } from "./digest.js";
import { microsecondsOf, PRIVATE_FOLDER, privateTemporaryFolder } from "./disk.js";

const LEDGER_VERSION = 1;

export function ledgerLine(name: string, stats: BigIntStats): string {
  return stats.isDirectory() ? `folder ${name}` : `${stats.size} ${microsecondsOf(stats)} ${name}`;
}

export function stateFolder(): string {
  const { XDG_STATE_HOME: chosen = "" } = process.env;
  return join(isAbsolute(chosen) ? chosen : join(homedir(), ".local", "state"), "swirl-mc");
}

/** Tries the temporary folder where the home folder is missing or read-only, as it often is in a container. */
function withLedger<T>(path: string, use: (folder: string, file: string) => T): T | undefined {
  for (const base of [stateFolder, privateTemporaryFolder]) {
    try {
      const folder = join(base(), "published");
      return use(folder, join(folder, `${sha256(bytesOf(path))}.json`));
    } catch {
      // Without a ledger, a result goes beside its predecessor and not in its place.
    }
  }
  return undefined;
}

export function readLedger(path: string): Set<string> {
  const ledger = withLedger(
    path,
    (_, file) => JSON.parse(readFileSync(file, "utf8")) as { version: number; lines: string[] },
  );
  return new Set(ledger?.version === LEDGER_VERSION ? ledger.lines : []);
}

export function writeLedger(path: string, lines: readonly string[]): void {
  withLedger(path, (folder, file) => {
    mkdirSync(folder, { recursive: true, mode: PRIVATE_FOLDER });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify({ version: LEDGER_VERSION, path, lines }));
    renameSync(`${file}.${process.pid}`, file);
  });
}
