// Takes the outputs of a CWL step from where cwltool left them. cwltool moves none itself: it would merge folders of one
// name, and delete what is in their way.
import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { paced, pause, type Work } from "../../common/async.js";
import type { FileObject } from "../../common/cwl/job.js";
import { entryAt, isWithin, realPath, targetAt } from "../../common/disk/disk.js";
import { createFile, makeFolder } from "../../common/disk/gate.js";
import { chunksOf, type Entry } from "../../common/disk/tree.js";
import { RunFailure } from "../../common/failure.js";
import type { Publisher } from "../data/publisher.js";
import { copying } from "../data/tree-writer.js";
import { localPathOf, locationOf, mapFilesInTurn, VALUE_FILE, within } from "./files.js";

function nameOf(file: FileObject): string {
  const name = String(file.basename ?? basename(localPathOf(file) ?? String(file.location).replace(/^_:/, "")));
  if (name !== basename(name) || ["", ".", ".."].includes(name))
    throw new RunFailure(`made an output with the name ${JSON.stringify(name)}, which no file can have`);
  return name;
}

/** A broken link stays in its folder, but is no File. */
function listingOf({ listing }: FileObject): FileObject[] | undefined {
  const exists = (path: string | undefined): boolean => path === undefined || targetAt(path) !== undefined;
  return (listing as FileObject[] | undefined)?.filter((entry) => exists(localPathOf(entry)));
}

function isLiteral({ location = "_:" }: FileObject): boolean {
  return String(location).startsWith("_:");
}

/** Makes the file or folder at `target`. Files in `scratch` are taken, not copied. */
async function materialise(file: FileObject, target: string, scratch?: string): Promise<void> {
  const path = localPathOf(file);
  const isSpare = ({ source, stats, isFollowed }: Entry): boolean =>
    scratch !== undefined && !isFollowed && stats.nlink === 1n && isWithin(scratch, realPath(source));
  makeFolder(dirname(target));
  if (path !== undefined) await paced(copying({ path, followsLinks: true }, target, isSpare));
  else if (!isLiteral(file)) throw new RunFailure(`cannot put ${file.location} in a folder, since it is not fetched`);
  else if (file.class === "File") createFile(target, String(file.contents ?? ""));
  else {
    makeFolder(target);
    const add = async (entry: FileObject): Promise<void> => {
      const place = join(target, nameOf(entry));
      if (entryAt(place) && !(isLiteral(entry) && entry.class === "Directory" && entryAt(place)?.isDirectory()))
        throw new RunFailure(`made a folder ${basename(target)} with two entries named ${nameOf(entry)}`);
      await materialise(entry, place, scratch);
      for (const secondary of (entry.secondaryFiles as FileObject[] | undefined) ?? [])
        if (!entryAt(join(target, nameOf(secondary)))) await add(secondary);
    };
    for (const entry of listingOf(file) ?? []) await add(entry);
  }
}

function* checksumOf(source: string): Work<{ checksum: string; size: number }> {
  const hash = createHash("sha1");
  const stats = targetAt(source);
  for (const chunk of stats ? chunksOf({ source, stats }) : []) {
    hash.update(chunk);
    yield;
  }
  return { checksum: `sha1$${hash.digest("hex")}`, size: Number(stats?.size) };
}

interface Destination {
  /** Puts an outermost file or folder in place, and returns its path. */
  put(file: FileObject): Promise<string>;
  /** The fields that say where a file is. */
  fieldsFor(path: string): object;
}

/** Describes a file at its new place. Inside a `folder` that has been moved, it is there already. */
async function relocated(file: FileObject, destination: Destination, folder?: string): Promise<unknown> {
  if (localPathOf(file) === undefined && !isLiteral(file)) return file;
  await pause();
  const { path: _, dirname: __, contents: ___, listing, secondaryFiles, ...rest } = file;
  const inFolder = folder === undefined ? undefined : join(folder, nameOf(file));
  const path = inFolder !== undefined && entryAt(inFolder) ? inFolder : await destination.put(file);
  return {
    ...rest,
    ...destination.fieldsFor(path),
    ...(file.class === "File" && file.checksum === undefined && (await paced(checksumOf(path)))),
    listing: await mapFilesInTurn(listingOf(file), (entry) => relocated(entry, destination, path)),
    secondaryFiles: await mapFilesInTurn(secondaryFiles, (entry) => relocated(entry, destination, folder)),
  };
}

/** Makes `home` a datum: the value, and the files that it names. */
export async function storeOutput(value: unknown, home: string, scratch: string): Promise<void> {
  let count = 0;
  const destination: Destination = {
    async put(file) {
      const target = within(home, join(String(count++), nameOf(file)));
      await materialise(file, target, scratch);
      return target;
    },
    fieldsFor: (path) => ({ location: undefined, storedAt: path.slice(home.length + 1) }),
  };
  makeFolder(home);
  const stored = await mapFilesInTurn(value, (file) => relocated(file, destination));
  createFile(join(home, VALUE_FILE), JSON.stringify(stored));
}

/** Publishes the files of a workflow's outputs, and returns the output object. */
export async function publishOutputs(outputs: object, publisher: Publisher, scratch: string): Promise<object> {
  const published = new Map<string, string>();
  const entries: [string, unknown][] = [];
  for (const [datum, value] of Object.entries(outputs)) {
    const destination: Destination = {
      async put(file) {
        const name = nameOf(file);
        const source = localPathOf(file) ?? join(scratch, "literals", String(published.size), name);
        const key = `${source}\0${name}`;
        if (isLiteral(file)) await materialise(file, source);
        const content = { path: source, followsLinks: true };
        const path = published.get(key) ?? (await publisher.publish({ datum, name, content, otherwise: "beside" }));
        published.set(key, path);
        return path;
      },
      fieldsFor: (path) => ({ location: locationOf(path), path }),
    };
    entries.push([datum, await mapFilesInTurn(value, (file) => relocated(file, destination))]);
  }
  return Object.fromEntries(entries);
}
