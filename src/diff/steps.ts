// Which steps of two versions are the same step, and what has changed about them.
import { depthsOf, groupBy, Numbering } from "../support/collections.js";
import { changeText } from "../support/words.js";
import type { Recipe, Step, Version } from "./version.js";

/** A digest of a file or a folder, or undefined if it cannot be read. */
export type ContentOf = (path: string) => string | undefined;
export type Both<T> = readonly [old: T, now: T];

export interface Change {
  readonly steps: Both<Step>;
  /** Each is a phrase, such as "reads b in place of a". */
  readonly phrases: readonly string[];
  /** Set if all that happened is that these new steps now stand before it. */
  readonly inserted?: readonly Step[];
}

/** The pairs of which each is the only one on its side with their key. */
function soleMatches<T>([old, now]: Both<readonly T[]>, keyOf: (value: T, side: number) => unknown): Both<T>[] {
  if (old.length === 0 || now.length === 0) return [];
  const [ours, theirs] = [old, now].map((values, side) => groupBy(values, (value) => keyOf(value, side)));
  return [...ours].flatMap(([key, [first, ...others]]): Both<T>[] => {
    const partners = theirs.get(key) ?? [];
    return key !== undefined && others.length === 0 && partners.length === 1 ? [[first, partners[0]]] : [];
  });
}

/** What follows the name of a step in the name of its output, as in `align/bam` or `align.bam`. */
function suffixOf(datum: string, { name }: Step): string | undefined {
  return datum.startsWith(name) && /^[./]/.test(datum.slice(name.length)) ? datum.slice(name.length) : undefined;
}

export class StepMatching {
  readonly common: Both<Step>[] = [];
  readonly renamed: readonly Both<Step>[];
  readonly removed: readonly Step[];
  readonly added: readonly Step[];
  /** For each side, the names that its data have in the new version. */
  readonly dataNames: Both<string[]>;
  private readonly versions: Both<Version>;
  private readonly contentOf: ContentOf;

  constructor(versions: Both<Version>, contentOf: ContentOf) {
    const [old, now] = versions;
    this.versions = versions;
    this.contentOf = contentOf;
    this.dataNames = [[...old.dataNames], [...now.dataNames]];
    this.matchFiles();
    const unmatched = new Map(now.steps.map((step) => [step.name, step]));
    const gone = old.steps.filter((step) => {
      const namesake = unmatched.get(step.name);
      if (namesake) this.common.push([step, namesake]);
      return !unmatched.delete(step.name);
    });
    const candidates = [gone, [...unmatched.values()]] as const;
    const plainly = this.renamesAmong(candidates, () => undefined);
    const taken = new Set(plainly.flat());
    const [left, right] = candidates.map((steps) => steps.filter((step) => !taken.has(step)));
    const withOutputs = this.renamesAmong([left, right], suffixOf);
    this.renamed = [...plainly, ...withOutputs];
    for (const pair of this.renamed) this.common.push(pair);
    for (const [before, after] of withOutputs) {
      for (const datum of before.outputs) {
        const suffix = suffixOf(old.dataNames[datum], before);
        if (suffix !== undefined) this.dataNames[0][datum] = after.name + suffix;
      }
    }
    const kept = new Set(withOutputs.flat());
    this.removed = left.filter((step) => !kept.has(step));
    this.added = right.filter((step) => !kept.has(step));
  }

  changes(): Change[] {
    const added = new Set(this.added);
    const readByAdded = new Set(this.added.flatMap(({ inputs }) => this.namesOf(inputs, 1)));
    return this.common.flatMap((steps): Change[] => {
      const [old, now] = steps;
      const [before, after] = steps.map(({ inputs }, side) => this.namesOf(inputs, side));
      const reading = changeText("reads", before, after);
      const others = [
        changeText("writes", this.namesOf(old.outputs, 0), this.namesOf(now.outputs, 1)),
        old.isConditional !== now.isConditional &&
          (now.isConditional ? "now has a condition" : "no longer has a condition"),
        this.recipeChange(steps, reading === undefined && this.readsAsNamed(old)),
      ].filter((phrase) => typeof phrase === "string");
      if (reading === undefined) return others.length > 0 ? [{ steps, phrases: others }] : [];
      const [had, has] = [new Set(before), new Set(after)];
      const sources = now.inputs
        .filter((datum) => !had.has(this.dataNames[1][datum]))
        .flatMap((datum) => this.versions[1].makers[datum] ?? [now]);
      const isInsertion =
        others.length === 0 &&
        sources.length > 0 &&
        sources.every((step) => added.has(step)) &&
        before.every((name) => has.has(name) || readByAdded.has(name));
      return [{ steps, phrases: [reading, ...others], inserted: isInsertion ? sources : undefined }];
    });
  }

