// YAML, within limits on what it may expand to.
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
import { tooDeep, tooLarge } from "../../calculus/syntax/limits.js";
import { spelledNumber } from "../../common/cwl/numbers.js";
import { getOrAdd } from "../../support/collections.js";
import { messageOf, positionAt, type Source, SwirlError } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";
import { type Document, MAX_DOCUMENT_NESTING, nearest } from "./located.js";
import { indentContinuations } from "./python-yaml.js";

const MAX_YAML_BYTES = 16 * 2 ** 20;
const MAX_ALIAS_EXPANSION = 10_000;
const MAX_ALIASED_VALUES = 2_000_000;
const NO_BREAK_SPACE = /[\u00a0\u202f]/;
const PROSE_FIELD = /\b(doc|label|description|annotation)["']?:\s*$/;

/** YAML takes a no-break space for a letter. This finds one that stands where a space was surely meant. */
function strayNoBreakSpace(document: YamlDocument, text: string): number | undefined {
  if (!NO_BREAK_SPACE.test(text)) return undefined;
  const offsets: number[] = [];
  visit(document, {
    Scalar(role, { type, range }) {
      if (type !== "PLAIN" || !range) return;
      const [written, before] = [text.slice(range[0], range[1]), text.slice(Math.max(0, range[0] - 40), range[0])];
      const isAtEdge = /^-?[\u00a0\u202f]|[\u00a0\u202f]$/.test(written);
      // After a key on its line, `a:` and a no-break space can only be text.
      const isAfterColon = /:[\u00a0\u202f]/.test(written) && (role === "key" || !/: +$/.test(before));
      if ((isAtEdge || isAfterColon) && !PROSE_FIELD.test(before))
        offsets.push(range[0] + written.search(NO_BREAK_SPACE));
    },
  });
  const structural = document.errors.length > 0 ? /(?<=^[ -]*|[:,"'\]}])[\u00a0\u202f]/m.exec(text)?.index : undefined;
  return offsets[0] ?? structural;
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

/** `text` is what is parsed, with every offset as in the source. */
export function readYaml(source: Source, text = source.text, isSecondTry = false): Document {
  if (source.text.length > MAX_YAML_BYTES) throw tooLarge(`${source.name}, as YAML,`, MAX_YAML_BYTES);
  const run = new RegExp(`(?:[[{]\\s*|[-?] +){${MAX_DOCUMENT_NESTING + 1}}`).exec(source.text);
  if (run) throw tooDeep(positionAt(source, run.index), MAX_DOCUMENT_NESTING);
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), {
    merge: true,
    logLevel: "error",
    uniqueKeys: false,
    prettyErrors: false,
  });
  const [error] = document.errors;
  if (error?.code === "RESOURCE_EXHAUSTION") throw tooDeep(positionAt(source, error.pos[0]), MAX_DOCUMENT_NESTING);
  const indented = error && !isSecondTry ? indentContinuations(text) : text;
  if (indented !== text) return readYaml({ ...source, text: indented }, indented, true);
  const stray = strayNoBreakSpace(document, text);
  if (stray !== undefined) {
    const message = "this is a no-break space, which YAML takes for a letter: replace it with an ordinary space";
    throw new SwirlError("syntax", message, positionAt(source, stray));
  }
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
    const problem = isBomb ? "its YAML aliases expand to too much" : `this is not valid YAML: ${message}`;
    throw new SwirlError(
      isBomb ? "too-large" : "syntax",
      problem,
      positionAt(source, Math.max(0, source.text.indexOf("*"))),
    );
  }
}
