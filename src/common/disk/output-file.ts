// The files that a command writes: exports, pictures, translations, bundles and traces.
import { type BigIntStats, closeSync, writeSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { atOnce } from "../async.js";
import { messageOf } from "../failure.js";
import { hasHungUp } from "../hang-up.js";
import { errorCode, hopsOf, identityOf, reachable, targetAt } from "./disk.js";
import { discard, draftIn, makeFolder, move, openNew, openToAppend, setMode, vouchFor } from "./gate.js";
import { WrittenFiles } from "./ledger.js";
import { haveSameBytes, makingWay } from "./replace.js";

export interface OutputFile {
  readonly path: string;
  readonly chunks: Iterable<string | Uint8Array>;
  readonly executable?: boolean;
  /** Set if the user named this very file, and so agreed to lose what it holds. */
  readonly isNamed?: boolean;
  /** Set if nothing needs it, so that it can be left out if an input is in its way. */
  readonly isDispensable?: boolean;
}

export interface Precautions {
  /** The identities of the files that the command reads. */
  readonly inputs: ReadonlySet<string>;
  readonly warn: (warning: string) => void;
}

/** An output that would replace an input, or another output. */
export class Collision extends Error {}

export function identitiesOf(paths: readonly string[]): Set<string> {
  return new Set(paths.flatMap((path) => reachable(() => [identityOf(targetAt(path) as BigIntStats)])));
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

/** Returns false if the reader of a pipe, such as `head`, has seen enough, or a terminal has closed. */
export function writeFully(descriptor: number, text: string | Uint8Array): boolean {
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  try {
    for (let done = 0; done < bytes.length; ) done += whenReady(() => writeSync(descriptor, bytes, done));
    return true;
  } catch (error) {
    if (errorCode(error) === "EPIPE" || hasHungUp(descriptor)) return false;
    throw error;
  }
}

const OPEN_FILE = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd\/(\d+)$/;

/** Follows links, but stops at the name of an open file: what that leads to may be a log, and must not be replaced. */
export function destinationOf(path: string): string {
  let last = path;
  for (last of hopsOf(resolve(path))) if (OPEN_FILE.test(last)) break;
  return last;
}

/** Which of this process's open files a path such as /dev/stdout means. */
export function descriptorOf(path: string): number | undefined {
  const [, pid = process.pid, number] = OPEN_FILE.exec(destinationOf(path)) ?? [];
  return number !== undefined && Number(pid) === process.pid ? Number(number) : undefined;
}

/** Removes a file that the user has named as an output, when there is none to put there. */
export function withdraw(path: string): void {
  vouchFor(path);
  discard(path);
}

/** Files that are written in full beside their places, and then all moved there. */
export class Drafts {
  private readonly precautions: Precautions;
  /** By place. */
  private readonly drafts = new Map<string, { readonly draft: string; readonly file: OutputFile }>();

  constructor(precautions: Precautions) {
    this.precautions = precautions;
  }

  /** An open file, a pipe or a device has no "beside", and is written to at once. */
  write(file: OutputFile): void {
    const inherited = descriptorOf(file.path);
    const descriptor = inherited ?? this.open(destinationOf(file.path), file);
    try {
      for (const chunk of file.chunks) if (!writeFully(descriptor, chunk)) break;
    } finally {
      if (inherited === undefined) closeSync(descriptor);
    }
  }

  commit(): void {
    const { warn } = this.precautions;
    const written = new WrittenFiles();
    for (const [place, { draft, file }] of this.drafts) {
      if (this.isInput(place)) {
        if (!atOnce(haveSameBytes(place, draft))) warn(`${file.path} is an input, so it stays as it is`);
        continue;
      }
      if (!file.isNamed) atOnce(makingWay(place, draft, written, warn));
      written.add(place, targetAt(draft) as BigIntStats);
      const release = vouchFor(place);
      try {
        move(draft, place);
      } finally {
        release();
      }
    }
  }

  /** Call in the end, whatever has happened. */
  discard(): void {
    for (const { draft } of this.drafts.values()) discard(draft);
  }

  private isInput(place: string): boolean {
    const existing = targetAt(place);
    return existing !== undefined && this.precautions.inputs.has(identityOf(existing));
  }

  private open(place: string, file: OutputFile): number {
    const existing = targetAt(place);
    if (OPEN_FILE.test(place) || (existing && !existing.isFile())) return openToAppend(place);
    if (this.isInput(place) && !file.isDispensable) throw new Collision(`${file.path} is an input of this command`);
    if (this.drafts.has(place)) throw new Collision(`${file.path} is another output of this command`);
    makeFolder(dirname(place));
    const draft = draftIn(dirname(place));
    this.drafts.set(place, { draft, file });
    const descriptor = openNew(draft, file.executable ? 0o777 : 0o666);
    if (existing) setMode(draft, Number(existing.mode) | (file.executable ? 0o100 : 0));
    return descriptor;
  }
}