  private namesOf(data: readonly number[], side: number): string[] {
    return data.map((datum) => this.dataNames[side][datum]);
  }

  /** A wiring has the names of data in it, so it says nothing once one of them has another name. */
  private readsAsNamed({ inputs }: Step): boolean {
    return inputs.every((datum) => this.dataNames[0][datum] === this.versions[0].dataNames[datum]);
  }

  private recipeChange([old, now]: Both<Step>, hasSameData: boolean): string | undefined {
    const [ours, theirs] = this.versions;
    const between = (before: Recipe | undefined, after: Recipe | undefined): string | undefined => {
      if (!before || !after) return undefined;
      if (before.tool !== after.tool) return "has another tool, or other settings";
      if (before.command !== after.command) return "has another command";
      if (!before.files.every((file, index) => this.haveOneContent(file, after.files[index] ?? file)))
        return "has a tool whose files have changed";
      return hasSameData && before.wiring !== after.wiring
        ? "gets other values, or its inputs in other places"
        : undefined;
    };
    const change = between(ours.recipeOf(old.id), theirs.recipeOf(now.id));
    const [before, after] = [ours.recipeInRunOf(old.id), theirs.recipeInRunOf(now.id)];
    return change ?? between(before, after);
  }

  private haveOneContent(one: string, other: string): boolean {
    return one === other || this.contentOf(one) === this.contentOf(other);
  }

  /** An input that has only a new name keeps its identity. */
  private matchFiles(): void {
    const [old, now] = this.versions.map(({ paths, dataNames }, side) => {
      const others = new Set(paths.size > 0 ? this.versions[1 - side].dataNames : []);
      return [...paths.keys()].filter((datum) => !others.has(dataNames[datum]));
    });
    const content = (datum: number, side: number): unknown =>
      this.contentOf(this.versions[side].paths.get(datum) ?? "");
    for (const [before, after] of soleMatches([old, now], content))
      this.dataNames[0][before] = this.dataNames[1][after];
  }

  /** Steps that only one version has, and that are alike in all but their names and those of the steps before them. */
  private renamesAmong(candidates: Both<readonly Step[]>, suffixIn: typeof suffixOf): Both<Step>[] {
    if (candidates.some((steps) => steps.length === 0)) return [];
    const signatures = new Numbering<string>();
    const known = new Map<Step, number | undefined>();
    for (const [side, steps] of candidates.entries()) {
      const { makers, recipeOf } = this.versions[side];
      const [names, isCandidate] = [this.dataNames[side], new Set(steps)];
      const keyOf = (datum: number, owner?: Step): string => {
        const maker = owner ?? makers[datum]?.find((step) => isCandidate.has(step));
        const suffix = maker && suffixIn(names[datum], maker);
        return suffix === undefined ? names[datum] : `\0${owner ? "" : known.get(maker as Step)}${suffix}`;
      };
      const sourcesOf = ({ inputs }: Step): Step[] =>
        inputs.flatMap((datum) => makers[datum] ?? []).filter((step) => isCandidate.has(step));
      for (const step of depthsOf(steps, sourcesOf).keys()) {
        const { command = 0, tool = 0 } = recipeOf(step.id) ?? {};
        const inputs = step.inputs.map((datum) => keyOf(datum)).sort();
        const outputs = step.outputs.map((datum) => keyOf(datum, step)).sort();
        const indexes = step.name.match(/\[[^\]]*\]/g);
        // Nothing speaks for two steps being one if they make nothing and run nothing that is known.
        if (command + tool + outputs.length > 0)
          known.set(
            step,
            signatures.numberOf(JSON.stringify([command, tool, indexes, step.locations, inputs, outputs])),
          );
      }
    }
    return soleMatches(candidates, (step) => known.get(step));
  }
}
