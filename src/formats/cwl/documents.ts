// Loads CWL files, with `$import` and `$include` resolved and every other reference to a file made absolute.
import { dirname, resolve } from "node:path";
import { mapFields } from "../../common/cwl/job.js";
import { getOrAdd } from "../../support/collections.js";
import { type ErrorCode, SwirlError } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";
import { listOf, localPath, type ReaderContext } from "../context.js";
import { type Document, type Entry, entriesOf, isRecord, readDocument, valueAt } from "../text/document.js";

/** A reference to another file. It is a function so that walks over JSON values leave it whole. */
export type Reference = () => { readonly path: string; readonly fragment: string; readonly isDocument: boolean };

const MAX_IMPORT_DEPTH = 30;
const MAX_VALUES = 5_000_000;

export function isReference(value: unknown): value is Reference {
  return typeof value === "function";
}

/** `#main/step/x` and `x` name the same parameter. */
export function shortName(id: unknown): string {
  return String(id).replace(/^.*[#/]/, "");
}

export interface CwlFile extends Document {
  readonly path: string;
}

/** A part of a file: a process, a step or a parameter. */
export class Part {
  readonly file: CwlFile;
  readonly at: Path;
  readonly fields: Record<string, unknown>;
  readonly id: string;

  constructor(file: CwlFile, at: Path, entry?: Entry) {
    const value = entry?.fields ?? valueAt(file, at);
    this.file = file;
    this.at = at;
    this.fields = isRecord(value) ? value : this.fail("schema", "not CWL: expected an object");
    this.id = shortName(entry?.id ?? "");
  }

  list(field: string, shorthand: string, idField?: string): Part[] {
    return entriesOf(this.file, [...this.at, field], shorthand, idField).map(
      (entry) => new Part(this.file, entry.path, entry),
    );
  }

  fail(code: ErrorCode, message: string): never {
    throw new SwirlError(code, message, this.file.locate(this.at));
  }
}

export class Loader {
  readonly context: ReaderContext;
  private readonly files = new Map<string, CwlFile>();
  /** By file, the files that it imports or includes, which are otherwise no longer to be seen in it. */
  readonly inlined = new Map<string, Set<string>>();
  private depth = 0;
  private values = 0;

  constructor(context: ReaderContext) {
    this.context = context;
  }

  load(path: string, given?: Document): CwlFile {
    return getOrAdd(this.files, path, () => {
      if (++this.depth > MAX_IMPORT_DEPTH)
        throw new SwirlError("cycle", `${path} imports itself, or imports nest too deeply`);
      const document = given ?? readDocument(this.context.read(path));
      if (!given) this.context.account.noteRepeatedKeys(document);
      const file = { ...document, path, value: this.resolved(document.exactValue(), { ...document, path }, []) };
      this.depth--;
      return file;
    });
  }

  /** The process of a file: the one that `fragment` names in a packed file, by default `main`. */
  process(file: CwlFile, fragment: string): Part {
    const graph = valueAt(file, ["$graph"]);
    if (!Array.isArray(graph)) return new Part(file, []);
    const index = graph.findIndex(
      (entry) => isRecord(entry) && String(entry.id).replace(/^.*#/, "") === (fragment || "main"),
    );
    if (index < 0 && (fragment || graph.length !== 1))
      new Part(file, []).fail("unknown-name", `there is no process #${fragment || "main"} in this file`);
    return new Part(file, ["$graph", Math.max(index, 0)]);
  }

  /** What a step runs. */
  run(step: Part): Part {
    const { run } = step.fields;
    if (!isReference(run))
      return isRecord(run)
        ? new Part(step.file, [...step.at, "run"])
        : step.fail("schema", `step ${step.id} needs \`run\``);
    const { path, fragment } = run();
    if (!this.context.kindOf(path) && !this.files.has(path))
      step.fail("unreadable", `cannot read ${path}: no such file`);
    return this.process(this.load(path), fragment);
  }

  private reference(text: string, file: CwlFile, at: Path, isDocument: boolean): Reference {
    const [, name, fragment = ""] = /^([^#]*)(?:#(.*))?$/s.exec(text) ?? [];
    const local = localPath(name);
    if (local === undefined)
      throw new SwirlError(
        "unsupported-construct",
        `${text} is not fetched: save it beside the workflow`,
        file.locate(at),
      );
    const path = local === "" ? file.path : resolve(dirname(file.path), decoded(local));
    return () => ({ path, fragment, isDocument });
  }

  private imported(value: Record<string, unknown>, file: CwlFile, at: Path): unknown {
    const reference = this.reference(String(value.$import ?? value.$include), file, at, true);
    const { path, fragment } = reference();
    getOrAdd(this.inlined, file.path, () => new Set<string>()).add(path);
    if ("$include" in value) return this.context.read(path).text;
    const target = this.load(path);
    // A type is named by the file that defines it, so that file must stay a file.
    if (
      at.includes("types") ||
      listOf(target.value).some((part) => isRecord(part) && part.class === "SchemaDefRequirement")
    )
      return { $import: reference };
    this.count(target.value);
    return fragment ? this.process(target, fragment).fields : target.value;
  }

  private count(value: unknown): void {
    if (++this.values > MAX_VALUES) throw new SwirlError("too-large", "this workflow's imports expand to too much");
    if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) this.count(inner);
  }

  private resolved(value: unknown, file: CwlFile, at: Path): unknown {
    if (Array.isArray(value)) {
      return value.flatMap((item, index) => {
        const resolvedItem = this.resolved(item, file, [...at, index]);
        return isRecord(item) && "$import" in item && Array.isArray(resolvedItem) ? resolvedItem : [resolvedItem];
      });
    }
    if (!isRecord(value)) return value;
    if ("$mixin" in value) throw new SwirlError("unsupported-construct", "$mixin is not supported", file.locate(at));
    if ("$import" in value || "$include" in value) return this.imported(value, file, at);
    const fields = mapFields(value, (field, key) => this.resolved(field, file, [...at, key]));
    if (typeof fields.run === "string" && at.at(-2) === "steps")
      fields.run = this.reference(fields.run, file, at, true);
    // Some job files say `type: File`.
    const { location, path, ...rest } = fields;
    const kind = fields.class ?? (location === undefined && path === undefined ? undefined : fields.type);
    const name = location ?? path;
    if ((kind !== "File" && kind !== "Directory") || typeof name !== "string" || /\$[({]/.test(name)) return fields;
    if (localPath(name) === undefined || name.startsWith("_:")) {
      if (!name.startsWith("_:"))
        this.context.account.note("these files are not fetched now, but by cwltool when a step needs them", name);
      return fields;
    }
    const reference = this.reference(
      location === undefined ? name.replace(/[%#]/g, encodeURIComponent) : name,
      file,
      at,
      false,
    );
    return { ...rest, type: undefined, class: kind, location: reference };
  }
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
