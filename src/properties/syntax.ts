// Properties as they are written.
import { positionAt, type Source, SwirlError } from "../support/errors.js";
import { tooDeep } from "../syntax/limits.js";
import { type GrammarError, isGrammarError, syntaxError } from "../syntax/syntax-error.js";
import { parse } from "./parser.generated.js";

export type WrittenSet =
  | { readonly kind: "name"; readonly name: string; readonly isPattern: boolean; readonly at: number }
  | { readonly kind: "union"; readonly parts: readonly WrittenSet[] }
  | { readonly kind: "derived"; readonly from: WrittenSet; readonly except: WrittenSet | null; readonly at: number };

export type Written =
  | { readonly kind: "ran" | "enabled"; readonly all: boolean; readonly steps: WrittenSet }
  | { readonly kind: "has"; readonly all: boolean; readonly locations: WrittenSet; readonly data: WrittenSet }
  | { readonly kind: "finished" | "deadlock" }
  | { readonly kind: "not"; readonly part: Written }
  | { readonly kind: "and" | "or"; readonly parts: readonly Written[] }
  | { readonly kind: "implies"; readonly left: Written; readonly right: Written }
  | {
      readonly kind: "always" | "never" | "possibly" | "eventually" | "finally";
      readonly part: Written;
      readonly text: string;
    }
  | { readonly kind: "until"; readonly left: Written; readonly right: Written; readonly text: string }
  | { readonly kind: "before"; readonly earlier: WrittenSet; readonly later: WrittenSet; readonly text: string };

/** The stretch of a source from `start` up to `end`. */
export interface Passage {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

const MAX_NESTING = 100;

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

/** The properties of a file: each starts at the left edge, and goes on over indented lines. */
export function passagesIn(source: Source): Passage[] {
  const starts: number[] = [];
  for (const { 0: line, index } of source.text.matchAll(/[^\r\n]+/g))
    if (tidied(line) !== "" && (/^\S/.test(line) || starts.length === 0)) starts.push(index);
  if (starts.length === 0) throw new SwirlError("syntax", "this file holds no property", positionAt(source, 0));
  return starts.map((start, index) => ({ source, start, end: starts[index + 1] ?? source.text.length }));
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
  until(parts: Written[], text: string): Written {
    if (parts.length > MAX_NESTING) throw tooDeep(positionAt(this.passage.source, this.passage.start), MAX_NESTING);
    return parts.reduceRight((right, left) => ({ kind: "until", left, right, text }));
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

export function parseProperty(passage: Passage): Written {
  return parsed(passage, "Property") as Written;
}

export function parseNames(passage: Passage): WrittenSet {
  return parsed(passage, "Names") as WrittenSet;
}
