// Which fields of a document a reader knows.
import * as z from "zod";
import { isRecord } from "./located.js";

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

const itemSchemas = new WeakMap<z.core.$ZodType, z.ZodType>();

/** A list whose items are checked and not copied, which halves the memory of a large file. */
export function longList<Item extends z.ZodType>(item: Item, least = 0): z.ZodType<z.input<Item>[]> {
  const schema = z
    .array(z.unknown())
    .min(least)
    .check(({ value, issues }) => {
      const index = value.findIndex((element) => !item.safeParse(element).success);
      const [issue] = index < 0 ? [] : (item.safeParse(value[index]).error?.issues ?? []);
      if (issue)
        issues.push({ code: "custom", input: value[index], message: issue.message, path: [index, ...issue.path] });
    });
  itemSchemas.set(schema, item);
  return schema as z.ZodType<z.input<Item>[]>;
}

export function saysNothing(value: unknown): boolean {
  return (
    value === null ||
    value === undefined ||
    value === "" ||
    (typeof value === "object" && Object.keys(value).length === 0)
  );
}

/** Told of a field, while `path` leads to it. */
type Report = (field: string) => void;

/** Reports the fields of a value that its schema does not know. It leaves `path` as it was. */
type Inspector = (value: unknown, path: (string | number)[], report: Report) => void;

/** Undefined if the schema has no object in it. `kind` says what the value is a part of. */
export function inspectorOf(schema: z.core.$ZodType, kind: string): Inspector | undefined {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ("innerType" in def) return inspectorOf(def.innerType, kind);
  if (def.type === "pipe") return inspectorOf(def.in, kind);
  if (def.type === "object") return objectInspector(def.shape, irrelevant.get(schema), kind);
  if (def.type === "union") {
    const options = def.options.map((option) => inspectorOf(option, kind));
    if (!options.some(Boolean)) return undefined;
    return (value, path, report) => {
      if (typeof value === "object")
        options[def.options.findIndex((option) => z.safeParse(option, value).success)]?.(value, path, report);
    };
  }
  const inner =
    def.type === "array" ? (itemSchemas.get(schema) ?? def.element) : def.type === "record" ? def.valueType : undefined;
  const inspect = inner && inspectorOf(inner, kind);
  if (!inspect) return undefined;
  return (value, path, report) => {
    const keys = Array.isArray(value) ? value.keys() : isRecord(value) ? Object.keys(value) : [];
    for (const key of keys) {
      path.push(key);
      inspect((value as Record<string, unknown>)[key], path, report);
      path.pop();
    }
  };
}

function objectInspector(shape: z.core.$ZodShape, ignored: Known | undefined, kind: string): Inspector {
  /** By key. They are made when a key is met, since a schema can contain itself. */
  const inspectors = new Map<string, Inspector | null>();
  const inspectorFor = (key: string): Inspector | null => {
    const field = kind ? `${kind}.${key}` : key;
    if (Object.hasOwn(shape, key)) return inspectorOf(shape[key], field) ?? null;
    return ignored?.has(key) ? null : (part, _, report) => void (saysNothing(part) || report(field));
  };
  return (value, path, report) => {
    if (!isRecord(value)) return;
    for (const key in value) {
      let inspect = inspectors.get(key);
      if (inspect === undefined) {
        inspect = inspectorFor(key);
        inspectors.set(key, inspect);
      }
      if (!inspect) continue;
      path.push(key);
      inspect(value[key], path, report);
      path.pop();
    }
  };
}
