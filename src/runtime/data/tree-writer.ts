// Makes a tree from its parts, with its permissions, times and links.
import {
  chmodSync,
  closeSync,
  constants,
  copyFileSync,
  linkSync,
  lutimesSync,
  mkdirSync,
  openSync,
  symlinkSync,
  writevSync,
} from "node:fs";
import { join } from "node:path";
import type { Work } from "../async.js";
import { native } from "../bytes.js";
import { RunFailure, type TreePart } from "../control.js";
import { makeFolder, move, PRIVATE_FOLDER } from "./disk.js";
import { CHUNK_BYTES, chunksOf, type Entry, entriesOf, type Tree } from "./tree.js";

const PRIVATE_FILE = 0o600;

function isSafeName(name: unknown): boolean {
  const forbidden = process.platform === "win32" ? /[/\\\0]/ : /[/\0]/;
  return typeof name === "string" && !["", ".", ".."].includes(name) && !forbidden.test(name);
}

function setAttributes(path: string, { kind, mode, modified }: TreePart): void {
  if (mode !== undefined && kind !== "link") chmodSync(native(path), mode & 0o777);
  // Half a microsecond keeps rounding from losing one. As text, a time may be before 1970.
  if (modified !== undefined)
    lutimesSync(native(path), new Date(), String((modified + (modified < 0 ? -0.5 : 0.5)) / 1e6));
}

/** Only ever creates, and only in folders that it has just made, so no link can lead it elsewhere. */
export class TreeWriter {
  size = 0;
  private readonly rootFor: (name: string) => string;
  /** The last part and the folders above it. Each stays private until it is whole. */
  private readonly open: { readonly part: TreePart; readonly place: string }[] = [];
  private name: string | undefined;
  private descriptor: number | undefined;

  /** `rootFor` says where a tree of some name goes. */
  constructor(rootFor: (name: string) => string) {
    this.rootFor = rootFor;
  }

  /** `shortcut` may make a whole file in some faster way. Tells whether it did. */
  add(part: TreePart, shortcut?: (place: string) => boolean): boolean {
    const place = this.placeOf(part);
    this.open.push({ part, place });
    if (part.kind === "directory") mkdirSync(native(place), PRIVATE_FOLDER);
    else if (part.kind === "link") symlinkSync(native(String(part.target)), native(place));
    else if (shortcut?.(place)) return true;
    else this.descriptor = openSync(native(place), "wx", part.mode === undefined ? 0o666 : PRIVATE_FILE);
    return false;
  }

  write(chunks: readonly Buffer[]): void {
    if (this.descriptor === undefined) throw new RunFailure("received bytes outside a file");
    const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    if (length > 0 && writevSync(this.descriptor, chunks as Buffer[]) < length)
      throw Object.assign(new Error(`no room to write ${this.open.at(-1)?.place}`), { code: "ENOSPC" });
    this.size += length;
  }

  /** Returns the name of the tree. */
  finish(): string {
    this.closeDownTo(0);
    if (this.name === undefined) throw new RunFailure("received an empty transfer");
    return this.name;
  }

  private placeOf({ path }: TreePart): string {
    const refusal = (): RunFailure =>
      new RunFailure(`refused a received name that could leave its folder: ${JSON.stringify(path)}`);
    if (!Array.isArray(path) || path.length === 0 || !path.every(isSafeName)) throw refusal();
    if (this.name === undefined && path.length === 1) {
      [this.name] = path;
      return this.rootFor(path[0]);
    }
    const parent = this.open[path.length - 2];
    if (parent?.part.kind !== "directory" || parent.part.path.some((name, depth) => name !== path[depth]))
      throw refusal();
    this.closeDownTo(path.length - 1);
    return join(parent.place, path[path.length - 1]);
  }

  private closeDownTo(depth: number): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    for (const { part, place } of this.open.splice(depth).reverse()) setAttributes(place, part);
  }
}

/** Builds a tree beside `folder`, which appears only when the tree is whole. */
export class Delivery extends TreeWriter {
  private readonly folder: string;

  constructor(folder: string) {
    super((name) => join(`${folder}.partial`, name));
    this.folder = folder;
    makeFolder(`${folder}.partial`);
  }

  complete(): Tree {
    const name = this.finish();
    move(`${this.folder}.partial`, this.folder);
    return { path: join(this.folder, name) };
  }
}

function succeeds(call: () => void): boolean {
  try {
    call();
    return true;
  } catch {
    return false;
  }
}

/**
 * Copies a tree to `target`, which must not exist, cloning large files where the file system can.
 * A file that `isSpare` is about to be deleted, and becomes a second name of the same file.
 */
export function* copying(tree: Tree, target: string, isSpare?: (entry: Entry) => boolean): Work {
  const writer = new TreeWriter(() => target);
  for (const entry of entriesOf(tree)) {
    const source = native(entry.source);
    const shortcut = (place: string): boolean =>
      (isSpare?.(entry) === true && succeeds(() => linkSync(source, native(place)))) ||
      (entry.stats.size > CHUNK_BYTES &&
        succeeds(() =>
          copyFileSync(source, native(place), constants.COPYFILE_FICLONE_FORCE | constants.COPYFILE_EXCL),
        ));
    for (const chunk of writer.add(entry.part, shortcut) ? [] : chunksOf(entry)) {
      writer.write([chunk]);
      yield;
    }
    yield;
  }
  writer.finish();
}
