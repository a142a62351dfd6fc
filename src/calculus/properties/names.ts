// What the names and patterns of a property stand for. One that the workflow does not have is an error, never an empty set.
import { distance } from "fastest-levenshtein";
import { append, getOrAdd } from "../../support/collections.js";
import { positionAt, SwirlError } from "../../support/errors.js";
import { NONE, Rows } from "../../support/rows.js";
import { enclosing, Repeats, spellingsOf, stemOf } from "../../support/titles.js";
import { matches } from "../../support/wildcards.js";
import { some } from "../../support/words.js";
import { EXEC, firstExecs, INPUTS, OUTPUTS, SEND, type TermTable } from "../syntax/table.js";
import { tableOf } from "../syntax/tabled.js";
import type { Sort, System } from "../syntax/terms.js";
import type { Derivation } from "./formula.js";
import { type Passage, parseNames, passageOf, type WrittenSet } from "./syntax.js";

type WrittenName = Extract<WrittenSet, { kind: "name" }>;

const NOUNS = { step: "step", data: "datum", location: "location" } as const;
/** Stands for a location that this job does not use, and that so holds nothing. */
export const UNUSED = "";
const SUGGESTIONS = 3;
const MAX_COMPARED_LENGTH = 200;

export interface Members {
  readonly names: readonly string[];
  readonly derivations: readonly Derivation[];
  /** A name or a pattern in the set that picks some items of a scatter or a loop whose length is not known. */
  readonly indexed?: string;
}

/** An optimised system keeps the names of its original, and may have no use for some. */
function dataIn({ symbols, homes, role, detail }: TermTable): string[] {
  const { start, cells } = symbols.lists;
  const isUsed = new Uint8Array(symbols.names.data.keys.length);
  const useLists = (first: number, last: number): void => {
    for (let i = start[first]; i < start[last + 1]; i++) isUsed[cells[i]] = 1;
  };
  for (const { data } of homes) useLists(data, data);
  for (let node = 0; node < role.length; node++) {
    if (role[node] === SEND) isUsed[detail[node]] = 1;
    else if (role[node] === EXEC) useLists(detail[node] + INPUTS, detail[node] + OUTPUTS);
  }
  return symbols.names.data.keys.filter((_, datum) => isUsed[datum]);
}

export class Vocabulary {
  readonly repeats: Repeats;
  private readonly systems: readonly System[];
  private readonly tables: readonly TermTable[];
  /** By each name that a user may write, the SWIRL names that it means. */
  private readonly meanings = new Map<Sort, Map<string, string[]>>();
  private readonly titles = new Map<Sort, Map<string, string[]>>();
  private readonly otherSteps: readonly string[];
  private readonly sharing = new Map<string, string[]>();
  private execs: Int32Array | undefined;
  private flow: { readonly readers: Rows; readonly isToken: Uint8Array } | undefined;

  /** `otherSteps` are those of graphs. */
  constructor(systems: readonly System[], otherSteps: readonly string[] = []) {
    this.otherSteps = otherSteps;
    this.tables = systems.map(tableOf);
    this.systems = systems;
    this.repeats = new Repeats(systems.flatMap(({ annotations }) => annotations?.meaning?.repeated ?? []));
    for (const [datum, other] of systems[0]?.annotations?.meaning?.sharing ?? []) append(this.sharing, datum, other);
  }

  /** The data, and the inputs that share bytes with one of them. */
  withSharing(data: readonly string[]): readonly string[] {
    return this.sharing.size === 0
      ? data
      : [...new Set([...data, ...data.flatMap((datum) => this.sharing.get(datum) ?? [])])];
  }

  /** In the first system. */
  inputsOf(step: string): string[] {
    return this.namesOf(step, INPUTS);
  }

  outputsOf(step: string): string[] {
    return this.namesOf(step, OUTPUTS);
  }

