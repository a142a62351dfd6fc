// Properties as they are written.
import { positionAt, type Source, SwirlError } from "../../support/errors.js";
import { tooDeep } from "../syntax/limits.js";
import { type GrammarError, isGrammarError, syntaxError } from "../syntax/syntax-error.js";
import { parse } from "./parser.generated.js";

export type WrittenSet =
  | { readonly kind: "name"; readonly name: string; readonly isPattern: boolean; readonly at: number }
  | { readonly kind: "union"; readonly parts: readonly WrittenSet[] }
  | { readonly kind: "derived"; readonly from: WrittenSet; readonly except: WrittenSet | null; readonly at: number };

export const PREFIXES = ["always", "never", "possibly", "eventually", "finally"] as const;

/** `start` and `end` are offsets in the passage. */
export type Written = { readonly start: number; readonly end: number } & (
  | { readonly kind: "ran" | "enabled"; readonly all: boolean; readonly steps: WrittenSet }
  | { readonly kind: "has"; readonly all: boolean; readonly locations: WrittenSet; readonly data: WrittenSet }
  | { readonly kind: "finished" | "deadlock" }
  | { readonly kind: "not" | "group"; readonly part: Written }
  | { readonly kind: "and" | "or"; readonly parts: readonly Written[] }
  | { readonly kind: "implies" | "until"; readonly left: Written; readonly right: Written }
  | { readonly kind: (typeof PREFIXES)[number]; readonly part: Written }
  | { readonly kind: "before"; readonly earlier: WrittenSet; readonly later: WrittenSet }
);

export function partsOf(written: Written): readonly Written[] {
  if ("parts" in written) return written.parts;
  return "part" in written ? [written.part] : "left" in written ? [written.left, written.right] : [];
}

/** The stretch of a source from `start` up to `end`. */
export interface Passage {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

const MAX_NESTING = 100;
const RULE_NAME = /^\s*(?:"([^"\r\n]+)"|([\p{L}\p{N}][\p{L}\p{N}\p{M} _.'/-]*?)) *:/u;
const VERSION = /^version *: *(\d+)$/;

export function passageOf(text: string, name: string): Passage {
  return { source: { name, text }, start: 0, end: text.length };
}

export function passagesOf(texts: readonly string[]): Passage[] {
  if (!Array.isArray(texts) || texts.some((text) => typeof text !== "string"))
    throw new SwirlError("usage", "properties must be a list of texts");
  return texts.map((text, index) => passageOf(text, texts.length > 1 ? `<property ${index + 1}>` : "<property>"));
}

/** On one line, and without comments. */
export function tidied(text: string): string {
  const pieces = /"(?:\\.|[^"\\\r\n])*"|'[^'\r\n]*'|“[^”\r\n]*”|((?:\s|\/\/.*)+)/g;
  return text.replace(pieces, (whole, gap?: string) => (gap === undefined ? whole : " ")).trim();
}

/** A stretch of a passage, on one line. */
export function textOf({ source, start }: Passage, span: { start: number; end: number }): string {
  return tidied(source.text.slice(start + span.start, start + span.end));
}

/** The properties of a file: each starts at the left edge, and goes on over indented lines. */
export function passagesIn(source: Source): Passage[] {
  const starts: number[] = [];
  for (const { 0: line, index } of source.text.matchAll(/[^\r\n]+/g))
    if (tidied(line) !== "" && (/^\S/.test(line) || starts.length === 0)) starts.push(index);
  const passages = starts.map((start, index) => ({ source, start, end: starts[index + 1] ?? source.text.length }));
  const version = VERSION.exec(tidied(source.text.slice(starts[0], starts[1])))?.[1];
  if (version !== undefined && version !== "1")
    throw new SwirlError(
      "schema",
      "expected 1, the only version that this release reads",
      positionAt(source, starts[0]),
    );
  if (version !== undefined) passages.shift();
  if (passages.length === 0) throw new SwirlError("syntax", "this file holds no property", positionAt(source, 0));
  return passages;
}

/** What the actions of properties.peggy call. */
class Builder {
  private readonly passage: Passage;
  private depth = 0;

  constructor(passage: Passage) {
    this.passage = passage;
  }

  enter(at: number): void {
    if (++this.depth > MAX_NESTING)
      throw tooDeep(positionAt(this.passage.source, this.passage.start + at), MAX_NESTING);
  }

  leave(): void {
    this.depth--;
  }

  /** Groups to the right, as `implies` does. */
  until(parts: Written[]): Written {
    if (parts.length > MAX_NESTING) throw tooDeep(positionAt(this.passage.source, this.passage.start), MAX_NESTING);
    return parts.reduceRight((right, left) => ({ kind: "until", left, right, start: left.start, end: right.end }));
  }
}

function parsed(passage: Passage, startRule: "Property" | "Names"): unknown {
  const { source, start, end } = passage;
  try {
    return parse(source.text.slice(start, end), { builder: new Builder(passage), startRule });
  } catch (error) {
    if (!isGrammarError(error)) throw error;
    throw syntaxError(error, passage, (_, after) => adviceFor(error, after));
  }
}

function adviceFor({ expected }: GrammarError, after: string): string | undefined {
  if (after.startsWith("*")) return 'a pattern needs quotes, as in "align*"';
  if (/^(&&?|\|\|?|!|->|=>)/.test(after)) return "the operators are the words not, and, or and implies";
  const wantsBefore = expected.length === 1 && expected[0].text === "before";
  return wantsBefore
    ? "a formula starts with ran, enabled, has, all, finished, deadlock, not, always, never, possibly, eventually or finally, or is `S before T`"
    : undefined;
}

/** A property, which may have a name before a colon. `passage` is the formula alone. */
export interface Rule {
  readonly name?: string;
  readonly passage: Passage;
  readonly written: Written;
}

export function parseRule(given: Passage): Rule {
  try {
    return { passage: given, written: parsed(given, "Property") as Written };
  } catch (error) {
    // The name of a step can have a colon too, so this reading comes second.
    const [label, quoted, plain] = RULE_NAME.exec(given.source.text.slice(given.start, given.end)) ?? [];
    if (label === undefined) throw error;
    const gap = /^\s*/.exec(given.source.text.slice(given.start + label.length, given.end))?.[0].length ?? 0;
    const passage = { ...given, start: given.start + label.length + gap };
    return { name: quoted ?? plain, passage, written: parsed(passage, "Property") as Written };
  }
}

export function parseNames(passage: Passage): WrittenSet {
  return parsed(passage, "Names") as WrittenSet;
}
