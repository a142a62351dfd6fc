// Works out the job of one CWL step from its data.
import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { type CwlJob, type CwlValue, type FileObject, mapAllFiles, mapFiles } from "../../common/cwl/job.js";
import { RunFailure } from "../../common/failure.js";
import { digestOf } from "../data/values.js";
import { localPathOf, locationOf, mapFilesInTurn, VALUE_FILE, within } from "./files.js";

const MAX_CONTENTS_BYTES = 64 * 1024;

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
  const path = localPathOf(file);
  if (file.class !== "File" || path === undefined) return file;
  if (statSync(path).size > MAX_CONTENTS_BYTES)
    throw new RunFailure(`cannot loadContents of ${basename(path)}, which is over 64 KiB`);
  return { ...file, contents: readFileSync(path, "utf8") };
}

export class JobBuilder {
  private readonly job: CwlJob;
  private readonly pathOf: (datum: string) => string;
  /** By name, the different files that have it. */
  private readonly seen = new Map<string, FileObject[]>();
  private readonly hashes = new Map<FileObject, string>();

  constructor(job: CwlJob, pathOf: (datum: string) => string) {
    this.job = job;
    this.pathOf = pathOf;
  }

  async build(): Promise<Record<string, unknown>> {
    const entries: [string, unknown][] = [];
    for (const [name, value] of Object.entries(this.job.inputs)) entries.push([name, await this.evaluate(value)]);
    return Object.fromEntries(entries);
  }

  private async evaluateAll(values: readonly CwlValue[]): Promise<unknown[]> {
    const results: unknown[] = [];
    for (const value of values) results.push(await this.evaluate(value));
    return results;
  }

  private async evaluate(value: CwlValue): Promise<unknown> {
    if ("list" in value) return this.evaluateAll(value.list);
    if ("flatten" in value) return (await this.evaluateAll(value.flatten)).flat();
    if ("pick" in value) return pick(value.pick, await this.evaluate(value.from));
    if ("first" in value) return (await this.evaluate(value.first)) ?? this.evaluate(value.otherwise);
    if ("withContents" in value) return mapFiles(await this.evaluate(value.withContents), withContents);
    const located = (file: object, path: string | undefined): object =>
      path === undefined ? file : { ...file, location: locationOf(path) };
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
    return this.job.updates ? restored : mapFilesInTurn(restored, (file) => this.firstCopyOf(file));
  }

  /** One file can reach a step in several data. cwltool must see it as one, or it renames the copies. */
  private async firstCopyOf(file: FileObject): Promise<FileObject> {
    if (localPathOf(file) === undefined || file.secondaryFiles || file.format) return file;
    const name = JSON.stringify([file.class, this.job.followsUpdate || file.basename, file.checksum]);
    const earlier = this.seen.get(name) ?? [];
    for (const other of earlier)
      if ((await this.contentOf(other)) === (await this.contentOf(file))) return { ...other, basename: file.basename };
    this.seen.set(name, [...earlier, file]);
    return file;
  }

  private async contentOf(file: FileObject): Promise<string> {
    const hash = this.hashes.get(file) ?? (await digestOf({ path: String(localPathOf(file)) })).sha256;
    this.hashes.set(file, hash);
    return hash;
  }
}
