// The only memory that threads share: which job is next, and what each job has counted.

import { freeTransitions, type Net } from "../../model/petri/net.js";
import { attempt, Budget, type Limit, LimitReached, type Limits } from "../../support/budget.js";
import { commutationOf } from "./commutation.js";
import { DiagramWalk } from "./diagram-walk.js";
import { emptyTally, type Job, type Search, type Tally } from "./jobs.js";
import type { PackedDiagram } from "./packed-diagram.js";
import { ReverseSearch } from "./reverse-search.js";
import { Successors } from "./successors.js";
import { Sweep } from "./sweep.js";

/** Everything that a thread needs to join in. */
export interface Assignment {
  readonly net: Net;
  /** If it is there, the jobs are parts of it. */
  readonly diagram?: PackedDiagram;
  readonly jobs: readonly Job[];
  readonly memory: ArrayBufferLike;
  readonly maxStates: number;
  readonly maxMemory: number;
}

const OUTCOMES = ["open", "done", "states", "memory", "effort", "interrupted", "time", "inapplicable"] as const;
export type Outcome = "open" | "done" | Limit;
const NEXT_JOB = 0;
const STOPPED = 1;
const HEADER = 2;
const FIGURES = 4;

export class Board {
  private readonly figures: Float64Array;
  private readonly flags: Int32Array;

  static bytesFor(jobs: number): number {
    return 8 * FIGURES * jobs + 4 * (HEADER + jobs);
  }

  constructor({ memory, jobs }: Assignment) {
    this.figures = new Float64Array(memory, 0, FIGURES * jobs.length);
    this.flags = new Int32Array(memory, this.figures.byteLength);
  }

  get claimed(): number {
    return Math.min(Atomics.load(this.flags, NEXT_JOB), this.flags.length - HEADER);
  }

  get stopped(): boolean {
    return Atomics.load(this.flags, STOPPED) === 1;
  }

  claim(): number {
    return Atomics.add(this.flags, NEXT_JOB, 1);
  }

  stop(): void {
    Atomics.store(this.flags, STOPPED, 1);
  }

  post(job: number, { states, transitions, normalForms, deadlocks }: Tally, outcome: Outcome): void {
    this.figures.set([states, transitions, normalForms, deadlocks], FIGURES * job);
    Atomics.store(this.flags, HEADER + job, OUTCOMES.indexOf(outcome));
    Atomics.notify(this.flags, HEADER + job);
  }

  tally(job: number): Tally {
    const [states, transitions, normalForms, deadlocks] = this.figures.subarray(FIGURES * job);
    return { states, transitions, normalForms, deadlocks };
  }

  outcome(job: number): Outcome {
    return OUTCOMES[Atomics.load(this.flags, HEADER + job)];
  }

  awaitOutcome(job: number, milliseconds: number): void {
    Atomics.wait(this.flags, HEADER + job, 0, milliseconds);
  }

  statesBefore(job: number): number {
    let states = 0;
    for (let earlier = 0; earlier < job; earlier++) states += this.figures[FIGURES * earlier];
    return states;
  }
}

export function searchFor({ net, diagram }: Assignment, limits: Limits): Search {
  if (diagram) return new DiagramWalk(diagram);
  const successors = new Successors(net);
  if (freeTransitions(net).every(Boolean)) return new ReverseSearch(net, successors);
  return new Sweep(successors, commutationOf(net, successors.width), new Budget(limits, "exploring"));
}

/** Runs one job and posts how it went. The state limit is shared out in job order, whichever thread runs which. */
export function runJob(assignment: Assignment, search: Search, job: number, onProgress: () => void): Outcome {
  const board = new Board(assignment);
  const allowance = (): number => assignment.maxStates - board.statesBefore(job);
  const tally = emptyTally();
  const finished = attempt(() =>
    search.run(assignment.jobs[job], tally, Math.max(0, allowance()), () => {
      board.post(job, tally, "open");
      if (board.stopped || tally.states > allowance()) throw new LimitReached("states");
      onProgress();
    }),
  );
  const outcome = finished instanceof LimitReached ? finished.limit : finished ? "done" : "states";
  board.post(job, tally, outcome);
  return outcome;
}

/** Takes jobs until there are none left or one reaches a limit. */
export function work(assignment: Assignment, search: Search, onProgress: () => void): Outcome {
  const board = new Board(assignment);
  for (let job = board.claim(); job < assignment.jobs.length; job = board.claim()) {
    const outcome = runJob(assignment, search, job, onProgress);
    if (outcome !== "done") return outcome;
    onProgress();
  }
  return "done";
}
