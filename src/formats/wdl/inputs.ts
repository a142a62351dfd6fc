// The inputs of a WDL workflow as data, for one job or for any. An input is a datum under its name, which holds its plain
// parts and its shape. With a job, each file in it is a datum too.
import { basename, dirname, resolve } from "node:path";
import { getOrAdd } from "../../support/collections.js";
import { SwirlError } from "../../support/errors.js";
import type { FileFacts } from "../../workflow/tasks.js";
import { localPath, type ReaderContext } from "../context.js";
import { type Document, isRecord, readDocument, valueAt } from "../text/document.js";
import type { WdlDocument } from "./documents.js";
import type { Constant, Declaration, Type } from "./syntax.js";
import { listOfValues, recordOf, UNKNOWN, type Value } from "./values.js";

const SINGLE = ["String", "Boolean", "Int", "Float", "File", "Directory"];
const ANY: Type = { name: "Object", parameters: [], isOptional: true };

export class WdlInputs {
  readonly facts = new Map<string, FileFacts & { names?: string[] }>();
  private readonly context: ReaderContext;
  private readonly job: Document | undefined;
  /** By the name of an input, its key in the job. */
  private readonly keys = new Map<string, string>();
  private readonly values = new Map<string, Value>();

  constructor(owner: string, context: ReaderContext) {
    this.context = context;
    if (context.job === undefined) return;
    this.job = readDocument(context.read(context.job));
    const { value } = this.job;
    if (!isRecord(value))
      throw new SwirlError("schema", "the inputs of a WDL workflow must be an object", this.job.locate([]));
    context.account.noteRepeatedKeys(this.job);
    for (const key of Object.keys(value)) {
      const name = key.startsWith(`${owner}.`) ? key.slice(owner.length + 1) : key;
      if (this.keys.has(name))
        throw new SwirlError("duplicate-name", `the job gives ${name} twice`, this.job.locate([key]));
      this.keys.set(name, key);
    }
  }

  get hasJob(): boolean {
    return this.job !== undefined;
  }

  isGiven(name: string): boolean {
    return this.keys.has(name);
  }

  /** `name` is that of the declaration, after those of the calls that it belongs to. Undefined if its default applies. */
  valueOf(name: string, { type, value: fallback }: Declaration, document: WdlDocument): Value | undefined {
    const key = this.keys.get(name);
    const given = key === undefined || !this.job ? undefined : valueAt(this.job, [key]);
    const usesDefault = this.job && fallback && (given === undefined || (given === null && !type.isOptional));
    const value = getOrAdd(this.values, name, () => {
      const plain = { ...UNKNOWN, reads: new Set([name]) };
      if (!this.job || (given === undefined && !type.isOptional)) {
        if (this.job && !fallback) this.context.account.note("the job gives no value for", name);
        this.facts.set(name, { varies: !this.job && (type.isOptional || !SINGLE.includes(type.name)) });
        return plain;
      }
      const fixed = this.fixed(given ?? null, type, document, name, plain);
      if (fixed.reads.has(name)) this.facts.set(name, {});
      return fixed;
    });
    return usesDefault ? undefined : value;
  }

  /** Call last. */
  noteUnused(): void {
    for (const [name, key] of this.keys)
      if (!this.values.has(name) && !key.startsWith("#"))
        this.context.account.note("these fields of the job name no input that it may set", key);
  }

  private fixed(given: unknown, type: Type, document: WdlDocument, input: string, plain: Value): Value {
    const inner = (part: unknown, partType = ANY, home = document): Value =>
      this.fixed(part, partType, home, input, plain);
    const misfit = (): never => {
      const position = this.job?.locate([this.keys.get(input) as string]);
      throw new SwirlError("schema", `the job's value for ${input} has something that is no ${type.name}`, position);
    };
    if (given === null) return { ...plain, constant: null };
    if (type.name === "File" || type.name === "Directory")
      return typeof given === "string" ? this.file(given, type, input) : misfit();
    if (Array.isArray(given))
      return type.name === "Array" || type === ANY
        ? listOfValues(
            given.map((item) => inner(item, type.parameters[0])),
            plain.reads,
          )
        : misfit();
    if (!isRecord(given))
      return SINGLE.includes(type.name) || type === ANY ? { ...plain, constant: given as Constant } : misfit();
    if (type.name === "Array" || SINGLE.includes(type.name)) misfit();
    const struct = document.structs.get(type.name);
    const members = new Map<string, Value>();
    const [first, second] = type.parameters;
    for (const [key, part] of Object.entries(given)) {
      if (type.name === "Pair") members.set(key.toLowerCase(), inner(part, /^left$/i.test(key) ? first : second));
      else if (type.name !== "Map")
        members.set(key, inner(part, struct?.members.find(({ name }) => name === key)?.type, struct?.document));
      else
        members.set(key, {
          ...inner(part, second),
          reads: new Set([...inner(key, { ...(first ?? ANY) }).reads, ...inner(part, second).reads]),
        });
    }
    return recordOf(members, plain.reads);
  }

  private file(reference: string, type: Type, input: string): Value {
    const local = localPath(reference);
    const path = local === undefined ? reference : resolve(dirname(this.context.job as string), local);
    const facts = getOrAdd(this.facts, path, () => ({
      ...{ name: basename(path), source: path, names: [] },
      type: type.name === "Directory" ? ("directory" as const) : undefined,
    }));
    if (!facts.names?.includes(input)) facts.names?.push(input);
    return { ...UNKNOWN, reads: new Set([path]), constant: reference };
  }
}
