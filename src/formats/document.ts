// JSON and YAML files, as values that can say where each of their parts stands.

import {
  findNodeAtLocation,
  type Node as JsonNode,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import {
  isMap,
  isNode,
  isScalar,
  isSeq,
  parseDocument,
  type Scalar,
  visit,
  type YAMLMap,
  type Document as YamlDocument,
} from "yaml";
import type { ZodType } from "zod";
import { parseExactly, spelledNumber } from "../runtime/cwl-numbers.js";
import { getOrAdd } from "../syntax/collections.js";
import { messageOf, type Position, positionAt, type Source, SwirlError } from "../syntax/errors.js";
import { MAX_INPUT_BYTES, tooDeep, tooLarge } from "../syntax/limits.js";
import type { Path } from "../workflow/validate.js";
import { indentContinuations } from "./python-yaml.js";

const MAX_YAML_BYTES = 16 * 2 ** 20;
const MAX_DOCUMENT_NESTING = 200;
const MAX_ALIAS_EXPANSION = 10_000;
const MAX_ALIASED_VALUES = 2_000_000;

export interface Document {
  readonly value: unknown;
  /** The position of a part, or of the nearest part around it that exists. */
  readonly locate: (path: Path) => Position | undefined;
  /** The value, in which numbers keep their spelling as CWL values do. */
  readonly exactValue: () => unknown;
  /** A number or a YAML scalar as it was written, and the comment after it. */
  readonly textAt?: (path: Path) => string | undefined;
  readonly commentAt?: (path: Path) => string | undefined;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function nearest(source: Source, path: Path, offsetOf: (path: Path) => number | undefined): Position | undefined {
  for (let length = path.length; length > 0; length--) {
    const offset = offsetOf(path.slice(0, length));
    if (offset !== undefined) return positionAt(source, offset);
  }
  return positionAt(source, offsetOf([]) ?? 0);
}

function checkJsonNesting(source: Source): void {
  const { text } = source;
  for (let i = 0, depth = 0, inString = false; i < text.length; i++) {
    const char = text[i];
    if (inString && char === "\\") i++;
    else if (char === '"') inString = !inString;
    else if (inString) continue;
    else if (char === "]" || char === "}") depth--;
    else if ((char === "[" || char === "{") && ++depth > MAX_DOCUMENT_NESTING)
      throw tooDeep(positionAt(source, i), MAX_DOCUMENT_NESTING);
  }
}

function jsonError(source: Source): SwirlError {
  const errors: ParseError[] = [];
  parseTree(source.text, errors, { disallowComments: true });
  const cause = errors[0]
    ? printParseErrorCode(errors[0].error)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase()
    : "malformed";
  return new SwirlError("syntax", `this is not valid JSON: ${cause}`, positionAt(source, errors[0]?.offset ?? 0));
}

function readJson(source: Source): Document | undefined {
  checkJsonNesting(source);
  try {
    let tree: JsonNode | undefined;
    const nodeAt = (path: Path): JsonNode | undefined => {
      tree ??= parseTree(source.text);
      return tree && findNodeAtLocation(tree, [...path]);
    };
    return {
      value: JSON.parse(source.text),
      exactValue: () => parseExactly(source.text),
      locate: (path) => nearest(source, path, (part) => nodeAt(part)?.offset),
      textAt: (path) => {
        const node = nodeAt(path);
        return node?.type === "number" ? source.text.slice(node.offset, node.offset + node.length) : undefined;
      },
    };
  } catch {
    return undefined;
  }
}

/** The library's own look-up scans a map for each key, which is too slow to do for every entry. */
function nodeFinder(root: unknown): (path: Path) => unknown {
  const indexes = new Map<YAMLMap, Map<string, unknown>>();
  const indexOf = (map: YAMLMap): Map<string, unknown> =>
    getOrAdd(indexes, map, () => new Map(map.items.map(({ key, value }) => [String(key), value])));
  return (path) =>
    path.reduce<unknown>(
      (node, key) => (isMap(node) ? indexOf(node).get(String(key)) : isSeq(node) ? node.items[Number(key)] : undefined),
      root,
    );
}

/** Also quadratic in the library. */
function repeatedKey(document: YamlDocument): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<string>();
      for (const { key } of items)
        if (isScalar(key) && seen.size === seen.add(String(key)).size) offset ??= key.range?.[0];
    },
  });
  return offset;
}

