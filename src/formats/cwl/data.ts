// The data of a CWL workflow: the outputs of its jobs, its files, and the plain values of its inputs.
import { basename } from "node:path";
import type { CwlValue } from "../../common/cwl/job.js";
import { append } from "../../support/collections.js";
import { DRIVER, type FileFacts } from "../../workflow/tasks.js";
import type { ReaderContext } from "../context.js";
import type { Reference } from "./documents.js";
import type { Input } from "./inputs.js";
import { isPlain, leavesOf, withData } from "./values.js";

/** A file goes by its path, a plain value by the id of its input, and an output by its name. */
export class CwlData {
  /** The keys of all that the inputs consist of. */
  readonly inputs: string[] = [];
  private readonly context: ReaderContext;
  private readonly facts = new Map<string, FileFacts>();
  private readonly names = new Map<string, string[]>();
  private readonly varying = new Set<string>();
  private readonly given: ReadonlySet<string>;

  constructor(inputs: readonly Input[], context: ReaderContext) {
    this.context = context;
    for (const { id, value, unknown } of inputs) {
      const isValue = !unknown || unknown.isPlain;
      this.facts.set(id, { type: "directory", source: "", location: DRIVER, role: isValue ? "value" : undefined });
      const keys = this.keysIn([value]);
      // An input that the job leaves out is still a name.
      for (const key of keys.length > 0 ? keys : [id]) {
        if (key !== id) append(this.names, key, id);
        if (unknown && (unknown.varies || key !== id)) this.varying.add(key);
        if (context.reading !== "earlier") this.inputs.push(key);
      }
    }
    this.given = new Set(this.inputs);
  }

  get(key: string): FileFacts | undefined {
    const facts = this.facts.get(key);
    const isDocument = facts?.location !== undefined && !this.given.has(key);
    return {
      ...facts,
      names: this.names.get(key),
      varies: this.varying.has(key),
      ...(isDocument && { role: "document" }),
    };
  }

  keyOf(source: string | Reference, kind?: string): string {
    if (typeof source === "string") return source;
    const { path } = source();
    const type = (kind ?? this.context.kindOf(path))?.toLowerCase() === "directory" ? "directory" : "file";
    this.facts.set(path, { name: basename(path), type, source: path, location: DRIVER });
    return path;
  }

  /** The inputs of which the values have a plain part. */
  plainIn(values: Iterable<CwlValue>): string[] {
    if (this.context.reading === "earlier") return [];
    return leavesOf(values).flatMap((leaf) => ("constant" in leaf && isPlain(leaf.constant) ? (leaf.input ?? []) : []));
  }

  keysIn(values: readonly CwlValue[]): string[] {
    const keys: string[] = [];
    for (const value of values) withData(value, (source, kind) => String(keys.push(this.keyOf(source, kind))));
    return [...new Set([...keys, ...this.plainIn(values)])];
  }

  isMissing(key: string): boolean {
    return Boolean(this.facts.get(key)?.source) && !this.context.kindOf(key);
  }

  addOutput(key: string, writtenAs: string): void {
    this.facts.set(key, { type: "directory", writtenAs });
  }

  /** Tells whether the name stands for anything. */
  addName(name: string, value: CwlValue): boolean {
    const keys = this.keysIn([value]);
    for (const key of keys) append(this.names, key, name);
    return keys.length > 0;
  }
}
