// JSON, as strict as the standard but for the NaN and Infinity that Python writes.
import { type ParseError, printParseErrorCode, visit } from "jsonc-parser";
import { tooDeep } from "../../calculus/syntax/limits.js";
import { parseExactly } from "../../common/cwl/numbers.js";
import { positionAt, type Source, SwirlError } from "../../support/errors.js";
import { JsonOffsets, mostKeys, survey } from "./json-offsets.js";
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
  const { keys, tooDeepAt } = survey(source.text, MAX_DOCUMENT_NESTING);
  if (tooDeepAt !== undefined) throw tooDeep(positionAt(source, tooDeepAt), MAX_DOCUMENT_NESTING);
  return keys;
}

/** NaN if the value is nested too deeply. */
function keysIn(value: object, depth = 1): number {
  if (depth > MAX_DOCUMENT_NESTING) return Number.NaN;
  let count = 0;
  if (Array.isArray(value)) {
    for (const item of value) if (typeof item === "object" && item !== null) count += keysIn(item, depth + 1);
    return count;
  }
  for (const key in value) {
    const part = (value as Record<string, unknown>)[key];
    count += typeof part === "object" && part !== null ? 1 + keysIn(part, depth + 1) : 1;
  }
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

/** Undefined if the text is no JSON. */
function parsed(source: Source): unknown {
  try {
    return JSON.parse(source.text);
  } catch {
    scan(source);
  }
  const marked = replaceNotFinite(source.text, (token) => JSON.stringify(NOT_FINITE + token));
  const revived = (_: string, value: unknown): unknown =>
    typeof value === "string" && value.startsWith(NOT_FINITE) ? Number(value.slice(NOT_FINITE.length)) : value;
  try {
    return marked === source.text ? undefined : JSON.parse(marked, revived);
  } catch {
    return undefined;
  }
}

function firstError(text: string): ParseError | undefined {
  const errors: ParseError[] = [];
  const onError = (error: ParseError["error"], offset: number, length: number): void => {
    errors[0] ??= { error, offset, length };
  };
  visit(text, { onError }, { disallowComments: true });
  return errors[0];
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
  const first = firstError(standard(source.text));
  const at = first?.offset ?? 0;
  const rest = source.text.slice(at, at + 10);
  const isTrailing = /^[}\]]/.test(rest) && source.text.slice(0, at).trimEnd().endsWith(",");
  const cause =
    NEAR_MISSES.find(([pattern]) => pattern.test(rest))?.[1] ??
    (isTrailing ? "remove the comma before this bracket" : undefined) ??
    (first
      ? printParseErrorCode(first.error)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase()
      : "malformed");
  return new SwirlError("syntax", `this is not valid JSON: ${cause}`, positionAt(source, at));
}

/** Undefined if the text is no JSON. */
export function readJson(source: Source): Document | undefined {
  const { text } = source;
  const value = parsed(source);
  if (value === undefined) return undefined;
  const kept = typeof value === "object" && value !== null ? keysIn(value) : 0;
  const hasRepeats = kept !== mostKeys(text) && kept !== scan(source);
  const offsets = new JsonOffsets(text);
  return {
    value,
    exactValue: () => parseExactly(text),
    locate: (path) => nearest(source, path, (part) => offsets.of(part)),
    textAt: (path) => {
      const offset = offsets.of(path);
      return offset === undefined ? undefined : /^(?=[-\dNI])[\w.+-]+/.exec(text.slice(offset, offset + 400))?.[0];
    },
    repeatedKeys: () => (hasRepeats ? repeatedKeys(source) : []),
  };
}