  membersOf(set: WrittenSet, sort: Sort, passage: Passage): Members {
    if (set.kind === "name") return this.named(set, sort, passage);
    if (set.kind === "union") {
      const parts = set.parts.map((part) => this.membersOf(part, sort, passage));
      return {
        names: [...new Set(parts.flatMap(({ names }) => names))],
        derivations: parts.flatMap((members) => members.derivations),
        indexed: parts.find(({ indexed }) => indexed)?.indexed,
      };
    }
    if (sort !== "data")
      throw new SwirlError(
        "syntax",
        `derived is a set of data, but ${NOUNS[sort]}s are needed here`,
        positionAt(passage.source, passage.start + set.at),
      );
    const from = this.membersOf(set.from, "data", passage);
    const spared = set.except ? this.membersOf(set.except, "step", passage) : undefined;
    const [seeds, except] = [new Set(this.withSharing(from.names)), new Set(spared?.names)];
    const members = this.derived(seeds, except);
    const derivations = [{ seeds, except, members }, ...from.derivations];
    return { names: [...members], derivations, indexed: from.indexed ?? spared?.indexed };
  }

  /** By datum, the steps that read it, and whether it is a token. */
  private flowOf(): { readers: Rows; isToken: Uint8Array } {
    const { steps, data } = this.tables[0].symbols.names;
    const { unread = [], tokens = [] } = this.systems[0].annotations?.meaning ?? {};
    const inputs = steps.keys.map((_, step) => this.dataOf(step, INPUTS));
    for (const [step, datum] of unread)
      inputs[steps.find(step)] = inputs[steps.find(step)].filter((input) => data.keys[input] !== datum);
    const isToken = new Uint8Array(data.keys.length);
    for (const token of tokens) isToken[data.find(token)] = 1;
    return { readers: Rows.of(inputs).inverted(data.keys.length), isToken };
  }

  private derived(seeds: ReadonlySet<string>, except: ReadonlySet<string>): Set<string> {
    const { steps, data } = this.tables[0].symbols.names;
    this.flow ??= this.flowOf();
    const { readers, isToken } = this.flow;
    const members = new Set(Array.from(seeds, (seed) => data.find(seed)));
    const isFollowed = new Uint8Array(steps.keys.length);
    for (const step of except) isFollowed[steps.find(step)] = 1;
    for (const datum of members) {
      for (const step of isToken[datum] ? [] : readers.at(datum)) {
        if (!isFollowed[step])
          for (const output of this.dataOf(step, OUTPUTS)) if (!isToken[output]) members.add(output);
        isFollowed[step] = 1;
      }
    }
    return new Set(Array.from(members, (datum) => data.keys[datum]));
  }

  private namesOf(step: string, list: typeof INPUTS | typeof OUTPUTS): string[] {
    const { steps, data } = this.tables[0].symbols.names;
    const number = steps.find(step);
    return number === NONE ? [] : this.dataOf(number, list).map((datum) => data.keys[datum]);
  }

  private dataOf(step: number, list: typeof INPUTS | typeof OUTPUTS): number[] {
    const [table] = this.tables;
    this.execs ??= firstExecs(table);
    return table.symbols.lists.at(table.detail[this.execs[step]] + list);
  }

