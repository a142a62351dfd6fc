// A workflow's own names, such as `align[2]/sort`, and all that a user may write for one. Properties, mappings and
// `--hide` share these rules.
import { matches } from "./wildcards.js";

const INDEX = /\[[\d,]*\](?=[/:[]|\.done$|$)/g;
/** A name with more indexes than this may leave out only its last ones. */
const MAX_FREE_INDEXES = 5;
/** In a template, an index that can be any. */
const HOLE = "\0";

/** The subworkflows that a step is in. */
export function enclosing(title: string): string[] {
  return [...title.matchAll(/\/|:valueFrom$/g)].map(({ index }) => title.slice(0, index));
}

/** The name itself, and the name with any of its indexes left out. */
export function spellingsOf(name: string): string[] {
  if (!name.includes("[")) return [name];
  const indexes = [...name.matchAll(new RegExp(INDEX.source.replace("\\d", `\\d${HOLE}`), "g"))];
  let spellings = [name];
  for (const { 0: text, index } of indexes.toReversed()) {
    const shortened = indexes.length > MAX_FREE_INDEXES ? spellings.slice(-1) : spellings;
    spellings = [
      ...spellings,
      ...shortened.map((spelling) => spelling.slice(0, index) + spelling.slice(index + text.length)),
    ];
  }
  return spellings;
}

/** The SWIRL name that is closest to a real one. */
export function stemOf(realName: string): string {
  if (/^[A-Za-z_]\w*$/.test(realName)) return realName;
  const plain = /^[ -~]*$/.test(realName) ? realName : realName.normalize("NFKD").replace(/\p{M}/gu, "");
  const stem = plain.match(/\w+/g)?.join("_") ?? "";
  return /^\D/.test(stem) ? stem : `_${stem}`;
}

/** Whether a pattern matches a template for some choice of its indexes. */
function couldMatch(pattern: string, template: string, anyOne?: string): boolean {
  const pastStars = (places: Set<number>): Set<number> => {
    for (const at of places) if (pattern[at] === "*") places.add(at + 1);
    return places;
  };
  const after = (at: number, fits: (character: string) => boolean): number[] =>
    pattern[at] === "*" ? [at] : at < pattern.length && (pattern[at] === anyOne || fits(pattern[at])) ? [at + 1] : [];
  const isInIndex = (character: string): boolean => /[\d,]/.test(character);
  let places = pastStars(new Set([0]));
  for (const character of template.split("")) {
    const fits = character === HOLE ? isInIndex : (letter: string): boolean => letter === character;
    places = pastStars(new Set([...places].flatMap((at) => after(at, fits))));
    if (character === HOLE) for (const at of places) for (const next of after(at, fits)) pastStars(places.add(next));
  }
  return places.has(pattern.length);
}

/** The scatters and loops of which a model has a few items, that stand for any number. */
export class Repeats {
  private readonly titles: ReadonlySet<string>;

  constructor(titles: readonly string[] = []) {
    this.titles = new Set(titles);
  }

  get isEmpty(): boolean {
    return this.titles.size === 0;
  }

  /** The outermost of them that a name is in. */
  around(name: string): string | undefined {
    if (this.isEmpty) return undefined;
    return [...name.matchAll(INDEX)].map(({ index }) => name.slice(0, index)).find((title) => this.titles.has(title));
  }

  /** Whether a pattern picks some of their items and not others. `names` are those of one step or datum. */
  tellsApart(pattern: string, names: readonly string[], anyOne?: string): boolean {
    if (!/[\d,?]/.test(pattern) || !names.some((name) => this.around(name))) return false;
    const templates = names.map((name) =>
      name.replace(INDEX, (index, at: number) => (this.titles.has(name.slice(0, at)) ? `[${HOLE}]` : index)),
    );
    const id = templates[0].replace(/[^\w\0]+/g, "_").replace(/_$/, "");
    const all = [id, ...templates.flatMap(spellingsOf)];
    // Only a `*` can match a hole itself, but a `?` would pass for one.
    const isAlways = (title: string): boolean =>
      matches(pattern, title.replaceAll(HOLE, HOLE.repeat(pattern.length + 1)), anyOne) &&
      matches(pattern, title, anyOne);
    return !all.some(isAlways) && all.some((title) => couldMatch(pattern, title, anyOne));
  }
}
