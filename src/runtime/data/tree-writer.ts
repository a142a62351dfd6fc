// Makes a tree from its parts, with its permissions, times and links.
import { closeSync, writevSync } from "node:fs";
import { join } from "node:path";
import type { Work } from "../../common/async.js";
import { realPath } from "../../common/disk/disk.js";
import {
  createFolder,
  createLink,
  makeFolder,
  move,
  openNew,
  PRIVATE_FOLDER,
  setMode,
  setTime,
  shareContent,
} from "../../common/disk/gate.js";
import { CHUNK_BYTES, chunksOf, type Entry, entriesOf, type Tree, type TreePart } from "../../common/disk/tree.js";
import { RunFailure } from "../../common/failure.js";

const PRIVATE_FILE = 0o600;

function isSafeName(name: unknown): boolean {
  const forbidden = process.platform === "win32" ? /[/\\\0]/ : /[/\0]/;
  return typeof name === "string" && !["", ".", ".."].includes(name) && !forbidden.test(name);
}

function setAttributes(path: string, { kind, mode, modified }: TreePart): void {
  if (mode !== undefined && kind !== "link") setMode(path, mode & 0o777);
  // Half a microsecond keeps rounding from losing one.
  if (modified !== undefined) setTime(path, (modified + (modified < 0 ? -0.5 : 0.5)) / 1e6);
}

/** A file that is linked has its attributes already, and they are not the writer's to set. */
type Shortcut = "linked" | "cloned" | undefined;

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

  /** `shortcut` may make a whole file in some faster way, and tells how. Tells whether it did. */
  add(part: TreePart, shortcut?: (place: string) => Shortcut): boolean {
    const place = this.placeOf(part);
    const taken = part.kind === "file" ? shortcut?.(place) : undefined;
    this.open.push({ part: taken === "linked" ? { path: part.path, kind: part.kind } : part, place });
    if (part.kind === "directory") createFolder(place, PRIVATE_FOLDER);
    else if (part.kind === "link") createLink(String(part.target), place);
    else if (!taken) this.descriptor = openNew(place, part.mode === undefined ? 0o666 : PRIVATE_FILE);
    return taken !== undefined;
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

/** Makes a tree of real folders, in which each file is a second name of the original, or else a link to it. */
export function* linking(tree: Tree, target: string): Work {
  const writer = new TreeWriter(() => target);
  for (const { part, source } of entriesOf(tree)) {
    writer.add(part, (place) => {
      if (!shareContent("name", realPath(source), place)) createLink(realPath(source), place);
      return "linked";
    });
    yield;
  }
  writer.finish();
}

/**
 * Copies a tree to `target`, which must not exist, cloning large files where the file system can.
 * A file that `isSpare` is about to be deleted, and becomes a second name of the same file.
 */
export function* copying(tree: Tree, target: string, isSpare?: (entry: Entry) => boolean): Work {
  const writer = new TreeWriter(() => target);
  for (const entry of entriesOf(tree)) {
    const shortcut = (place: string): Shortcut => {
      if (isSpare?.(entry) && shareContent("name", entry.source, place)) return "linked";
      return entry.stats.size > CHUNK_BYTES && shareContent("clone", entry.source, place) ? "cloned" : undefined;
    };
    for (const chunk of writer.add(entry.part, shortcut) ? [] : chunksOf(entry)) {
      writer.write([chunk]);
      yield;
    }
    yield;
  }
  writer.finish();
}
