// Files that the user names for a command's output: exports, pictures, bundles and traces.
import { closeSync, fchmodSync, openSync, rmSync, writeSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { messageOf } from "../control.js";
import { errorCode, hopsOf, makeFolder, move, targetAt } from "./disk.js";

export interface OutputFile {
  readonly path: string;
  readonly chunks: Iterable<string | Uint8Array>;
  readonly executable?: boolean;
}

/** The operating system's words for an error, without the name of the call. */
export function causeOf(error: unknown): string {
  if (errorCode(error) === "EISDIR") return "it is a folder";
  const message = messageOf(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

/** Retries a call on a pipe that another program has made non-blocking. A quick reader is not kept waiting. */
export function whenReady(call: () => number): number {
  for (let milliseconds = 0.05; ; milliseconds = Math.min(2 * milliseconds, 5)) {
    try {
      return call();
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
    }
  }
}

/** Returns false if the reader of a pipe, such as `head`, has seen enough. */
export function writeFully(descriptor: number, text: string | Uint8Array): boolean {
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  try {
    for (let done = 0; done < bytes.length; ) done += whenReady(() => writeSync(descriptor, bytes, done));
    return true;
  } catch (error) {
    if (errorCode(error) === "EPIPE") return false;
    throw error;
  }
}

const OPEN_FILE = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd\/(\d+)$/;

/** Follows links, but stops at the name of an open file: what that leads to may be a log, and must not be replaced. */
function destinationOf(path: string): string {
  let last = path;
  for (last of hopsOf(resolve(path))) if (OPEN_FILE.test(last)) break;
  return last;
}

/** Which of this process's open files a path such as /dev/stdout means. */
export function descriptorOf(path: string): number | undefined {
  const [, pid = process.pid, number] = OPEN_FILE.exec(destinationOf(path)) ?? [];
  return number !== undefined && Number(pid) === process.pid ? Number(number) : undefined;
}

/** Files that are written in full beside their places, and then all moved there. */
export class Drafts {
  private readonly places = new Map<string, string>();

  /** An open file, a pipe or a device has no "beside", and is written to at once. */
  write({ path, chunks, executable }: OutputFile): void {
    const inherited = descriptorOf(path);
    const descriptor = inherited ?? this.open(destinationOf(path), executable);
    try {
      for (const chunk of chunks) if (!writeFully(descriptor, chunk)) break;
    } finally {
      if (inherited === undefined) closeSync(descriptor);
    }
  }

  commit(): void {
    for (const [draft, place] of this.places) move(draft, place);
    this.places.clear();
  }

  discard(): void {
    for (const draft of this.places.keys()) rmSync(draft, { force: true });
  }

  private open(place: string, executable = false): number {
    const existing = targetAt(place);
    if (OPEN_FILE.test(place) || (existing && !existing.isFile())) return openSync(place, "a");
    const draft = join(dirname(place), `.${basename(place).slice(0, 60)}.${process.pid}.tmp`);
    makeFolder(dirname(place));
    const descriptor = openSync(draft, "wx", executable ? 0o777 : 0o666);
    this.places.set(draft, place);
    if (existing) fchmodSync(descriptor, Number(existing.mode) | (executable ? 0o100 : 0));
    return descriptor;
  }
}
