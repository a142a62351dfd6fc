import { basename } from "node:path";
import { type Deferred, deferred } from "../../common/async.js";
import { type Digest, sha256, surveyOf } from "../../common/disk/digest.js";
import type { Tree } from "../../common/disk/tree.js";

export interface Text {
  readonly bytes: Buffer;
}

/** All that `--resume` asks about an input. */
export interface Outline {
  /** Of a file or folder. */
  readonly name?: string;
  readonly sha256: string;
  /** Stands for the permissions. */
  readonly modes?: string;
}

/** An optional file that is not there. */
export interface Absent {
  readonly absent: true;
}

/** In a dry run, a datum that is not moved. Its outline is unknown if it comes from a step that would run. */
export interface Foreseen {
  readonly outline: Outline | null;
}

/** In a resumed run, a datum that stays with its sender until a step needs it. */
export interface Offered {
  readonly outline: Outline;
  readonly size: number;
}

/** A datum on a location. */
export type Value = Text | Tree | Absent | Foreseen | Offered;

export const TOKEN: Text = { bytes: Buffer.alloc(0) };

export type Inputs = ReadonlyMap<string, Value>;

/** The data of a location. The first value of a datum stays. */
export class Store {
  private readonly values = new Map<string, Deferred<Value>>();
  private readonly held = new Map<string, Value>();

  /** Undefined if it has not come yet. */
  peek(datum: string): Value | undefined {
    return this.held.get(datum);
  }

  put(datum: string, value: Value): void {
    if (!this.held.has(datum)) this.held.set(datum, value);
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

export async function digestOf(value: Value): Promise<Digest> {
  if ("path" in value) {
    const { size, sha256: hash } = await surveyOf(value);
    return { size, sha256: hash };
  }
  if ("size" in value) return { size: value.size, sha256: value.outline.sha256 };
  const bytes = "bytes" in value ? value.bytes : Buffer.alloc(0);
  return { size: bytes.length, sha256: sha256(bytes) };
}

export async function outlineOf(value: Value): Promise<Outline | null> {
  if ("outline" in value) return value.outline;
  if ("absent" in value) return { sha256: "absent" };
  if ("bytes" in value) return { sha256: sha256(value.bytes) };
  const { sha256: hash, modes } = await surveyOf(value);
  return { name: basename(value.path), sha256: hash, modes };
}
