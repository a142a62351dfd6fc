// Enumerates states with no table of them, in memory linear in the net.
// Needs: a net whose transitions are all free.
// Cost: each state is met once. Argument: docs/proofs.md#exploring.

import type { Net } from "../../model/petri/net.js";
import { append } from "../../support/collections.js";
import { Rows } from "../../support/rows.js";
import type { Job, Search, Tally } from "./jobs.js";
import type { Successors } from "./successors.js";

const BATCH = 2 ** 17;

/**
 * For a net whose transitions are all free, where a state is the set of transitions fired. After trying one enabled
 * transition the search never fires it again from that state, so it reaches each state once and needs no table.
 * It moves between states by doing and undoing transitions on counts of unmet conditions.
 */
export class ReverseSearch implements Search {
  private readonly net: Net;
  private readonly successors: Successors;
  /** Counters 0 to T-1 are transitions' unmet conditions. The rest are data with several providers: 1 less those fired. */
  private readonly counters: Int32Array;
  private readonly dependants: Rows;
  private readonly sharedData: Rows;
  private readonly sharedFields: number[] = [];
  /** Enabled transitions on the current branch. At each depth, `cursor` up to `limit` are still to be tried. */
  private readonly queue: Int32Array;
  private readonly cursor: Int32Array;
  private readonly limit: Int32Array;
  private depth = 0;
  private withheld = 0;
  private actionsAtStart = 0;

  constructor(net: Net, successors: Successors) {
    const { transitions } = net;
    this.net = net;
    this.successors = successors;
    const waiters = new Map<number, number[]>();
    const providers = new Map<number, number[]>();
    for (const [index, { zero, add, reset }] of transitions.entries()) {
      for (const field of zero) append(waiters, field, index);
      for (const field of [...add.map(([added]) => added), ...reset]) append(providers, field, index);
    }
    const dependants: number[][] = transitions.map(() => []);
    const sharedData: number[][] = transitions.map(() => []);
    for (const [field, waiting] of waiters) {
      const providing = providers.get(field) ?? [];
      if (providing.length === 1) for (const waiter of waiting) dependants[providing[0]].push(waiter);
      if (providing.length < 2) continue;
      for (const provider of providing) sharedData[provider].push(dependants.length);
      dependants.push(waiting);
      this.sharedFields.push(field);
    }
    this.dependants = Rows.of(dependants);
    this.sharedData = Rows.of(sharedData);
    this.counters = new Int32Array(dependants.length);
    this.queue = new Int32Array(transitions.length + 1);
    this.cursor = new Int32Array(transitions.length + 2);
    this.limit = new Int32Array(transitions.length + 2);
  }

  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean {
    if (tally.states >= maxStates) return false;
    const enabled = this.load(job);
    tally.states++;
    tally.transitions += enabled;
    if (enabled === 0) this.recordNormalForm(0, tally);
    while (!this.advance(Math.min(BATCH, maxStates - tally.states), tally)) {
      if (tally.states >= maxStates) return false;
      onProgress();
    }
    return true;
  }

  private load({ state, withheld }: Job): number {
    const { counters, successors } = this;
    const { transitions } = this.net;
    let queued = 0;
    for (const [index, { zero, atLeast }] of transitions.entries()) {
      counters[index] = zero.reduce((sum, field) => sum + successors.read(state, 0, field), 0);
      if (counters[index] > 0 || !successors.read(state, 0, atLeast[0][0]) || withheld.includes(index)) continue;
      this.queue[queued++] = index;
    }
    for (const [i, field] of this.sharedFields.entries())
      counters[transitions.length + i] = successors.read(state, 0, field);
    this.depth = 0;
    this.cursor[0] = 0;
    this.limit[0] = queued;
    this.withheld = withheld.length;
    this.actionsAtStart = successors.actionsLeft(state, 0);
    return queued + withheld.length;
  }

  /** Visits up to `quota` more states, and tells whether the job is done. */
  private advance(quota: number, tally: Tally): boolean {
    const { counters, queue, cursor, limit, withheld } = this;
    const { start, cells } = this.dependants;
    const hasSharedData = this.sharedFields.length > 0;
    let depth = this.depth;
    let next = cursor[depth];
    let end = limit[depth];
    let states = 0;
    let transitions = 0;
    for (;;) {
      if (next < end) {
        if (states === quota) break;
        const fired = queue[next++];
        cursor[depth] = next;
        limit[depth++] = end;
        for (let i = start[fired]; i < start[fired + 1]; i++) if (--counters[cells[i]] === 0) queue[end++] = cells[i];
        if (hasSharedData) end = this.provide(fired, end);
        states++;
        transitions += end - depth + withheld;
        if (end === depth && withheld === 0) this.recordNormalForm(depth, tally);
      } else {
        if (depth === 0) break;
        next = cursor[--depth];
        end = limit[depth];
        const undone = queue[next - 1];
        for (let i = start[undone]; i < start[undone + 1]; i++) counters[cells[i]]++;
        if (hasSharedData) this.withdraw(undone);
      }
    }
    this.depth = depth;
    cursor[depth] = next;
    limit[depth] = end;
    tally.states += states;
    tally.transitions += transitions;
    return next === end;
  }

  private recordNormalForm(fired: number, tally: Tally): void {
    tally.normalForms++;
    let left = this.actionsAtStart;
    for (let i = 0; i < fired; i++) left -= this.successors.cost(this.successors.initial, 0, this.queue[i]);
    if (left > 0) tally.deadlocks++;
  }

  private provide(fired: number, queued: number): number {
    const { counters, sharedData, dependants } = this;
    let end = queued;
    for (let i = sharedData.start[fired]; i < sharedData.start[fired + 1]; i++) {
      const datum = sharedData.cells[i];
      if (--counters[datum] !== 0) continue;
      for (let j = dependants.start[datum]; j < dependants.start[datum + 1]; j++) {
        if (--counters[dependants.cells[j]] === 0) this.queue[end++] = dependants.cells[j];
      }
    }
    return end;
  }

  private withdraw(undone: number): void {
    const { counters, sharedData, dependants } = this;
    for (let i = sharedData.start[undone]; i < sharedData.start[undone + 1]; i++) {
      const datum = sharedData.cells[i];
      if (counters[datum]++ !== 0) continue;
      for (let j = dependants.start[datum]; j < dependants.start[datum + 1]; j++) counters[dependants.cells[j]]++;
    }
  }
}
