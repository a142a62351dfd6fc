// What a run takes and gives. These types are public, so they must not need Node's own.
import type { Failure, PlannedStep, RunEvent } from "../events.js";
import type { StagingMode } from "../plan.js";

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
  /** The most steps that a location runs at once. By default, its cores. */
  readonly jobs?: number;
  readonly resume?: boolean;
  /** Runs nothing and writes nothing, but reports in `planned` which steps would run. */
  readonly dryRun?: boolean;
  /** Whether steps get copies of their inputs or links to them. By default copies, but for large shared inputs. */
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
}

export interface RunReport {
  readonly succeeded: boolean;
  readonly failure?: Pick<Failure, "location" | "step" | "message" | "stderr" | "stdout" | "logs">;
  readonly steps: number;
  readonly resumed: number;
  /** Communications, and bytes, between different locations. */
  readonly transfers: number;
  readonly bytes: number;
  readonly planned?: readonly PlannedStep[];
  /** The results that were published. */
  readonly outputs: readonly { readonly datum: string; readonly location: string; readonly path: string }[];
  /** Causes first. */
  readonly events: readonly RunEvent[];
}
