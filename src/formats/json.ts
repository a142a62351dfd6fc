// JSON, as strict as the standard but for the NaN and Infinity that Python writes.
import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { parseExactly } from "../runtime/cwl-numbers.js";
import { positionAt, type Source, SwirlError } from "../support/errors.js";
import { tooDeep } from "../syntax/limits.js";
import type { Path } from "../workflow/validate.js";
import { type Document, MAX_DOCUMENT_NESTING, nearest } from "./located.js";

const STRING_OR_NOT_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g;
const NOT_FINITE = "\0number ";

const NEAR_MISSES: readonly [RegExp, string][] = [
  [/^(\/[/*]|#)/, "JSON has no comments: remove this one, or write the file as YAML with # comments"],
  [/^[\u00a0\u202f]/, "this is a no-break space: replace it with an ordinary space"],
  [/^['‘’“”]/, 'JSON puts text in straight double quotes: write "'],
  [/^(True|False|None)\b/, "this is Python: write true, false or null"],
];

/** Checks the nesting, and returns the number of keys. */
function scan(source: Source): number {
  const { text } = source;
  let keys = 0;
  for (let i = 0, depth = 0, inString = false; i < text.length; i++) {
    const char = text[i];
    if (inString && char === "\\") i++;
    else if (char === '"') inString = !inString;
    else if (inString) continue;
    else if (char === ":") keys++;
    else if (char === "]" || char === "}") depth--;
    else if ((char === "[" || char === "{") && ++depth > MAX_DOCUMENT_NESTING)
      throw tooDeep(positionAt(source, i), MAX_DOCUMENT_NESTING);
  }
  return keys;
}

function keysIn(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  let count = 0;
  if (Array.isArray(value)) for (const item of value) count += keysIn(item);
  else for (const key in value) count += 1 + keysIn((value as Record<string, unknown>)[key]);
  return count;
}

function replaceNotFinite(text: string, replace: (token: string) => string): string {
  if (!/NaN|Infinity/.test(text)) return text;
  return text.replace(STRING_OR_NOT_FINITE, (token) => (token.startsWith('"') ? token : replace(token)));
}

/** With every offset as it was. */
function standard(text: string): string {
  return replaceNotFinite(text, (token) => "0".padEnd(token.length));
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const marked = replaceNotFinite(text, (token) => JSON.stringify(NOT_FINITE + token));
    return JSON.parse(marked, (_, value: unknown) =>
      typeof value === "string" && value.startsWith(NOT_FINITE) ? Number(value.slice(NOT_FINITE.length)) : value,
    );
  }
}

function repeatedKeys(source: Source): ReturnType<NonNullable<Document["repeatedKeys"]>> {
  const open: Set<string>[] = [];
  const repeated: { key: string; position: ReturnType<typeof positionAt> }[] = [];
  visit(standard(source.text), {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, offset) {
      if (open.at(-1)?.has(key)) repeated.push({ key, position: positionAt(source, offset) });
      open.at(-1)?.add(key);
    },
  });
  return repeated;
}

export function jsonError(source: Source): SwirlError {
  scan(source);
  const errors: ParseError[] = [];
  parseTree(standard(source.text), errors, { disallowComments: true });
  const at = errors[0]?.offset ?? 0;
  const rest = source.text.slice(at, at + 10);
  const isTrailing = /^[}\]]/.test(rest) && source.text.slice(0, at).trimEnd().endsWith(",");
  const cause =
    NEAR_MISSES.find(([pattern]) => pattern.test(rest))?.[1] ??
    (isTrailing ? "remove the comma before this bracket" : undefined) ??
    (errors[0]
      ? printParseErrorCode(errors[0].error)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase()
      : "malformed");
  return new SwirlError("syntax", `this is not valid JSON: ${cause}`, positionAt(source, at));
}

/** Undefined if the text is no JSON. */
export function readJson(source: Source): Document | undefined {
  const keys = scan(source);
  let tree: Node | undefined;
  const nodeAt = (path: Path): Node | undefined => {
    tree ??= parseTree(standard(source.text));
    return tree && findNodeAtLocation(tree, [...path]);
  };
  try {
    const value = parsed(source.text);
    return {
      value,
      exactValue: () => parseExactly(source.text),
      locate: (path) => nearest(source, path, (part) => nodeAt(part)?.offset),
      textAt: (path) => {
        const node = nodeAt(path);
        return node?.type === "number"
          ? /^[\w.+-]+/.exec(source.text.slice(node.offset, node.offset + 400))?.[0]
          : undefined;
      },
      repeatedKeys: () => (keysIn(value) === keys ? [] : repeatedKeys(source)),
    };
  } catch {
    return undefined;
  }
}
