// A file or a folder as a stream of parts: the one form in which data is sent, hashed and copied.
import { closeSync, mkdirSync, openSync, readdirSync, readSync, renameSync, statSync, writevSync } from "node:fs";
import { basename, join } from "node:path";
import { RunFailure, type TreePart } from "../control.js";

export const CHUNK_BYTES = 2 ** 20;

/** Links are followed, so none is ever sent. A chunk is valid until the one after the next is taken. */
export function readTree(root: string, { withBytes } = { withBytes: true }): Generator<TreePart | Buffer> {
  return partsUnder(root, [basename(root)], [], withBytes);
}

function* partsUnder(root: string, path: string[], above: string[], withBytes: boolean): Generator<TreePart | Buffer> {
  const stats = statSync(root);
  if (stats.isDirectory()) {
    const identity = `${stats.dev}:${stats.ino}`;
    if (above.includes(identity)) throw new RunFailure(`${root} is a link to a folder that contains it`);
    yield { path, kind: "directory" };
    for (const name of readdirSync(root).sort())
      yield* partsUnder(join(root, name), [...path, name], [...above, identity], withBytes);
    return;
  }
  if (!stats.isFile()) throw new RunFailure(`${root} is neither a file nor a folder`);
  yield { path, kind: stats.mode & 0o100 ? "executable" : "file" };
  if (!withBytes) return;
  const buffers = [0, 1].map(() => Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stats.size + 1)));
  const descriptor = openSync(root, "r");
  try {
    for (let turn = 0; ; turn = 1 - turn) {
      const count = readSync(descriptor, buffers[turn]);
      if (count === 0) return;
      yield buffers[turn].subarray(0, count);
    }
  } finally {
    closeSync(descriptor);
  }
}

function isSafeName(name: unknown): boolean {
  return (
    typeof name === "string" &&
    name !== "" &&
    name !== "." &&
    name !== ".." &&
    !/[/\\\0]/.test(process.platform === "win32" ? name : name.replaceAll("\\", ""))
  );
}

/** Builds a tree beside `folder`, which appears only when the tree is whole. */
export class TreeWriter {
  size = 0;
  private readonly folder: string;
  private readonly draft: string;
  private name: string | undefined;
  private descriptor: number | undefined;

  constructor(folder: string) {
    this.folder = folder;
    this.draft = `${folder}.partial`;
    mkdirSync(this.draft, { recursive: true });
  }

  add({ path, kind }: TreePart): void {
    this.closeFile();
    const isInside =
      Array.isArray(path) && path.length > 0 && path.every(isSafeName) && path[0] === (this.name ?? path[0]);
    if (!isInside) throw new RunFailure(`refused a received name that could leave its folder: ${JSON.stringify(path)}`);
    this.name = path[0];
    const target = join(this.draft, ...path);
    if (kind === "directory") mkdirSync(target);
    else this.descriptor = openSync(target, "wx", kind === "executable" ? 0o777 : 0o666);
  }

  write(chunks: readonly Buffer[]): void {
    if (this.descriptor === undefined) throw new RunFailure("received bytes outside a file");
    const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    if (length > 0 && writevSync(this.descriptor, chunks as Buffer[]) < length)
      throw new RunFailure(`no room to write in ${this.draft}`);
    this.size += length;
  }

  /** Returns the path of the tree. */
  finish(): string {
    this.closeFile();
    if (this.name === undefined) throw new RunFailure("received an empty transfer");
    renameSync(this.draft, this.folder);
    return join(this.folder, this.name);
  }

  private closeFile(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
