// Places steps, inputs and results by a user's patterns.
import { enclosing, Repeats, spellingsOf, stemOf } from "../support/titles.js";
import { matches } from "../support/wildcards.js";
import { some } from "../support/words.js";
import { gatheredOn } from "./gather.js";
import { type Instance, withDoubts } from "./instance.js";
import { Places, withoutIdleLocations } from "./placement.js";

/** `*` and `?` are wildcards. */
export interface Rule {
  readonly pattern: string;
  readonly locations: readonly string[];
}

/** In each list, the first entry that applies counts. */
export interface Mapping {
  readonly steps: readonly Rule[];
  readonly data: readonly Rule[];
  readonly results: readonly string[];
}

interface Named {
  readonly id: string;
  readonly name?: string;
  readonly names?: readonly string[];
}

/** Finds the rule for each step or datum, and remembers which rules have been of use. */
class Matcher {
  readonly unused: Set<Rule>;
  /** Rules that treat the items of a scatter or a loop of unknown length differently. */
  readonly indexed = new Set<Rule>();
  private readonly rules: readonly Rule[];
  private readonly repeats: Repeats;
  private readonly isLiteral: boolean;

  constructor(rules: readonly Rule[], repeats: Repeats, isLiteral: boolean) {
    this.rules = rules;
    this.unused = new Set(rules);
    this.repeats = repeats;
    this.isLiteral = isLiteral;
  }

  ruleFor({ id, name = id, names = [] }: Named): Rule | undefined {
    const titles = [name, ...names];
    const spellings = this.isLiteral ? [name] : titles.flatMap(spellingsOf);
    // The SWIRL name of a step that a run keeps whole is that of its members too.
    const ids = this.repeats.around(name) || names.length > 0 ? spellings.map(stemOf) : [];
    const fits = ({ pattern }: Rule): boolean =>
      matches(pattern, id, "?") ||
      spellings.some((spelling) => matches(pattern, spelling, "?")) ||
      (!this.isLiteral && ids.includes(pattern));
    for (const rule of this.rules) {
      if (this.repeats.tellsApart(rule.pattern, titles, "?")) this.indexed.add(rule);
      if (!fits(rule)) continue;
      this.unused.delete(rule);
      return rule;
    }
    return undefined;
  }
}

function about(remark: string, rules: ReadonlySet<Rule>): string[] {
  return rules.size > 0 ? [`${remark}: ${some([...rules].map(({ pattern }) => pattern))}`] : [];
}

/**
 * What no pattern matches stays where it is. Whatever has no effect becomes a doubt of the result.
 * With `isLiteral`, a step has only its full name and its id, as in releases up to 0.1.0.
 */
export function applyMapping(instance: Instance, mapping: Mapping, isLiteral = false): Instance {
  const places = new Places(instance.locations);
  for (const { locations } of [...mapping.steps, ...mapping.data]) for (const name of locations) places.idOf(name);
  const homesBy = (rule: Rule | undefined): string[] | undefined => rule?.locations.map((name) => places.idOf(name));
  const { absent, repeated } = instance.notes ?? {};
  const [forSteps, forData] = [mapping.steps, mapping.data].map(
    (rules) => new Matcher(rules, new Repeats(repeated), isLiteral),
  );
  const steps = instance.steps.map((step) =>
    step.pinned ? step : { ...step, locations: homesBy(forSteps.ruleFor(step)) ?? step.locations },
  );
  const data = instance.data.map((datum) => {
    const isInput = mapping.data.length > 0 && datum.locations?.length && datum.role !== "document";
    return isInput ? { ...datum, locations: homesBy(forData.ruleFor(datum)) ?? datum.locations } : datum;
  });
  const [results, ...overruled] = new Set(mapping.results);
  const moved = { ...instance, steps, data };
  const gathered = results === undefined ? moved : gatheredOn(moved, places.idOf(results));
  const canBeVacated = mapping.data.length + mapping.results.length > 0;
  const starts = new Set(
    canBeVacated
      ? [...instance.data, ...instance.steps.filter(({ pinned }) => pinned)].flatMap(({ locations = [] }) => locations)
      : [],
  );
  // A location stays a name if another job would use it, or if only inputs and results have left it.
  const named = [
    ...(absent?.location ?? []),
    ...(absent?.step ?? []).flatMap((id) => forSteps.ruleFor({ id, names: enclosing(id) })?.locations ?? []),
    ...instance.locations.flatMap(({ id, name = id }) => (starts.has(id) ? name : [])),
  ];
  const notes = named.length > 0 ? { ...instance.notes, absent: { ...absent, location: named } } : instance.notes;
  const result = withoutIdleLocations({ ...gathered, locations: places.locations, ...(notes && { notes }) });
  const idle = [
    ...about("these patterns of the mapping place no step", forSteps.unused),
    ...about("these patterns of the mapping place no input", forData.unused),
    ...overruled.map((name) => `the results gather on ${results}, which a mapping names first, and not on ${name}`),
  ];
  const uneven = about(
    "these patterns place some items of a scatter or a loop, whose number is not known",
    forSteps.indexed,
  );
  return withDoubts(withDoubts(result, "all", idle), "places", uneven);
}
