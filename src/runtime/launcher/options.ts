// What a run takes and gives. These types are public, so they must not need Node's own.

import type { Failure } from "../../common/failure.js";
import { MEMORY_EXAMPLES, TIME_EXAMPLES } from "../../common/units.js";
import type { PlannedStep, RunEvent } from "../events.js";
import { STAGING_MODES, type StagingMode } from "../plan.js";

export interface RunProgress {
  readonly steps: number;
  readonly totalSteps: number;
  readonly running: readonly string[];
  readonly bytes: number;
}

export interface LaunchOptions {
  /** For locations with no outdir of their own; a relative one starts here. By default, the current folder. */
  readonly outdir?: string;
  /** For locations with no workdir of their own. By default, a temporary folder. */
  readonly workdir?: string;
  /** The cores of each location, of which a step takes one unless it asks for more. By default, the machine's. */
  readonly jobs?: number;
  /** The memory of each location, in MiB. By default, the machine's. */
  readonly memory?: number;
  /** How often a step that fails is tried again, and the seconds that each try gets, unless its metadata says. */
  readonly retries?: number;
  readonly stepTimeout?: number;
  /** After a step has failed for good, finishes all that does not depend on it. */
  readonly keepGoing?: boolean;
  /** Brings results from other machines into the outdir here. */
  readonly fetch?: boolean;
  readonly resume?: boolean;
  /** Runs nothing and writes nothing, but reports in `planned` which steps would run. */
  readonly dryRun?: boolean;
  /** Whether steps get copies of their inputs or links to very large ones. By default copies, while there is room. */
  readonly staging?: StagingMode;
  /** Whether to hash what is transferred, which `replayLog` needs. By default, true. */
  readonly trace?: boolean;
  /** Runs every local location as a task of one Slurm allocation. */
  readonly slurm?: boolean;
  readonly sbatchOptions?: readonly string[];
  readonly signal?: AbortSignal;
  /** What steps print, as each one ends. */
  readonly onOutput?: (text: string, stream: "stdout" | "stderr") => void;
  readonly onProgress?: (progress: RunProgress) => void;
  /** Told of a Slurm job's id and state, of where it puts each location, and of what the run is waiting for. */
  readonly onNote?: (note: string) => void;
}

export type ShownFailure = Omit<Failure, "secondary">;

export interface FailedStep extends ShownFailure {
  /** The numbers of its execs, as in a log. */
  readonly actions: readonly number[];
}

export interface RunOutput {
  readonly datum: string;
  readonly location: string;
  /** Where that location ran. */
  readonly machine: string;
  readonly path: string;
  /** Set if `path` is on that machine, and may mean nothing on this one. */
  readonly remote?: boolean;
  /** If it was fetched, its path on that machine. */
  readonly fetchedFrom?: string;
}

export interface RunReport {
  readonly succeeded: boolean;
  readonly failure?: ShownFailure;
  /** With `keepGoing`: every step that failed for good, and whether all the rest was then done. */
  readonly failedSteps?: readonly FailedStep[];
  readonly keptGoing?: boolean;
  /** The text of a CWL workflow's output object, with null for what a failed step has left unmade. */
  readonly outputObject?: string;
  readonly steps: number;
  readonly resumed: number;
  /** Communications, and bytes, between different locations. */
  readonly transfers: number;
  readonly bytes: number;
  /** With `resume`: further communications, whose data no step needed. */
  readonly unsent?: number;
  readonly planned?: readonly PlannedStep[];
  /** The results that were published. */
  readonly outputs: readonly RunOutput[];
  /** The results of earlier runs that are still there, and that this one has not made again. */
  readonly stale?: readonly string[];
  /** Causes first. */
  readonly events: readonly RunEvent[];
}

export const NOTHING_DONE = { steps: 0, resumed: 0, transfers: 0, bytes: 0, outputs: [], events: [] };

export function failedRun(failure: ShownFailure): RunReport {
  return { succeeded: false, failure, ...NOTHING_DONE };
}

/** What is wrong with the options, if anything is. */
export function faultIn({ jobs, memory, retries, stepTimeout, staging = "auto" }: LaunchOptions): string | undefined {
  const isWhole = (value: number | undefined, least: number): boolean =>
    value === undefined || (Number.isInteger(value) && value >= least);
  if (!STAGING_MODES.includes(staging)) return 'staging must be "auto", "copy" or "link"';
  if (!isWhole(jobs, 1)) return "jobs must be a whole number of at least 1";
  if (!isWhole(retries, 0)) return "retries must be a whole number of at least 0";
  if (memory !== undefined && !(memory > 0)) return `memory must be ${MEMORY_EXAMPLES}`;
  return stepTimeout === undefined || stepTimeout > 0 ? undefined : `a step's time limit must be ${TIME_EXAMPLES}`;
}
