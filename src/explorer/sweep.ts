import type { Budget } from "./budget.js";
import type { Job, Search, Tally } from "./jobs.js";
import { StateSet } from "./state-set.js";
import type { Stepper } from "./stepper.js";

/** Every reduction uses up actions, so states are visited in layers by actions left, and each layer is then forgotten. */
export class Sweep implements Search {
  private readonly stepper: Stepper;
  private readonly budget: Budget;
  private readonly spare: StateSet[] = [];
  private readonly successor: Int32Array;
  private readonly withheld: Uint8Array;
  /** By actions used up since the start of the job. */
  private layers: (StateSet | undefined)[] = [];

  constructor(stepper: Stepper, budget: Budget) {
    this.stepper = stepper;
    this.budget = budget;
    this.successor = new Int32Array(stepper.width);
    this.withheld = new Uint8Array(stepper.enabled.length);
  }

  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean {
    const actions = this.stepper.actionsLeft(job.state, 0);
    const batch = Math.ceil(2 ** 20 / (this.withheld.length * this.stepper.width + 16));
    this.withheld.fill(0);
    for (const transition of job.withheld) this.withheld[transition] = 1;
    this.layers = [];
    this.open(0).add(job.state);
    let nextReport = tally.states + batch;
    for (let used = 0; used < this.layers.length; used++) {
      const layer = this.layers[used];
      if (!layer) continue;
      for (let from = 0; from < layer.size; ) {
        const count = Math.min(layer.size - from, batch, maxStates - tally.states);
        if (count === 0) return false;
        const normalForms = this.expand(layer.words, from, from + count, used, tally);
        tally.normalForms += normalForms;
        if (used < actions) tally.deadlocks += normalForms;
        tally.states += count;
        from += count;
        if (tally.states < nextReport) continue;
        nextReport = tally.states + batch;
        onProgress();
      }
      layer.clear();
      this.spare.push(layer);
    }
    return true;
  }

  private open(used: number): StateSet {
    const layer = this.spare.pop() ?? new StateSet(this.stepper.width, this.budget);
    while (this.layers.length < used) this.layers.push(undefined);
    this.layers[used] = layer;
    return layer;
  }

  /** Returns the number of normal forms among the states. */
  private expand(states: Int32Array, from: number, to: number, used: number, tally: Tally): number {
    const { stepper, successor, withheld, layers } = this;
    const { enabled, width } = stepper;
    let transitions = 0;
    let normalForms = 0;
    for (let at = from * width; at < to * width; at += width) {
      const count = stepper.findEnabled(states, at);
      transitions += count;
      if (count === 0) normalForms++;
      for (let i = 0; i < count; i++) {
        const transition = enabled[i];
        if (withheld[transition]) continue;
        stepper.fire(states, at, transition, successor);
        const next = used + stepper.cost(states, at, transition);
        ((next < layers.length && layers[next]) || this.open(next)).add(successor);
      }
    }
    tally.transitions += transitions;
    return normalForms;
  }
}
