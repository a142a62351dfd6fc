// swirlc's metadata has no field for where an input goes, or for a result that a later step also reads. So `translate`
// says both in shell words around the command, which swirlc runs. Here they are read back, and the runtime does that
// work itself: its copies are real files, and its results keep the rules of publishing.
import { normalize } from "node:path";
import { shellWord } from "../common/shell.js";
import { KEEP_WORD, PLACE_WORDS } from "../formats/swirl/metadata-words.js";
import type { OutputPlan, Word } from "../runtime/plan.js";

export interface FileHandling {
  /** The command without those words. */
  readonly words: readonly Word[];
  /** By datum, its path in the step's folder. */
  readonly places: readonly (readonly [string, string])[];
  readonly kept: ReadonlySet<string>;
}

function textOf(word: Word | undefined): string | undefined {
  return word && "text" in word ? word.text : undefined;
}

/** The text that a shell word stands for, if it is one literal. */
function literalOf(word: Word | undefined): string | undefined {
  const text = textOf(word);
  const literal = /^'.*'$/s.test(text ?? "") ? text?.slice(1, -1).replaceAll("'\\''", "'") : text;
  return literal !== undefined && (shellWord(literal) === text || literal === "OUT_DIR") ? literal : undefined;
}

function keptBy(tail: readonly Word[], outputs: readonly OutputPlan[]): string[] {
  const data = tail.slice(0, -1).map((word) => {
    const name = literalOf(word);
    return outputs.find(({ glob }) => name !== undefined && glob?.replace(/\[([*?[])\]/g, "$1") === name)?.datum;
  });
  return "outdir" in (tail.at(-1) ?? {}) && data.every((datum) => datum !== undefined) ? data : [];
}

export function fileHandlingOf(given: readonly Word[], outputs: readonly OutputPlan[]): FileHandling {
  const words = [...given];
  const places: [string, string][] = [];
  const start = textOf(words[0]) === PLACE_WORDS.folders ? words.findIndex((word) => textOf(word) === "&&") + 1 : 0;
  for (;;) {
    const [verb, input, place, and] = words.slice(start, start + 4);
    const path = literalOf(place);
    const isVerb = textOf(verb) === PLACE_WORDS.link || textOf(verb) === PLACE_WORDS.copy;
    const isInside = path?.startsWith("./") && /[^./]$/.test(path) && !path.split("/").includes("..");
    if (!isVerb || !path || !isInside || !("datum" in input) || textOf(and) !== "&&") break;
    if (places.some(([datum]) => datum === input.datum)) break;
    places.push([input.datum, normalize(path)]);
    words.splice(start, 4);
  }
  const tail = words.findLastIndex((word) => textOf(word) === KEEP_WORD);
  const kept = tail > 0 ? keptBy(words.slice(tail + 1), outputs) : [];
  return { words: kept.length > 0 ? words.slice(0, tail) : words, places, kept: new Set(kept) };
}
