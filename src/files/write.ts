import { closeSync, fchmodSync, mkdirSync, openSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, LimitReached } from "../explorer/budget.js";
import { SwirlError } from "../syntax/errors.js";
import { causeOf, errorCode, writeFully } from "./system-calls.js";

export interface OutputFile {
  readonly path: string;
  /** Undefined for a folder. */
  readonly chunks: Iterable<string | Uint8Array> | undefined;
  readonly executable?: boolean;
}

/** Writes a draft beside the file. A device or a pipe has no "beside", and is written to directly. */
function stage({ path, chunks, executable }: OutputFile, drafts: Map<string, string>): void {
  if (!chunks) {
    mkdirSync(path, { recursive: true });
    return;
  }
  const existing = statSync(path, { throwIfNoEntry: false });
  const isDirect = existing !== undefined && !existing.isFile();
  const final = existing && !isDirect ? realpathSync(path) : path;
  const draft = isDirect ? path : join(dirname(final), `.${basename(final).slice(0, 100)}.${process.pid}.tmp`);
  mkdirSync(dirname(final), { recursive: true });
  const descriptor = openSync(draft, isDirect ? "w" : "wx", executable ? 0o777 : 0o666);
  try {
    if (!isDirect) drafts.set(draft, final);
    if (existing && !isDirect) fchmodSync(descriptor, existing.mode | (executable ? 0o100 : 0));
    const stopped = attempt(() => {
      for (const chunk of chunks) writeFully(descriptor, chunk);
    });
    if (stopped instanceof LimitReached) throw stopped;
  } finally {
    closeSync(descriptor);
  }
}

/** No file changes until all of them are written in full. */
export function writeFiles(files: readonly OutputFile[]): void {
  const drafts = new Map<string, string>();
  let current = "";
  try {
    for (const file of files) {
      current = file.path;
      stage(file, drafts);
    }
    for (const [draft, final] of drafts) renameSync(draft, final);
  } catch (error) {
    for (const draft of drafts.keys()) rmSync(draft, { force: true });
    if (error instanceof SwirlError || errorCode(error) === undefined) throw error;
    throw new SwirlError("unwritable", `cannot write ${current}: ${causeOf(error)}`);
  }
}
