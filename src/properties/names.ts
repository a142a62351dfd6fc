// What the names and patterns of a property stand for. One that stands for nothing is an error, never an empty set.
import { distance } from "fastest-levenshtein";
import { append, getOrAdd } from "../support/collections.js";
import { positionAt, SwirlError } from "../support/errors.js";
import { NONE, Rows } from "../support/rows.js";
import { matches } from "../support/wildcards.js";
import { EXEC, firstExecs, INPUTS, OUTPUTS, SEND, type TermTable } from "../syntax/table.js";
import { type Origin, tableOf } from "../syntax/tabled.js";
import type { System } from "../syntax/terms.js";
import type { Derivation } from "./formula.js";
import { type Passage, parseNames, passageOf, type WrittenSet } from "./syntax.js";

export type Sort = "step" | "data" | "location";
type WrittenName = Extract<WrittenSet, { kind: "name" }>;

const NOUNS = { step: "step", data: "datum", location: "location" } as const;
const SUGGESTIONS = 3;
const MAX_COMPARED_LENGTH = 200;

export interface Members {
  readonly names: readonly string[];
  readonly derivations: readonly Derivation[];
}

/** Whether a name could be that of something hidden, with an index wherever that can have one, or with none. */
function couldBe({ name, isPattern }: WrittenName, hidden: string, whole: string): boolean {
  const [index] = /\[[\d,]+\]/.exec(name) ?? ["[0]"];
  const spellings = [hidden.replaceAll("[]", index), hidden.replaceAll("[]", "")].filter((own) => own !== whole);
  return spellings.some((own) => (isPattern ? matches(name, own) : own === name || own.replace(/\W+/g, "_") === name));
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
  private readonly systems: readonly Origin[];
  private readonly tables: readonly TermTable[];
  /** By each name that a user may write, the SWIRL names that it means. */
  private readonly meanings = new Map<Sort, Map<string, string[]>>();
  private readonly otherSteps: readonly string[];
  private execs: Int32Array | undefined;
  /** By datum, the steps that read it. */
  private readers: Rows | undefined;

  /** `otherSteps` are those of graphs. `origins` have the annotations to go by. */
  constructor(systems: readonly System[], otherSteps: readonly string[] = [], origins: readonly Origin[] = systems) {
    this.otherSteps = otherSteps;
    this.tables = systems.map(tableOf);
    this.systems = origins;
  }

  /** In the first system. */
  outputsOf(step: string): string[] {
    const { steps, data } = this.tables[0].symbols.names;
    const number = steps.find(step);
    return number === NONE ? [] : this.dataOf(number, OUTPUTS).map((datum) => data.keys[datum]);
  }

  membersOf(set: WrittenSet, sort: Sort, passage: Passage): Members {
    if (set.kind === "name") return { names: this.named(set, sort, passage), derivations: [] };
    if (set.kind === "union") {
      const parts = set.parts.map((part) => this.membersOf(part, sort, passage));
      return {
        names: [...new Set(parts.flatMap(({ names }) => names))],
        derivations: parts.flatMap((own) => own.derivations),
      };
    }
    if (sort !== "data")
      throw new SwirlError(
        "syntax",
        `derived is a set of data, but ${NOUNS[sort]}s are needed here`,
        positionAt(passage.source, passage.start + set.at),
      );
    const from = this.membersOf(set.from, "data", passage);
    const except = new Set(set.except ? this.membersOf(set.except, "step", passage).names : []);
    const members = this.derived(from.names, except);
    return { names: [...members], derivations: [{ seeds: new Set(from.names), except, members }, ...from.derivations] };
  }

  private derived(seeds: readonly string[], except: ReadonlySet<string>): Set<string> {
    const { steps, data } = this.tables[0].symbols.names;
    this.readers ??= Rows.of(steps.keys.map((_, step) => this.dataOf(step, INPUTS))).inverted(data.keys.length);
    const members = new Set(seeds.map((seed) => data.find(seed)));
    const isFollowed = new Uint8Array(steps.keys.length);
    for (const step of except) isFollowed[steps.find(step)] = 1;
    for (const datum of members) {
      for (const step of this.readers.at(datum)) {
        if (!isFollowed[step]) for (const output of this.dataOf(step, OUTPUTS)) members.add(output);
        isFollowed[step] = 1;
      }
    }
    return new Set(Array.from(members, (datum) => data.keys[datum]));
  }

  private dataOf(step: number, list: typeof INPUTS | typeof OUTPUTS): number[] {
    const [table] = this.tables;
    this.execs ??= firstExecs(table);
    return table.symbols.lists.at(table.detail[this.execs[step]] + list);
  }

  private named(written: WrittenName, sort: Sort, { source, start }: Passage): string[] {
    const { isPattern, at } = written;
    const name = written.name.normalize("NFC");
    const meanings = this.meaningsOf(sort);
    const found = new Set(isPattern ? [] : (meanings.get(name) ?? meanings.get(written.name)));
    if (isPattern) for (const [own, ids] of meanings) if (matches(name, own)) for (const id of ids) found.add(id);
    const position = positionAt(source, start + at);
    const hider = this.hiderOf(written, sort, found.size === 0);
    if (hider !== undefined) {
      const message = `${JSON.stringify(name)} could name a ${NOUNS[sort]} inside ${hider}, which stays one step, so the model cannot answer for it`;
      throw new SwirlError("hidden-name", message, position);
    }
    if (found.size > 0) return [...found];
    const problem = isPattern
      ? `no ${NOUNS[sort]} matches ${JSON.stringify(name)}`
      : `there is no ${NOUNS[sort]} ${name}`;
    throw new SwirlError("unknown-name", problem + this.hintFor(name, sort), position);
  }

  /** A name that means nothing may also be the last part of a hidden one. */
  private hiderOf(written: WrittenName, sort: Sort, isUnknown: boolean): string | undefined {
    if (sort === "location" || (!written.isPattern && !isUnknown)) return undefined;
    for (const { annotations } of this.systems) {
      for (const [step, hidden] of annotations?.[sort === "step" ? "hiddenSteps" : "hiddenData"] ?? []) {
        const whole = annotations?.stepNames.get(step) ?? step;
        const asInner = { ...written, name: `*/${written.name}`, isPattern: true };
        if (hidden.some((own) => couldBe(written, own, whole) || (isUnknown && couldBe(asInner, own, whole))))
          return whole;
      }
    }
    return undefined;
  }

  private hintFor(name: string, sort: Sort): string {
    const other = (["step", "data", "location"] as const).find((own) => this.meaningsOf(own).has(name));
    if (other) return `: it is a ${NOUNS[other]}`;
    const wanted = name.replaceAll("*", "").slice(0, MAX_COMPARED_LENGTH).toLowerCase();
    const length = name.endsWith("*") ? wanted.length : MAX_COMPARED_LENGTH;
    const ranked = [...this.meaningsOf(sort).keys()].map((own) => ({
      own,
      far: distance(wanted, own.slice(0, length).toLowerCase()),
    }));
    const nearest = ranked
      .sort((a, b) => a.far - b.far)
      .slice(0, SUGGESTIONS)
      .map(({ own }) => own);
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

  meaningsOf(sort: Sort): Map<string, string[]> {
    return getOrAdd(this.meanings, sort, () => {
      const meanings = new Map<string, string[]>();
      for (const id of this.idsOf(sort)) {
        append(meanings, id, id);
        for (const { annotations } of this.systems) {
          const own = annotations?.[`${sort}Names`].get(id);
          if (own !== undefined) append(meanings, own, id);
        }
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
  // The steps inside a part that stays one step are never seen, so it does no harm if a pattern could match them.
  const open = systems.map(({ annotations }) => ({
    annotations: annotations && { ...annotations, hiddenSteps: new Map() },
  }));
  const vocabulary = new Vocabulary(systems, otherSteps, open);
  return texts.flatMap((text) => {
    const passage = passageOf(text, "<hide>");
    return vocabulary.meaningsOf("step").get(text) ?? vocabulary.membersOf(parseNames(passage), "step", passage).names;
  });
}
