// Enumerates the states of any net, and keeps only the layers that are still to be visited.
// Needs: nothing.
// Cost: a table lookup for each transition that is not asleep, and memory for the widest layers. Argument:
// docs/proofs.md#sleep-sets.

import type { Budget } from "../../support/budget.js";
import type { Commutation } from "./commutation.js";
import type { Job, Search, Tally } from "./jobs.js";
import { StateSet } from "./state-set.js";
import type { Successors } from "./successors.js";

interface Layer {
  readonly states: StateSet;
  /** For each state, the transitions that need not be fired from it. */
  asleep: Int32Array;
}

/**
 * Every reduction uses up actions, so states are visited in layers by actions left, and each layer is then forgotten.
 * Sleep sets spare most of the look-ups of states already found. They skip no state.
 */
export class Sweep implements Search {
  private readonly successors: Successors;
  private readonly budget: Budget;
  private readonly spare: Layer[] = [];
  private readonly commutation: Commutation;
  private readonly successor: Int32Array;
  private readonly withheld: Uint8Array;
  /** The enabled transitions that are asleep in the state at hand, or were fired from it already. */
  private readonly covered: Int32Array;
  /** By actions used up since the start of the job. */
  private layers: (Layer | undefined)[] = [];

  constructor(successors: Successors, commutation: Commutation, budget: Budget) {
    this.commutation = commutation;
    this.covered = new Int32Array(commutation.words);
    this.successors = successors;
    this.budget = budget;
    this.successor = new Int32Array(successors.width);
    this.withheld = new Uint8Array(successors.enabled.length);
  }

  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean {
    const actions = this.successors.actionsLeft(job.state, 0);
    const batch = Math.ceil(2 ** 20 / (this.withheld.length * this.successors.width + 16));
    this.withheld.fill(0);
    for (const transition of job.withheld) this.withheld[transition] = 1;
    this.layers = [];
    const first = this.open(0);
    first.states.add(job.state);
    first.asleep.fill(0, 0, this.covered.length);
    let nextReport = tally.states + batch;
    for (let used = 0; used < this.layers.length; used++) {
      const layer = this.layers[used];
      if (!layer) continue;
      for (let from = 0; from < layer.states.size; ) {
        const count = Math.min(layer.states.size - from, batch, maxStates - tally.states);
        if (count === 0) return false;
        const normalForms = this.expand(layer, from, from + count, used, tally);
        tally.normalForms += normalForms;
        if (used < actions) tally.deadlocks += normalForms;
        tally.states += count;
        from += count;
        if (tally.states < nextReport) continue;
        nextReport = tally.states + batch;
        onProgress();
      }
      layer.states.clear();
      this.spare.push(layer);
    }
    return true;
  }

  private open(used: number): Layer {
    const layer = this.spare.pop() ?? {
      states: new StateSet(this.successors.width, this.budget),
      asleep: this.budget.integers(this.covered.length),
    };
    while (this.layers.length < used) this.layers.push(undefined);
    this.layers[used] = layer;
    return layer;
  }

  /** Returns the number of normal forms among the states. */
  private expand(layer: Layer, from: number, to: number, used: number, tally: Tally): number {
    const { successors, successor, withheld, layers, covered } = this;
    const { enabled, width } = successors;
    const { asleep } = layer;
    const states = layer.states.words;
    const words = covered.length;
    let transitions = 0;
    let normalForms = 0;
    for (let state = from; state < to; state++) {
      const at = state * width;
      const count = successors.findEnabled(states, at);
      transitions += count;
      if (count === 0) normalForms++;
      for (let word = 0; word < words; word++) covered[word] = 0;
      let awake = 0;
      for (let i = 0; i < count; i++) {
        const transition = enabled[i];
        const word = transition >>> 5;
        if (word < words && asleep[state * words + word] & (1 << transition)) covered[word] |= 1 << transition;
        else if (!withheld[transition]) enabled[awake++] = transition;
      }
      for (let i = 0; i < awake; i++) {
        const transition = enabled[i];
        successors.fire(states, at, transition, successor);
        const next = used + successors.cost(states, at, transition);
        this.arrive((next < layers.length && layers[next]) || this.open(next), transition);
        if (transition >>> 5 < words) covered[transition >>> 5] |= 1 << transition;
      }
    }
    tally.transitions += transitions;
    return normalForms;
  }

  /** A transition sleeps in a state only if every way into the state allows it. */
  private arrive(layer: Layer, transition: number): void {
    const { covered } = this;
    const { words, sets } = this.commutation;
    const known = layer.states.size;
    const state = layer.states.add(this.successor);
    const at = state * words;
    if (at + words > layer.asleep.length) layer.asleep = this.budget.grown(layer.asleep, at + words);
    const { asleep } = layer;
    for (let word = 0; word < words; word++) {
      const allowed = covered[word] & sets[transition * words + word];
      asleep[at + word] = state === known ? allowed : asleep[at + word] & allowed;
    }
  }
}
