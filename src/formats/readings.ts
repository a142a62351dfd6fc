// Reads a workflow in each of its forms, and places its steps alike in all of them.

import { type Forms, once } from "../calculus/syntax/forms.js";
import { SwirlError } from "../support/errors.js";
import { Repeats } from "../support/titles.js";
import { type Instance, withDoubts } from "../workflow/instance.js";
import { applyMapping, type Mapping } from "../workflow/mapping.js";
import { settled } from "../workflow/parts.js";
import { placedLike, type Strategy, spread, unitOf } from "../workflow/placement.js";
import type { Reading } from "./context.js";

export interface Placement {
  /** Spreads the steps over this many locations, by `placement`. */
  readonly locations?: number;
  readonly placement?: Strategy;
  /** Applied after that. */
  readonly mapping?: Mapping;
}

export interface Readings {
  /** The one that runs, or the detailed one if none can. */
  readonly instance: Instance;
  /** The detailed forms are undefined where they would be that instance again. */
  readonly forms: Forms<Instance | undefined>;
  /** What the mapping says in vain. */
  readonly warnings: readonly string[];
}

function finished(instance: Instance): Instance {
  return instance.cwlDocument === undefined ? instance : settled(instance);
}

function mapped(instance: Instance, mapping: Mapping | undefined, isLiteral = false): Instance {
  return finished(mapping ? applyMapping(instance, mapping, isLiteral) : instance);
}

function dealt(instance: Instance, { locations, placement = "round-robin" }: Placement): Instance {
  return locations === undefined ? instance : spread(instance, locations, placement);
}

/** `whole` is the instance that runs, as it was dealt. */
function detailedOf(read: Instance, whole: Instance, placing: Placement, isForAnyJob: boolean): Instance {
  const { locations, placement, mapping } = placing;
  if (locations === undefined) return mapped(read, mapping);
  const repeats = new Repeats(read.notes?.repeated);
  const variesWithJob =
    read.steps.some((step) => repeats.around(unitOf(step))) || (placement === "locality" && isForAnyJob);
  const reasons = variesWithJob ? ["which location a step is dealt to depends on the job, and none was given"] : [];
  return mapped(withDoubts(placedLike(dealt(read, { locations }), whole), "places", reasons), mapping);
}

/** These closures outlive the reading, so they must hold nothing but what they are given. */
function plainForms(read: (reading: Reading) => Instance, placing: Placement): Forms<Instance | undefined> {
  const { mapping } = placing;
  const earlier = (): Instance =>
    mapped(dealt(read("earlier"), placing), mapping && { ...mapping, data: [], results: [] }, true);
  return { detailed: () => undefined, detailedRun: () => undefined, earlier };
}

export function readingsOf(read: (reading: Reading) => Instance, placing: Placement = {}): Readings {
  const { locations, placement, mapping } = placing;
  if (placement !== undefined && locations === undefined)
    throw new SwirlError("usage", "a placement needs a number of locations");
  const first = read(undefined);
  const whole = dealt(first, placing);
  const warningsOf = ({ notes }: Instance): readonly string[] =>
    notes?.doubts?.all?.slice(first.notes?.doubts?.all?.length) ?? [];
  const parts = first.cwlDocument === undefined ? [] : first.steps.flatMap(({ hides }) => hides ?? []);
  const hasNoJob = Boolean(first.notes?.doubts?.properties?.length);
  if (parts.length === 0 && !hasNoJob) {
    const instance = mapped(whole, mapping);
    return { instance, forms: plainForms(read, placing), warnings: warningsOf(instance) };
  }
  const [detailed, detailedRun] = (["detailed", "detailedRun"] as const).map((reading) =>
    once(() => detailedOf(read(reading), whole, placing, hasNoJob && reading === "detailed")),
  );
  const forms = { ...plainForms(read, placing), detailed, detailedRun };
  if (parts.length === 0 || (!mapping && !parts.some(({ isPlaced }) => isPlaced))) {
    const instance = mapped(whole, mapping);
    return { instance, forms, warnings: warningsOf(instance) };
  }
  const opened = detailedRun();
  const [obstacle, warnings] = [opened.notes?.obstacle, warningsOf(opened)];
  if (obstacle !== undefined) return { instance: detailed(), forms: { ...forms, obstacle }, warnings };
  const placed = mapped(placedLike(whole, opened), mapping && { ...mapping, steps: [] });
  const doubts = { ...placed.notes?.doubts, all: opened.notes?.doubts?.all };
  return { instance: { ...placed, notes: { ...placed.notes, doubts } }, forms, warnings };
}
