// Labels that fit their boxes. They are set in a monospaced font, so their width is known without measuring.
import { groupBy } from "../../support/collections.js";

/** The width of a character of a label, in every monospaced font of the picture's size. */
export const CHARACTER = 7.3;

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Extended_Pictographic}]/gu;
const SEPARATOR = /[./:_ [-]/;
/** How far before a difference a label may start, to start with a whole word. */
const LEAD = 10;

/** In widths of {@link CHARACTER}. */
export function widthOf(label: string): number {
  return [...label].length + (label.match(WIDE)?.length ?? 0);
}

/** Cuts the middle out of a label that is wider than `width`, and never through a character. */
export function clipped(content: string, width: number): string {
  if (widthOf(content) <= width) return content;
  const characters = [...content];
  for (let length = Math.min(width, characters.length) - 1; ; length--) {
    const head = Math.ceil(length / 2);
    const label = `${characters.slice(0, head).join("")}…${characters.slice(characters.length - (length - head)).join("")}`;
    if (length <= 0 || widthOf(label) <= width) return label;
  }
}

/** The most of the last parts of a path that fit, or else the last one. */
function endOf(name: string, width: number): string {
  const starts = [...name.matchAll(/[./:](?=.{4})/gs)].map(({ index }) => index + 1);
  const start = starts.find((at) => widthOf(name.slice(at)) < width) ?? starts.at(-1);
  return start === undefined ? clipped(name, width) : `…${clipped(name.slice(start), width - 1)}`;
}

/** Each of the names from about where they start to differ. */
function differingPartsOf(names: readonly string[], width: number): string[] {
  const spelt = names.map((name) => [...name]);
  const [first] = spelt;
  let shared = 0;
  while (spelt.every((name) => shared < name.length && name[shared] === first[shared])) shared++;
  const earliest = Math.max(0, shared - Math.min(LEAD, Math.floor(width / 4) - 1));
  const start = Math.max(earliest, first.slice(0, shared).findLastIndex((character) => SEPARATOR.test(character)) + 1);
  return spelt.map((name) => (start > 0 ? "…" : "") + clipped(name.slice(start).join(""), width - 1));
}

/** By name, a label of at most that width. Long names lose what they share, and keep what tells them apart. */
export function labelsOf(names: Iterable<string>, width: number): Map<string, string> {
  const labels = new Map<string, string>();
  const settle = (group: readonly string[], texts: readonly string[]): void => {
    for (const [index, name] of group.entries()) labels.set(name, texts[index]);
    for (const alike of groupBy(group, (name) => labels.get(name)).values())
      if (alike.length > 1 && alike.length < group.length) settle(alike, differingPartsOf(alike, width));
  };
  const labelOf = (name: string): string => (widthOf(name) <= width ? name : endOf(name, width));
  for (const [label, alike] of groupBy(new Set(names), labelOf))
    settle(alike, alike.length > 1 ? differingPartsOf(alike, width) : [label]);
  return labels;
}
