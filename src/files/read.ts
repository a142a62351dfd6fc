import { isAscii } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { MAX_INDENTED_JSON_BYTES, MAX_INPUT_BYTES, tooLarge } from "../calculus/syntax/limits.js";
import { identityOf } from "../common/disk/disk.js";
import { causeOf, whenReady } from "../common/disk/output-file.js";
import { decode, isUtf8ByDefault } from "../formats/text/decode.js";
import { type Source, SwirlError } from "../support/errors.js";
import { enterPhase, expectHeap, isRefusedAllocation } from "../support/room.js";

const CHUNK = 2 ** 16;
/** YAML takes this much. */
const HEAP_PER_BYTE = 300;
const [TAB, NEWLINE, SPACE] = [9, 10, 32];

/** For a process that starts the work again in another. A pipe can be read only once, so it keeps what came from each. */
export const inputsSoFar = {
  bytes: 0,
  /** Of the files, so that no output of the command replaces one. */
  identities: new Set<string>(),
  isKeeping: false,
  piped: new Map<string, Buffer>(),
  /** By path, a descriptor to read in its place. */
  standIns: new Map<string, number>(),
};

function limitFor(start: Buffer): number {
  return /^(\xef\xbb\xbf)?\s*\{/.test(start.toString("latin1", 0, 1000)) ? MAX_INDENTED_JSON_BYTES : MAX_INPUT_BYTES;
}

function expectInput(bytes: number): void {
  inputsSoFar.bytes += bytes;
  expectHeap(HEAP_PER_BYTE * inputsSoFar.bytes);
}

/** `size` is what the file is expected to have. */
function readAll(descriptor: number, size: number, name: string): Buffer {
  let buffer = Buffer.allocUnsafe(Math.max(CHUNK, size + 1));
  for (let total = 0; ; ) {
    const length = Math.min(buffer.length - total, total === 0 ? CHUNK : 2 ** 30);
    const count = whenReady(() => readSync(descriptor, buffer, total, length, null));
    if (count === 0) return buffer.subarray(0, total);
    total += count;
    const reach = Math.max(total, size);
    if (reach > MAX_INPUT_BYTES && reach > limitFor(buffer)) throw tooLarge(name, limitFor(buffer));
    if (total < buffer.length) continue;
    const larger = Buffer.allocUnsafe(Math.min(4 * total, MAX_INDENTED_JSON_BYTES + 1));
    buffer.copy(larger);
    buffer = larger;
  }
}

/** A string of JSON has no line break in it, so white space at the start of a line means nothing. */
export function withoutIndentation(json: Buffer): Buffer {
  let length = 0;
  for (let index = 0, isAtStart = true; index < json.length; index++) {
    const byte = json[index];
    if (isAtStart && (byte === SPACE || byte === TAB)) continue;
    isAtStart = byte === NEWLINE;
    json[length++] = byte;
  }
  return json.subarray(0, length);
}

function bytesOf(descriptor: number, path: string, name: string): Buffer {
  const status = fstatSync(descriptor);
  if (status.isFile()) inputsSoFar.identities.add(identityOf(fstatSync(descriptor, { bigint: true })));
  if (status.size > MAX_INDENTED_JSON_BYTES) throw tooLarge(name);
  const isOnce = path === "-" || !status.isFile();
  if (!isOnce) expectInput(status.size);
  if (status.size > CHUNK || isOnce) enterPhase(`reading ${name}`);
  const bytes = readAll(descriptor, status.size, name);
  if (isOnce && inputsSoFar.isKeeping) inputsSoFar.piped.set(path, bytes);
  if (isOnce) expectInput(bytes.length);
  const kept = bytes.length > MAX_INPUT_BYTES ? withoutIndentation(bytes) : bytes;
  if (kept.length > MAX_INPUT_BYTES) throw tooLarge(`${name}, even without its indentation,`);
  return kept;
}

/** The text of a file, or of standard input for `-`. */
export function readSource(path: string): Source {
  const name = path === "-" ? "<stdin>" : path;
  let descriptor = inputsSoFar.standIns.get(path) ?? 0;
  inputsSoFar.standIns.delete(path);
  try {
    if (path !== "-" && descriptor === 0) descriptor = openSync(path, "r");
    const bytes = bytesOf(descriptor, path, name);
    // Node keeps a long Latin-1 string outside the heap.
    return { name, text: isUtf8ByDefault(bytes) && isAscii(bytes) ? bytes.toString("latin1") : decode(bytes, name) };
  } catch (error) {
    if (error instanceof SwirlError || isRefusedAllocation(error)) throw error;
    throw new SwirlError("unreadable", `cannot read ${name}: ${causeOf(error)}`);
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
}

export function kindOf(path: string): "file" | "directory" | undefined {
  try {
    return statSync(path).isDirectory() ? "directory" : "file";
  } catch {
    return undefined;
  }
}
