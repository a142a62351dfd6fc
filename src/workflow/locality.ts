// Placement that moves few bytes. No location gets more than its share of all steps, nor, where that can be avoided, of
// the steps at one depth, which are the ones that can run at once. A datum costs its size once for each location that
// reads it and did not make it, as after optimisation.
import { depthsOf, distinct, groupBy } from "../support/collections.js";
import { type Instance, parentsOf, portsOf } from "./instance.js";

const PASSES = 4;
const SWAP_PARTNERS = 12;

class Traffic {
  cost = 0;
  readonly places: number[];
  /** By port, how many of its readers and writers each location has. */
  private readonly users = new Map<string, Map<number, number>>();
  private readonly sizes = new Map<string, number>();
  private readonly portsOfStep: readonly (readonly string[])[];

  constructor({ steps, data }: Instance) {
    this.places = steps.map(() => -1);
    this.portsOfStep = steps.map(({ inputs, outputs }) => distinct([...inputs, ...outputs]));
    for (const { port, size = 1 } of data) this.sizes.set(port, (this.sizes.get(port) ?? 0) + size);
    for (const port of this.portsOfStep.flat()) this.users.set(port, new Map());
  }

  /** The cost counts one location too many for each port that a step writes, which changes no comparison. */
  move(step: number, to: number): void {
    const from = this.places[step];
    for (const port of this.portsOfStep[step]) {
      const users = this.users.get(port) as Map<number, number>;
      const before = users.size;
      if (users.get(from) === 1) users.delete(from);
      else if (from >= 0) users.set(from, (users.get(from) ?? 0) - 1);
      users.set(to, (users.get(to) ?? 0) + 1);
      this.cost += (users.size - before) * (this.sizes.get(port) ?? 0);
    }
    this.places[step] = to;
  }

  /** Locations that have some of the step's data, those with the most bytes first. */
  attractions(step: number): number[] {
    const bytes = new Map<number, number>();
    for (const port of this.portsOfStep[step]) {
      for (const place of this.users.get(port)?.keys() ?? [])
        bytes.set(place, (bytes.get(place) ?? 0) + (this.sizes.get(port) ?? 0));
    }
    return [...bytes].sort((a, b) => b[1] - a[1]).map(([place]) => place);
  }
}

/** Steps by depth. Within one, the sources of a step are next to each other. */
function levelsOf(instance: Instance): number[][] {
  const ports = portsOf(instance);
  const numbers = new Map(instance.steps.map((step, index) => [step, index]));
  const parents = instance.steps.map((step) => parentsOf(step, ports).map((parent) => numbers.get(parent) as number));
  const depths = depthsOf([...parents.keys()], (step) => parents[step]);
  return [...groupBy(depths.keys(), (step) => depths.get(step) ?? 0)]
    .sort(([a], [b]) => a - b)
    .map(([, level]) => level);
}

function placeGreedily(traffic: Traffic, levels: readonly number[][], count: number): void {
  const share = Math.ceil(traffic.places.length / count);
  const loads = new Array<number>(count).fill(0);
  for (const level of levels) {
    const here = new Map<number, number>();
    const hasRoom = (place: number): boolean => loads[place] < share && (here.get(place) ?? 0) < level.length / count;
    let previous = 0;
    for (const step of level) {
      const leastLoaded = (): number =>
        loads.reduce(
          (best, load, place) =>
            (hasRoom(place) === hasRoom(best) ? load < loads[best] : hasRoom(place)) ? place : best,
          0,
        );
      previous = [...traffic.attractions(step), previous].find(hasRoom) ?? leastLoaded();
      traffic.move(step, previous);
      loads[previous]++;
      here.set(previous, (here.get(previous) ?? 0) + 1);
    }
  }
}

/** Swaps steps of one depth, which keeps every load as it is. */
function improve(traffic: Traffic, level: readonly number[], pass: number): void {
  const residents = groupBy(level, (step) => traffic.places[step]);
  for (const step of level) {
    const from = traffic.places[step];
    const to = traffic.attractions(step).find((place) => place !== from);
    const others = residents.get(to ?? -1) ?? [];
    for (let i = 0; to !== undefined && i < Math.min(SWAP_PARTNERS, others.length); i++) {
      const other = others[(step + pass * SWAP_PARTNERS + i) % others.length];
      const before = traffic.cost;
      if (traffic.places[other] !== to) continue;
      traffic.move(step, to);
      traffic.move(other, from);
      if (traffic.cost < before) break;
      traffic.move(step, from);
      traffic.move(other, to);
    }
  }
}

/** By step, a location from 0 to `count - 1`. It never moves more bytes than round-robin, which is one of its two starts. */
export function placeNearData(instance: Instance, count: number): number[] {
  const levels = levelsOf(instance);
  const [greedy, dealt] = [new Traffic(instance), new Traffic(instance)];
  placeGreedily(greedy, levels, count);
  for (const step of instance.steps.keys()) dealt.move(step, step % count);
  for (const traffic of [greedy, dealt])
    for (let pass = 0; pass < PASSES; pass++) for (const level of levels) improve(traffic, level, pass);
  return (greedy.cost <= dealt.cost ? greedy : dealt).places;
}