/** Aliases can make a value far deeper or larger than its text, or even part of itself. */
function bounded(value: unknown, source: Source): unknown {
  let allowance = source.text.length + MAX_ALIASED_VALUES;
  const walk = (part: unknown, depth: number): void => {
    if (depth > MAX_DOCUMENT_NESTING) throw tooDeep(positionAt(source, 0), MAX_DOCUMENT_NESTING);
    if (--allowance < 0) throw new Error("excessive aliases");
    if (typeof part === "object" && part !== null) for (const inner of Object.values(part)) walk(inner, depth + 1);
  };
  walk(value, 0);
  return value;
}

function exactYaml(document: YamlDocument): unknown {
  const copy = document.clone();
  visit(copy, {
    Scalar(key, node) {
      if (key !== "key" && typeof node.value === "number" && node.source)
        node.value = spelledNumber(node.source, node.value);
    },
  });
  return copy.toJS({ maxAliasCount: MAX_ALIAS_EXPANSION });
}

function readYaml(source: Source, isSecondTry = false): Document {
  if (source.text.length > MAX_YAML_BYTES) throw tooLarge(`${source.name}, as YAML,`, MAX_YAML_BYTES);
  const run = new RegExp(`(?:[[{]\\s*|[-?] +){${MAX_DOCUMENT_NESTING + 1}}`).exec(source.text);
  if (run) throw tooDeep(positionAt(source, run.index), MAX_DOCUMENT_NESTING);
  const document = parseDocument(source.text.replace(/\r(?!\n)/g, "\n"), {
    merge: true,
    logLevel: "error",
    uniqueKeys: false,
    prettyErrors: false,
  });
  const [error] = document.errors;
  if (error?.code === "RESOURCE_EXHAUSTION") throw tooDeep(positionAt(source, error.pos[0]), MAX_DOCUMENT_NESTING);
  const indented = error && !isSecondTry ? indentContinuations(source.text) : source.text;
  if (indented !== source.text) return readYaml({ ...source, text: indented }, true);
  if (error)
    throw new SwirlError("syntax", `this is not valid YAML: ${error.message}`, positionAt(source, error.pos[0]));
  const repeated = repeatedKey(document);
  if (repeated !== undefined)
    throw new SwirlError("syntax", "this is not valid YAML: a key is repeated", positionAt(source, repeated));
  const nodeAt = nodeFinder(document.contents);
  const scalarAt = (path: Path): Scalar | undefined => [nodeAt(path)].find(isScalar);
  try {
    return {
      value: bounded(document.toJS({ maxAliasCount: MAX_ALIAS_EXPANSION }), source),
      exactValue: () => exactYaml(document),
      locate: (path) => nearest(source, path, (part) => [nodeAt(part)].find(isNode)?.range?.[0]),
      textAt: (path) => scalarAt(path)?.source,
      commentAt: (path) => scalarAt(path)?.comment ?? undefined,
    };
  } catch (cause) {
    if (cause instanceof SwirlError) throw cause;
    const message = messageOf(cause);
    const isBomb = /excessive/i.test(message);
    const text = isBomb ? "its YAML aliases expand to too much" : `this is not valid YAML: ${message}`;
    throw new SwirlError(
      isBomb ? "too-large" : "syntax",
      text,
      positionAt(source, Math.max(0, source.text.indexOf("*"))),
    );
  }
}

export function readDocument(source: Source, limit: number = MAX_INPUT_BYTES): Document {
  if (source.text.length > limit) throw tooLarge(source.name, limit);
  if (!/^\s*[{[]/.test(source.text)) return readYaml(source);
  const json = readJson(source);
  if (json) return json;
  if (!/\.(json|ga)$/i.test(source.name) && source.name !== "<stdin>") return readYaml(source);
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
