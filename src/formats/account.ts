// Every field of a workflow file is used, known to change no verdict and no run, or named in a warning.
// A reader lists the first two kinds. Whatever it has not thought of is the third.
import * as z from "zod";
import { getOrAdd } from "../support/collections.js";
import type { Position } from "../support/errors.js";
import { some } from "../support/words.js";
import type { Path } from "../workflow/validate.js";
import { conform, type Document, isRecord, valueAt } from "./document.js";

const MAX_NAMED = 10;
const MAX_NAMED_FIELDS = 100;

/** Names of fields, with spaces between them. A name that ends in `*` stands for all that start that way. */
export class Known {
  private readonly names: ReadonlySet<string>;
  private readonly prefixes: readonly string[];

  constructor(...lists: string[]) {
    const names = lists.flatMap((list) => list.split(/\s+/));
    this.names = new Set(names);
    this.prefixes = names.filter((name) => name.endsWith("*")).map((name) => name.slice(0, -1));
  }

  has(name: string): boolean {
    return this.names.has(name) || this.prefixes.some((prefix) => name.startsWith(prefix));
  }
}

const irrelevant = new WeakMap<z.core.$ZodType, Known>();

/** An object of which the fields in `shape` are used, and those in `ignored` are known not to matter. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape, ignored = ""): z.ZodObject<Shape> {
  const schema = z.object(shape);
  irrelevant.set(schema, new Known(ignored));
  return schema;
}

function saysNothing(value: unknown): boolean {
  return (
    value === null ||
    value === undefined ||
    value === "" ||
    (typeof value === "object" && Object.keys(value).length === 0)
  );
}

/** Collects what a reader does not honour, and makes one warning of each kind. */
export class Account {
  private readonly notes = new Map<string, Set<string>>();
  /** By field, its first place. */
  private readonly unread = new Map<string, Position | undefined>();

  /** `subject` is what the remark is about this time. */
  note(remark: string, subject: string): void {
    getOrAdd(this.notes, remark, () => new Set<string>()).add(subject);
  }

  /** `field` says what the field is a part of, such as `jobs.retries`. */
  skip(field: string, locate: () => Position | undefined): void {
    if (!this.unread.has(field)) this.unread.set(field, this.unread.size < MAX_NAMED_FIELDS ? locate() : undefined);
  }

  /** Reports the fields of an object that are not known. */
  rest(kind: string, object: object, known: Pick<Known, "has">, locate: (key: string) => Position | undefined): void {
    for (const [key, value] of Object.entries(object))
      if (!known.has(key) && !saysNothing(value)) this.skip(kind ? `${kind}.${key}` : key, () => locate(key));
  }

  /** The part of a document that fits a schema. Fields that the schema does not know are reported. */
  read<T>(schema: z.ZodType<T>, document: Document, what: string, prefix: Path = []): T {
    const result = conform(schema, document, what, prefix);
    this.compare(schema, valueAt(document, prefix), [...prefix], "", document);
    return result;
  }

  /** Of two fields with one name, JSON keeps only the last. */
  noteRepeatedKeys(document: Document): void {
    for (const { key, position } of document.repeatedKeys?.() ?? [])
      this.note("a key is repeated, and only its last value is read", `${key} (${position?.file}:${position?.line})`);
  }

  warnings(): string[] {
    const places = [...this.unread].map(([field, at]) => (at ? `${field} (${at.file}:${at.line})` : field));
    return [
      ...(places.length > 0 ? [`these fields have no effect here: ${some(places, MAX_NAMED_FIELDS)}`] : []),
      ...[...this.notes].map(([remark, subjects]) => `${remark}: ${some(subjects, MAX_NAMED)}`),
    ];
  }

  private compare(
    schema: z.core.$ZodType,
    value: unknown,
    path: (string | number)[],
    kind: string,
    document: Document,
  ): void {
    if (typeof value !== "object" || value === null) return;
    const descend = (inner: z.core.$ZodType, key: string | number, part: unknown, name: string): void => {
      path.push(key);
      this.compare(inner, part, path, name, document);
      path.pop();
    };
    const { def } = (schema as z.core.$ZodTypes)._zod;
    if ("innerType" in def) this.compare(def.innerType, value, path, kind, document);
    else if (def.type === "pipe") this.compare(def.in, value, path, kind, document);
    else if (def.type === "union") {
      const option = def.options.find((own) => z.safeParse(own, value).success);
      if (option) this.compare(option, value, path, kind, document);
    } else if (def.type === "array" && Array.isArray(value))
      for (const [index, item] of value.entries()) descend(def.element, index, item, kind);
    else if (def.type === "record" && isRecord(value))
      for (const key in value) descend(def.valueType, key, value[key], kind);
    else if (def.type === "object" && isRecord(value)) {
      for (const key in value) {
        const part = value[key];
        if (Object.hasOwn(def.shape, key)) {
          if (typeof part === "object") descend(def.shape[key], key, part, kind ? `${kind}.${key}` : key);
        } else if (!irrelevant.get(schema)?.has(key) && !saysNothing(part))
          this.skip(kind ? `${kind}.${key}` : key, () => document.locate([...path, key]));
      }
    }
  }
}
