// What the compiler tells the runtime. Plain JSON, with lists in place of objects keyed by users' names.

import type { CwlJob } from "./cwl-job.js";

export const BUNDLE_VERSION = 1;

export type DataType = "file" | "directory" | "string" | "int" | "bool" | "stdout";

/** A location's trace. `number` is the action's number in the whole system. */
export type TracePlan =
  | { readonly kind: "seq" | "par" | "choice"; readonly parts: readonly TracePlan[] }
  | { readonly kind: "exec"; readonly number: number; readonly step: string }
  | {
      readonly kind: "send";
      readonly number: number;
      readonly datum: string;
      readonly port: string;
      readonly to: string;
    }
  | { readonly kind: "recv"; readonly number: number; readonly port: string; readonly from: string };

/** Part of a command line: shell text, the quoted value of a datum, or the quoted output folder. */
export type Word = { readonly text: string } | { readonly datum: string } | { readonly outdir: true };

export interface OutputPlan {
  readonly datum: string;
  readonly type: DataType;
  readonly glob?: string;
  readonly size?: number;
  /** For an output that no step reads, the folder under the outdir where it is kept. */
  readonly keepIn?: string;
}

export interface StepPlan {
  readonly id: string;
  readonly displayName: string;
  /** The first location leads, and a location's index is its rank. */
  readonly mapping: readonly string[];
  readonly inputs: readonly string[];
  readonly outputs: readonly OutputPlan[];
  readonly words: readonly Word[];
  /** If present, the words start cwltool, which gets this to run. */
  readonly cwl?: CwlJob;
}

export interface InputPlan {
  readonly datum: string;
  readonly type: DataType;
  /** The text, or the path. A relative path starts at the bundle. */
  readonly value: string;
  readonly size?: number;
}

export interface Address {
  readonly host: string;
  /** 0 for any free port. */
  readonly port: number;
}

export interface LocationPlan {
  readonly version: typeof BUNDLE_VERSION;
  readonly name: string;
  readonly address: Address;
  /** Of two peers, exactly one dials. */
  readonly peers: readonly { readonly name: string; readonly address: Address; readonly dial: boolean }[];
  readonly workdir?: string;
  readonly outdir?: string;
  readonly cores?: number;
  /** Present when steps are only rehearsed, with outputs of their recorded size times this. */
  readonly syntheticScale?: number;
  readonly inputs: readonly InputPlan[];
  readonly steps: readonly StepPlan[];
  readonly program: TracePlan;
}

/** How to start one location. */
export interface Deployment {
  readonly name: string;
  readonly host: string;
  readonly connection: "local" | "ssh" | "docker" | "slurm";
  readonly username?: string;
  readonly sshKey?: string;
  readonly sshPort?: number;
  readonly node?: string;
  /** Inputs that lie on the launching machine, and go to the location if it is elsewhere. */
  readonly shipped: readonly { readonly datum: string; readonly path: string }[];
}

export interface Manifest {
  readonly version: typeof BUNDLE_VERSION;
  readonly steps: number;
  readonly locations: readonly Deployment[];
}

export const FILES = { manifest: "bundle.json", runtime: "runtime.mjs", launcher: "launch.mjs" } as const;
export const RUNTIME_IMPORT = JSON.stringify(`../${FILES.runtime}`);

export function programPath(location: string, index: number): string {
  // The index keeps names apart on file systems that ignore case.
  return `locations/${index}-${location}.mjs`;
}
