// Hands one CWL step to cwltool, and turns its outputs into data.
import { createHash } from "node:crypto";
import {
  copyFileSync,
  cpSync,
  linkSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { RunFailure } from "../control.js";
import {
  CWLTOOL_FLAGS,
  type CwlJob,
  type CwlValue,
  type FileObject,
  mapAllFiles,
  mapFields,
  mapFiles,
  outputFolder,
  WRAPPER_ID,
} from "../cwl-job.js";
import { readTree } from "../data/tree.js";
import type { Value } from "../data/values.js";
import { shellWord } from "../shell.js";

const VALUE_FILE = "value.json";
const MAX_CONTENTS_BYTES = 64 * 1024;
const MAX_COPIED_ASSET_BYTES = 2 ** 20;

function pick(method: string, value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const present = value.filter((item) => item !== null);
  if (method === "all_non_null") return present;
  if (present.length === 0 || (method === "the_only_non_null" && present.length > 1)) {
    throw new RunFailure(`found ${present.length} values that are not null for pickValue: ${method}`);
  }
  return present[0];
}

function withContents(file: FileObject): unknown {
  if (file.class !== "File" || !String(file.location).startsWith("file:")) return file;
  const path = fileURLToPath(String(file.location));
  if (statSync(path).size > MAX_CONTENTS_BYTES)
    throw new RunFailure(`cannot loadContents of ${basename(path)}, which is over 64 KiB`);
  return { ...file, contents: readFileSync(path, "utf8") };
}

/** Hard links where it can, so that a large output is not written twice. */
function linkTree(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  for (const part of readTree(from, { withBytes: false })) {
    if (Buffer.isBuffer(part)) continue;
    const [source, target] = [from, to].map((root) => join(root, ...part.path.slice(1)));
    if (part.kind === "directory") mkdirSync(target);
    else {
      try {
        linkSync(realpathSync(source), target);
      } catch {
        copyFileSync(source, target);
      }
    }
  }
}

function within(folder: string, path: string): string {
  const full = resolve(folder, path);
  if (relative(folder, full).split("/")[0] === "..")
    throw new RunFailure(`refused the path ${path}, which leaves its folder`);
  return full;
}

/** cwltool warns about the loose types of every one-step workflow, which says nothing about the user's. */
export function withoutTypeWarnings(stderr: string): string {
  return stderr.replace(/^WARNING Workflow checker warning:\n(?:(?:\S*cwl\/\S+:\d+:\d+:|\s).*\n)*/gm, "");
}

export class CwlRun {
  private readonly job: CwlJob;
  private readonly inputs: Map<string, Value>;
  private readonly folder: string;
  private readonly seen = new Map<string, FileObject[]>();
  private readonly digests = new Map<FileObject, string>();

  constructor(job: CwlJob, inputs: ReadonlyMap<string, Value>, folder: string) {
    this.job = job;
    this.inputs = new Map(inputs);
    this.folder = folder;
  }

  /** Writes the documents and the job file, and returns cwltool's arguments. */
  prepare(outdir: string): string {
    const { job, folder } = this;
    const place = (path: string): string => {
      const full = within(join(folder, "cwl"), path);
      mkdirSync(dirname(full), { recursive: true });
      return full;
    };
    for (const [index, datum] of (job.updates ?? []).entries()) {
      const path = join(folder, "work", outputFolder(job.outputs.length + index));
      cpSync(this.pathOf(datum), path, { recursive: true });
      this.inputs.set(datum, { path });
    }
    const document = place(job.path);
    writeFileSync(document, JSON.stringify(job.document), { flag: "wx" });
    for (const { datum, path } of job.assets) {
      const source = this.pathOf(datum);
      const stats = statSync(source);
      // cwltool may resolve a linked document's references beside its target.
      (stats.isFile() && stats.size < MAX_COPIED_ASSET_BYTES ? copyFileSync : symlinkSync)(source, place(path));
    }
    writeFileSync(
      join(folder, "job.json"),
      JSON.stringify(mapFields(job.inputs, (value) => this.evaluate(value as CwlValue))),
    );
    const target = `${pathToFileURL(document).href}${"$graph" in job.document ? `#${WRAPPER_ID}` : ""}`;
    const words = [
      ...CWLTOOL_FLAGS,
      "--disable-js-validation",
      "--outdir",
      job.isFinal ? outdir : join(folder, "results"),
      target,
      join(folder, "job.json"),
    ];
    return ` ${words.map(shellWord).join(" ")}`;
  }

  storeOutputs(work: string): void {
    if (this.job.isFinal) return;
    const printed = readFileSync(join(this.folder, "stdout"), "utf8");
    const outputs = new Map(Object.entries(JSON.parse(printed.slice(printed.search(/^\{/m))) as object));
    for (const [index, name] of this.job.outputs.entries()) {
      const home = join(work, outputFolder(index));
      let count = 0;
      const stored = (file: FileObject, parent?: string): unknown => {
        const { path: _, dirname: __, listing, secondaryFiles, ...rest } = file;
        if (!String(file.location).startsWith("file:")) return file;
        const source = fileURLToPath(String(file.location));
        const location = join(parent ?? String(count++), parent ? String(file.basename) : basename(source));
        if (!parent) linkTree(source, within(home, location));
        const inner = {
          listing: listing && mapFiles(listing, (entry) => stored(entry, location)),
          secondaryFiles: secondaryFiles && mapFiles(secondaryFiles, stored),
        };
        return { ...rest, ...inner, location: undefined, storedAt: location };
      };
      mkdirSync(home, { recursive: true });
      writeFileSync(join(home, VALUE_FILE), JSON.stringify(mapFiles(outputs.get(name) ?? null, stored)));
    }
  }

  private pathOf(datum: string): string {
    const value = this.inputs.get(datum);
    if (!value || !("path" in value)) throw new RunFailure(`needs ${datum} as a file or folder among its inputs`);
    return value.path;
  }

  private evaluate(value: CwlValue): unknown {
    if ("list" in value) return value.list.map((item) => this.evaluate(item));
    if ("flatten" in value) return value.flatten.flatMap((item) => this.evaluate(item));
    if ("pick" in value) return pick(value.pick, this.evaluate(value.from));
    if ("first" in value) return this.evaluate(value.first) ?? this.evaluate(value.otherwise);
    if ("withContents" in value) return mapFiles(this.evaluate(value.withContents), withContents);
    const located = (file: object, path: string | undefined): object =>
      path === undefined ? file : { ...file, location: pathToFileURL(path).href };
    if ("constant" in value) {
      return mapAllFiles(value.constant, ({ datum, ...file }) =>
        located(file, typeof datum === "string" ? this.pathOf(datum) : undefined),
      );
    }
    const home = this.pathOf(value.datum);
    const stored: unknown = JSON.parse(readFileSync(join(home, VALUE_FILE), "utf8"));
    const restored = mapAllFiles(stored, ({ storedAt, ...file }) =>
      located(file, typeof storedAt === "string" ? within(home, storedAt) : undefined),
    );
    return this.job.updates ? restored : mapFiles(restored, (file) => this.firstCopyOf(file));
  }

  /** One file can reach a step in several data. cwltool must see it as one, or it renames the copies. */
  private firstCopyOf(file: FileObject): FileObject {
    const name = JSON.stringify([file.class, this.job.followsUpdate || file.basename, file.checksum]);
    const earlier = this.seen.get(name) ?? [];
    const isComparable = String(file.location).startsWith("file:") && !file.secondaryFiles && !file.format;
    const twin = isComparable ? earlier.find((other) => this.contentOf(other) === this.contentOf(file)) : undefined;
    if (isComparable && !twin) this.seen.set(name, [...earlier, file]);
    return twin ? { ...twin, basename: file.basename } : file;
  }

  private contentOf(file: FileObject): string {
    let digest = this.digests.get(file);
    if (digest === undefined) {
      const hash = createHash("sha256");
      for (const part of readTree(fileURLToPath(String(file.location))))
        hash.update(Buffer.isBuffer(part) ? part : JSON.stringify([part.kind, part.path.slice(1)]));
      digest = hash.digest("hex");
      this.digests.set(file, digest);
    }
    return digest;
  }
}
