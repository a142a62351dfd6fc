// Cuts a state space into disjoint pieces, which need no shared table and no messages between threads.
// Needs: a free transition that is enabled, for each cut.
// Cost: one look at the transitions for each of at most 1,024 jobs. Argument: docs/proofs.md#exploring.
import type { Successors } from "./successors.js";

/** The states that can be reached from `state` without the `withheld` transitions, which are free and enabled there. */
export interface Job {
  readonly state: Int32Array;
  readonly withheld: readonly number[];
}

export interface Tally {
  states: number;
  transitions: number;
  normalForms: number;
  deadlocks: number;
}

export function emptyTally(): Tally {
  return { states: 0, transitions: 0, normalForms: 0, deadlocks: 0 };
}

/** Visits the states of a job, adding to `tally` until it has `maxStates`. Tells whether that was all of them. */
export interface Search {
  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean;
}

const MAX_JOBS = 1024;
const MAX_SPLITTING_WORK = 20_000_000;

/** A free transition has either fired or not: one job withholds it, and the other starts by firing it. */
export function splitIntoJobs(successors: Successors, free: readonly boolean[], maxJobs = MAX_JOBS): Job[] {
  const most = Math.min(maxJobs, MAX_SPLITTING_WORK / (free.length + 1));
  const whole: Job[] = [];
  const queue: Job[] = [{ state: successors.initial, withheld: [] }];
  let next = 0;
  for (; next < queue.length && whole.length + queue.length - next < most; next++) {
    const { state, withheld } = queue[next];
    const enabled = successors.enabled.subarray(0, successors.findEnabled(state, 0));
    const pivot = enabled.find((transition) => free[transition] && !withheld.includes(transition));
    if (pivot === undefined) whole.push(queue[next]);
    else {
      const fired = new Int32Array(successors.width);
      successors.fire(state, 0, pivot, fired);
      queue.push({ state: fired, withheld }, { state, withheld: [...withheld, pivot] });
    }
  }
  return whole.concat(queue.slice(next));
}
