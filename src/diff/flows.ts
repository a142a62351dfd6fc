// Where what is derived from each input can come to be.
// Needs: nothing. What depends on a race or a choice is asked of the engines, for a bounded number of flows.
// Cost: for each location, one search back through the dataflow. Argument: docs/proofs.md#differences.
import { passagesOf } from "../calculus/properties/syntax.js";
import { displayName } from "../calculus/syntax/print.js";
import { append } from "../support/collections.js";
import { NONE } from "../support/rows.js";
import type { CheckOptions } from "../verifier/verdict.js";
import { checkPassages } from "../verifier/verify.js";
import type { Version } from "./version.js";

const MAX_QUESTIONS = 64;

export interface Flow {
  readonly input: string;
  readonly location: string;
  /** Otherwise it may or may not be possible. */
  readonly isSure: boolean;
  /** Of the derived data that can be there, one of the nearest to the input. */
  readonly datum: number;
}

/** By datum, the nearest of the `held` that is derived from it, or NONE. */
function nearestOf({ makers, dataNames }: Version, held: readonly number[]): Int32Array {
  const nearest = new Int32Array(dataNames.length).fill(NONE);
  const queue = [...held];
  const followed = new Set<unknown>();
  for (const datum of held) nearest[datum] = datum;
  for (const datum of queue) {
    for (const step of makers[datum] ?? []) {
      if (followed.size === followed.add(step).size) continue;
      for (const input of step.inputs) {
        if (nearest[input] !== NONE) continue;
        nearest[input] = nearest[datum];
        queue.push(input);
      }
    }
  }
  return nearest;
}

export function flowsIn(version: Version, isSurelyFilled: Uint8Array, options: CheckOptions): Flow[] {
  const { system, analysis } = version;
  const { slots, table } = analysis.program;
  const { data, locations } = table.symbols.names;
  const sharing = new Map<number, number[]>();
  for (const [one, other] of system.annotations?.meaning?.sharing ?? [])
    append(sharing, data.find(one), data.find(other));
  const inputs = [...version.inputs].map(([input, own]) => ({
    input,
    seeds: own.concat(own.flatMap((datum) => sharing.get(datum) ?? [])),
  }));
  const [sure, open] = [new Map<number, number[]>(), new Map<number, number[]>()];
  for (let slot = 0; slot < slots.length; slot++)
    if (isSurelyFilled[slot] || slots.givenBy.sizeOf(slot) > 0)
      append(isSurelyFilled[slot] ? sure : open, slots.locationOf(slot), slots.datumOf(slot));
  const flows: Flow[] = [];
  const questions = new Map<Flow, string>();
  for (const [place, id] of locations.keys.entries()) {
    const location = displayName(system, "location", id);
    const [surely, perhaps] = [sure.get(place), open.get(place)].map((held) => held && nearestOf(version, held));
    for (const { input, seeds } of inputs) {
      const foundIn = (nearest?: Int32Array): number | undefined =>
        nearest?.[seeds.find((seed) => nearest[seed] !== NONE) ?? NONE];
      const [certain, possible] = [foundIn(surely), foundIn(perhaps)];
      const datum = certain ?? possible;
      if (datum === undefined) continue;
      const flow = { input, location, datum, isSure: certain !== undefined };
      if (flow.isSure || questions.size === MAX_QUESTIONS) flows.push(flow);
      else questions.set(flow, `never has("${id}", derived({${seeds.map((seed) => `"${data.keys[seed]}"`)}}))`);
    }
  }
  if (questions.size === 0) return flows;
  const { properties = [] } = checkPassages(system, { ...options, properties: passagesOf([...questions.values()]) });
  const answered = [...questions.keys()].flatMap((flow, index) => {
    const { verdict } = properties[index];
    return verdict === "holds" ? [] : { ...flow, isSure: verdict === "fails" };
  });
  return flows.concat(answered);
}
