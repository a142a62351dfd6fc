// What a run takes and gives. These types are public, so they must not need Node's own.
import type { Failure, RunEvent } from "../events.js";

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
  /** Whether to hash what is transferred, for a trace. */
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
  readonly failure?: Pick<Failure, "location" | "step" | "message" | "stderr">;
  readonly steps: number;
  readonly resumed: number;
  /** Communications, and bytes, between different locations. */
  readonly transfers: number;
  readonly bytes: number;
  /** The outputs that no step reads. */
  readonly outputs: readonly { readonly datum: string; readonly location: string; readonly path: string }[];
  /** Causes first. */
  readonly events: readonly RunEvent[];
}