  private named(written: WrittenName, sort: Sort, { source, start }: Passage): Members {
    const { isPattern, at } = written;
    const name = written.name.normalize("NFC");
    const meanings = this.meaningsOf(sort);
    const allWhere = (fits: (known: string) => boolean): string[][] => {
      const lists: string[][] = [];
      for (const [known, ids] of meanings) if (fits(known)) lists.push(ids);
      return lists;
    };
    const exact = meanings.get(name) ?? meanings.get(written.name);
    // A step that a run keeps whole has a SWIRL name too, which stands for its members.
    const found = isPattern
      ? allWhere((known) => matches(name, known))
      : exact
        ? [exact]
        : allWhere((known) => stemOf(known) === name);
    const couldBeIndexed = isPattern ? /[\d,]/.test(name) : /\[\d|_\d/.test(name);
    const picksItems =
      couldBeIndexed && [...this.repeatedTitlesOf(sort)].some((titles) => this.repeats.tellsApart(name, titles));
    if (found.length > 0)
      return { names: [...new Set(found.flat())], derivations: [], indexed: picksItems ? name : undefined };
    const position = positionAt(source, start + at);
    if (picksItems) {
      const message = `${JSON.stringify(name)} names an item of a scatter or a loop whose length is not known; leave out the index to mean every item`;
      throw new SwirlError("hidden-name", message, position);
    }
    const problem = isPattern
      ? `no ${NOUNS[sort]} matches ${JSON.stringify(name)}`
      : `there is no ${NOUNS[sort]} ${name}`;
    throw new SwirlError("unknown-name", problem + this.hintFor(name, sort), position);
  }

  private *repeatedTitlesOf(sort: Sort): Generator<string[]> {
    if (this.repeats.isEmpty) return;
    for (const titles of this.titlesOf(sort).values())
      if (titles.some((title) => this.repeats.around(title))) yield titles;
  }

  private hintFor(name: string, sort: Sort): string {
    const other = (["step", "data", "location"] as const).find((candidate) => this.meaningsOf(candidate).has(name));
    if (other) return `: it is a ${NOUNS[other]}`;
    const wanted = name.replaceAll("*", "").slice(0, MAX_COMPARED_LENGTH).toLowerCase();
    const length = name.endsWith("*") ? wanted.length : MAX_COMPARED_LENGTH;
    const known = [...this.meaningsOf(sort).keys()];
    const inner = known.filter((title) => title.endsWith(`/${name}`) && !title.includes("["));
    if (inner.length > 0) return `; inside a subworkflow there is ${some(inner, SUGGESTIONS)}`;
    const ranked = known.map((title) => ({
      title,
      far: distance(wanted, title.slice(0, length).toLowerCase()),
    }));
    const nearest = ranked
      .sort((a, b) => a.far - b.far)
      .slice(0, SUGGESTIONS)
      .map(({ title }) => title);
    return nearest.length > 0
      ? `; the nearest ${nearest.length > 1 ? "names are" : "name is"} ${nearest.join(", ")}`
      : "";
  }

  private idsOf(sort: Sort): Iterable<string> {
    const lists = this.tables.map((table) => {
      const { steps, locations } = table.symbols.names;
      if (sort === "location") return table.homes.map(({ name }) => locations.keys[name]);
      return sort === "step" ? steps.keys : dataIn(table);
    });
    if (sort === "step" && this.otherSteps.length > 0) lists.push([...this.otherSteps]);
    return lists.length === 1 ? lists[0] : new Set(lists.flat());
  }

  /** By SWIRL name, the workflow's names for it, its own first. */
  private titlesOf(sort: Sort): Map<string, string[]> {
    return getOrAdd(this.titles, sort, () => {
      const titles = new Map<string, string[]>();
      for (const { annotations } of this.systems) {
        for (const [id, title] of annotations?.[`${sort}Names`] ?? []) append(titles, id, title);
        if (sort !== "location")
          for (const [alias, id] of annotations?.meaning?.aliases[sort] ?? []) append(titles, id, alias);
      }
      return titles;
    });
  }

  meaningsOf(sort: Sort): Map<string, string[]> {
    return getOrAdd(this.meanings, sort, () => {
      const meanings = new Map<string, string[]>();
      const titles = this.titlesOf(sort);
      const workflows = this.systems.flatMap(({ annotations }) => annotations?.meaning ?? []);
      for (const id of this.idsOf(sort)) {
        append(meanings, id, id);
        for (const title of titles.get(id) ?? [])
          for (const spelling of workflows.length > 0 ? spellingsOf(title) : [title]) append(meanings, spelling, id);
      }
      for (const title of workflows.flatMap(({ absent }) => absent[sort])) {
        const names = sort === "step" ? [title, ...enclosing(title)] : [title];
        for (const spelling of names.flatMap(spellingsOf))
          getOrAdd(meanings, spelling, () => (sort === "location" ? [UNUSED] : []));
      }
      return meanings;
    });
  }
}

/** The steps that `--hide` names. Each text is a name as it stands, or else a set. */
export function stepsNamed(
  texts: readonly string[],
  systems: readonly System[],
  otherSteps?: readonly string[],
): string[] {
  if (!Array.isArray(texts) || texts.some((text) => typeof text !== "string"))
    throw new SwirlError("usage", "hide must be a list of names");
  if (texts.length === 0) return [];
  const vocabulary = new Vocabulary(systems, otherSteps);
  return texts.flatMap((text) => {
    const passage = passageOf(text, "<hide>");
    return vocabulary.meaningsOf("step").get(text) ?? vocabulary.membersOf(parseNames(passage), "step", passage).names;
  });
}
