// Visits and counts every state: picks a search, cuts it into jobs and adds them up. Argument:
// docs/proofs.md#exploring.

import type { System } from "../../calculus/syntax/terms.js";
import { wellFormed } from "../../calculus/syntax/wellformed.js";
import { analyse } from "../../model/analysis/contention.js";
import { indexSystem, type Program } from "../../model/analysis/program.js";
import { compileNet, freeTransitions, type Net } from "../../model/petri/net.js";
import {
  attempt,
  type Limit,
  type LimitOptions,
  LimitReached,
  type Limits,
  limitsFrom,
  requirePositive,
} from "../../support/budget.js";
import { finish } from "../../support/search.js";
import { type Assignment, Board, type Outcome, runJob, searchFor, work } from "./board.js";
import { canWalk } from "./diagram-walk.js";
import { machineGraph, netOrGraph, normalFormsOf, type StateGraph } from "./graph.js";
import { emptyTally, splitIntoJobs, type Tally } from "./jobs.js";
import { diagramOf, splitDiagram } from "./packed-diagram.js";
import { Successors } from "./successors.js";

export interface ExploreOptions extends LimitOptions {
  /** At most one for each core, which is the default. */
  readonly threads?: number;
}

/** Counts are decimal strings. Unless `complete`, they cover only the states visited before `limit` was reached. */
export interface Exploration {
  readonly states: string;
  readonly transitions: string;
  readonly normalForms: string;
  readonly deadlocks: string;
  readonly complete: boolean;
  readonly limit?: Limit;
}

export interface Threads {
  readonly available: number;
  /** Starts a thread on the assignment, and returns a way to end it. */
  start(assignment: Assignment): () => void;
}

export const DEFAULT_MAX_VISITS = 1e9;
/** Starting a thread takes about this long, so a search that ends sooner never starts one. */
const SOLO_MILLISECONDS = 40;
/** A system with no more states than this is swept sooner than its diagram is built. */
const SWEPT_FIRST = 2000;

function exploration({ states, transitions, normalForms, deadlocks }: Tally, limit: Limit | undefined): Exploration {
  return {
    states: String(states),
    transitions: String(transitions),
    normalForms: String(normalForms),
    deadlocks: String(deadlocks),
    complete: limit === undefined,
    ...(limit && { limit }),
  };
}

export function explorationOf(graph: StateGraph): Exploration {
  const ends = [...normalFormsOf(graph)];
  const deadlocks = ends.filter((state) => !graph.isFinished(state)).length;
  const transitions = graph.firstEdge[graph.expanded];
  return exploration({ states: graph.expanded, transitions, normalForms: ends.length, deadlocks }, graph.limit);
}

/** Adds the jobs up in order, so that even a search cut short by its state limit has one result on any threads. */
function total(assignment: Assignment, limits: Limits, interrupted: boolean): Exploration {
  const board = new Board(assignment);
  const sum = emptyTally();
  let outcome: Outcome = interrupted ? "interrupted" : "done";
  for (let job = 0; job < assignment.jobs.length && (interrupted || outcome === "done"); job++) {
    if (!interrupted) {
      outcome = board.outcome(job);
      const excess = sum.states + board.tally(job).states - limits.maxStates;
      if (outcome === "open" || excess > 0 || (outcome === "states" && excess < 0)) {
        const memory = new ArrayBuffer(Board.bytesFor(1));
        const alone = { ...assignment, jobs: [assignment.jobs[job]], memory, maxStates: limits.maxStates - sum.states };
        outcome = runJob(alone, searchFor(assignment, limits), 0, () => {});
        board.post(job, new Board(alone).tally(0), outcome);
      }
    }
    const tally = board.tally(job);
    for (const figure of ["states", "transitions", "normalForms", "deadlocks"] as const) sum[figure] += tally[figure];
  }
  return exploration(sum, outcome === "done" || outcome === "open" ? undefined : outcome);
}

type Plan = Pick<Assignment, "net" | "diagram" | "jobs">;

export function tablePlan({ fields, transitions }: Net, maxJobs?: number): Plan {
  const net = { fields, transitions };
  return { net, jobs: splitIntoJobs(new Successors(net), freeTransitions(net), maxJobs) };
}

export function diagramPlan(program: Program, limits: Limits): Plan | undefined {
  const net = compileNet(program, { keepsThreadsApart: true });
  const diagram = net?.fields.length && canWalk() ? diagramOf(net, limits) : undefined;
  return diagram && { net: { fields: [], transitions: [] }, diagram, jobs: splitDiagram(diagram) };
}

export function runPlan(plan: Plan, limits: Limits, wanted = 1, threads?: Threads): Exploration {
  const { jobs } = plan;
  const helpers = Math.min(wanted, threads?.available ?? 1, jobs.length) - 1;
  const memory = new (helpers > 0 ? SharedArrayBuffer : ArrayBuffer)(Board.bytesFor(jobs.length));
  const assignment = { ...plan, memory, maxStates: limits.maxStates, maxMemory: limits.maxMemory / (helpers + 1) };
  const board = new Board(assignment);
  const endings: (() => void)[] = [];
  const started = performance.now();
  const onProgress = (): void => {
    limits.onProgress?.({ activity: "exploring", states: board.statesBefore(jobs.length) });
    if (!threads || performance.now() - started < SOLO_MILLISECONDS) return;
    while (endings.length < Math.min(helpers, jobs.length - board.claimed)) endings.push(threads.start(assignment));
  };
  const ended = attempt(() => {
    if (work(assignment, searchFor(assignment, assignment), onProgress) === "interrupted")
      throw new LimitReached("interrupted");
    for (let job = 0; job < board.claimed; job++) {
      while (board.outcome(job) === "open" && !board.stopped) {
        board.awaitOutcome(job, 50);
        onProgress();
      }
      if (board.outcome(job) !== "done") return;
    }
  });
  board.stop();
  for (const end of endings) end();
  return total(assignment, limits, ended instanceof LimitReached && ended.limit === "interrupted");
}

/** Visits every state. Without `threads` it runs anywhere that JavaScript does. */
export function exploreOn(system: System, options: ExploreOptions, threads?: Threads): Exploration {
  const limits = limitsFrom(options, DEFAULT_MAX_VISITS);
  const wanted = requirePositive("threads", options.threads ?? Number.POSITIVE_INFINITY);
  const program = indexSystem(wellFormed(system));
  const { net, graph } = netOrGraph(program, limits);
  if (!net) return explorationOf(graph ?? finish(machineGraph(analyse(program), limits)));
  if (freeTransitions(net).every(Boolean)) return runPlan(tablePlan(net), limits, wanted, threads);
  const first = runPlan(tablePlan(net, 1), { ...limits, maxStates: Math.min(limits.maxStates, SWEPT_FIRST) });
  if (first.limit !== "states" || limits.maxStates <= SWEPT_FIRST) return first;
  return runPlan(diagramPlan(program, limits) ?? tablePlan(net), limits, wanted, threads);
}
