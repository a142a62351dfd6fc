// Reads JSON and YAML files, and takes them apart.
import type { ZodType } from "zod";
import { type Source, SwirlError } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";
import { jsonError, readJson } from "./json.js";
import { type Document, isRecord } from "./located.js";
import { readYaml } from "./yaml.js";

export { type Document, isRecord };

export function isNamedJson({ name }: Source): boolean {
  return /\.(json|ga)$/i.test(name);
}

/** YAML in a file that is named as JSON is read if it is sound. Otherwise the fault is one of JSON. */
function readMisnamed(source: Source, yamlText: string): Document {
  try {
    const document = readYaml(source, yamlText);
    if (isRecord(document.value) && !/^\s*\/[/*]/.test(source.text)) return document;
  } catch (error) {
    if (!(error instanceof SwirlError) || error.code !== "syntax") throw error;
  }
  const json = readJson(source);
  if (json) return json;
  throw jsonError(source);
}

/** `yamlText` stands in for the source's text if that is YAML. */
export function readDocument(source: Source, yamlText = source.text): Document {
  if (!/^\s*[{[]/.test(source.text))
    return isNamedJson(source) ? readMisnamed(source, yamlText) : readYaml(source, yamlText);
  const json = readJson(source);
  if (json) return json;
  if (!isNamedJson(source) && source.name !== "<stdin>") return readYaml(source, yamlText);
  throw jsonError(source);
}

export function valueAt({ value }: Document, path: Path): unknown {
  return path.reduce((inner, key) => (inner as Record<string | number, unknown> | undefined)?.[key], value);
}

export interface Entry {
  readonly id: string | undefined;
  readonly fields: Record<string, unknown>;
  readonly path: Path;
}

/**
 * CWL and Galaxy write a list of things either as a list of objects with an `idField`, or as a map from their ids. In a
 * map, a value that is no object is short for its field `shorthand`.
 */
export function entriesOf(document: Document, path: Path, shorthand: string, idField = "id"): Entry[] {
  const value = valueAt(document, path) ?? [];
  if (typeof value !== "object")
    throw new SwirlError("schema", `expected a list or a map for ${path.at(-1)}`, document.locate(path));
  return Object.entries(value).map(([key, item]: [string, unknown]) => {
    if (!Array.isArray(value))
      return { id: key, fields: isRecord(item) ? item : { [shorthand]: item }, path: [...path, key] };
    const id = isRecord(item) ? item[idField] : item;
    return { id: id === undefined ? id : String(id), fields: isRecord(item) ? item : {}, path: [...path, Number(key)] };
  });
}

/** The part of a document at `prefix`, if it fits the schema. */
export function conform<T>(schema: ZodType<T>, document: Document, what: string, prefix: Path = []): T {
  const result = schema.safeParse(valueAt(document, prefix));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const path = [...prefix, ...issue.path.map((key) => (typeof key === "number" ? key : String(key)))];
  const where = path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`))
    .join("")
    .replace(/^\./, "");
  const cause = issue.message.replace(/^Invalid input: /, "").replace(/, received undefined$/, ", but it is missing");
  const culprit = issue.code === "unrecognized_keys" ? [...path, issue.keys[0]] : path;
  throw new SwirlError("schema", `not ${what}: ${where ? `${where}: ` : ""}${cause}`, document.locate(culprit));
}
