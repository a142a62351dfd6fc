import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { type Deferred, deferred } from "../async.js";
import { readTree, TreeWriter } from "./tree.js";

/** A datum on a location: text, or a file or folder. */
export type Value = { readonly text: string } | { readonly path: string };

export interface Digest {
  readonly size: number;
  readonly sha256: string;
}

const digests = new WeakMap<Value, Promise<Digest>>();
/** Digests are made one at a time, so that thousands of them do not hold thousands of files open. */
let lastDigest: Promise<unknown> = Promise.resolve();

async function computeDigest(value: Value): Promise<Digest> {
  const hash = createHash("sha256");
  let size = 0;
  for (const part of "text" in value ? [Buffer.from(value.text)] : readTree(value.path)) {
    if (!Buffer.isBuffer(part)) {
      // A lone file hashes as `sha256sum` would. In a folder, each name and offset counts too.
      if (part.path.length > 1 || part.kind === "directory")
        hash.update(JSON.stringify([size, part.kind, ...part.path.slice(1)]));
      continue;
    }
    hash.update(part);
    size += part.length;
    if (part.length > 2 ** 16) await setImmediate();
  }
  return { size, sha256: hash.digest("hex") };
}

export function digestOf(value: Value): Promise<Digest> {
  let digest = digests.get(value);
  if (!digest) {
    digest = lastDigest.then(() => computeDigest(value));
    lastDigest = digest.catch(() => {});
    digests.set(value, digest);
  }
  return digest;
}

/** Copies a file or folder into a new `folder`, without blocking the location for long. */
export async function copyTree(path: string, folder: string): Promise<string> {
  const writer = new TreeWriter(folder);
  for (const part of readTree(path)) {
    if (!Buffer.isBuffer(part)) writer.add(part);
    else {
      writer.write([part]);
      if (part.length > 2 ** 16) await setImmediate();
    }
  }
  return writer.finish();
}

/** The data of a location. The first value of a datum stays. */
export class Store {
  private readonly values = new Map<string, Deferred<Value>>();

  put(datum: string, value: Value): void {
    this.slot(datum).resolve(value);
  }

  get(datum: string): Promise<Value> {
    return this.slot(datum).promise;
  }

  private slot(datum: string): Deferred<Value> {
    const slot = this.values.get(datum) ?? deferred<Value>();
    this.values.set(datum, slot);
    return slot;
  }
}
