// What the names and patterns of a property stand for. One that stands for nothing is an error, never an empty set.
import { distance } from "fastest-levenshtein";
import { append, getOrAdd } from "../support/collections.js";
import { positionAt, SwirlError } from "../support/errors.js";
import { matches } from "../support/wildcards.js";
import { type Exec, forEachAction, type System } from "../syntax/terms.js";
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

export class Vocabulary {
  readonly execs = new Map<string, Exec>();
  private readonly systems: readonly System[];
  /** By each name that a user may write, the SWIRL names that it means. */
  private readonly meanings = new Map<Sort, Map<string, string[]>>();
  private readonly otherSteps: readonly string[];
  private readers: Map<string, Exec[]> | undefined;

  /** `otherSteps` are those of graphs. */
  constructor(systems: readonly System[], otherSteps: readonly string[] = []) {
    this.otherSteps = otherSteps;
    this.systems = systems;
    for (const { trace } of systems.flatMap(({ locations }) => locations))
      forEachAction(trace, (action) => action.kind === "exec" && this.execs.set(action.step, action));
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
    if (!this.readers) {
      this.readers = new Map();
      for (const exec of this.execs.values()) for (const { datum } of exec.inputs) append(this.readers, datum, exec);
    }
    const members = new Set(seeds);
    const followed = new Set(except);
    for (const datum of members) {
      for (const { step, outputs } of this.readers.get(datum) ?? []) {
        if (!followed.has(step)) for (const output of outputs) members.add(output.datum);
        followed.add(step);
      }
    }
    return members;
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
    const locations = this.systems.flatMap((system) => system.locations);
    if (sort !== "data")
      return sort === "step"
        ? new Set([...this.execs.keys(), ...this.otherSteps])
        : new Set(locations.map(({ name }) => name));
    const data = new Set<string>();
    for (const { data: held, trace } of locations) {
      for (const { datum } of held) data.add(datum);
      forEachAction(trace, (action) => action.kind === "send" && data.add(action.datum));
    }
    for (const { inputs, outputs } of this.execs.values())
      for (const items of [inputs, outputs]) for (const { datum } of items) data.add(datum);
    return data;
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
  const open = systems.map((own) => ({
    ...own,
    annotations: own.annotations && { ...own.annotations, hiddenSteps: new Map() },
  }));
  const vocabulary = new Vocabulary(open, otherSteps);
  return texts.flatMap((text) => {
    const passage = passageOf(text, "<hide>");
    return vocabulary.meaningsOf("step").get(text) ?? vocabulary.membersOf(parseNames(passage), "step", passage).names;
  });
}
