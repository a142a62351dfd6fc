import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { decode } from "../formats/decode.js";
import { causeOf, whenReady } from "../runtime/data/output-file.js";
import { type Source, SwirlError } from "../support/errors.js";
import { MAX_INPUT_BYTES, tooLarge } from "../syntax/limits.js";

const CHUNK = 2 ** 20;

function readAll(descriptor: number, name: string, limit: number): Buffer {
  if (fstatSync(descriptor).size > limit) throw tooLarge(name, limit);
  const chunks: Buffer[] = [];
  const buffer = Buffer.allocUnsafe(CHUNK);
  for (let total = 0; total <= limit; ) {
    const count = whenReady(() => readSync(descriptor, buffer));
    if (count === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(buffer.subarray(0, count)));
    total += count;
  }
  throw tooLarge(name, limit);
}

/** The text of a file, or of standard input for `-`. */
export function readSource(path: string, limit: number = MAX_INPUT_BYTES): Source {
  const name = path === "-" ? "<stdin>" : path;
  let descriptor = 0;
  try {
    if (path !== "-") descriptor = openSync(path, "r");
    return { name, text: decode(readAll(descriptor, name, limit), name) };
  } catch (error) {
    throw error instanceof SwirlError ? error : new SwirlError("unreadable", `cannot read ${name}: ${causeOf(error)}`);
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
