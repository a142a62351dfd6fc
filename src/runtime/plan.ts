// What the compiler tells the runtime. Plain JSON, with lists in place of objects keyed by users' names.

import type { CwlJob } from "../common/cwl/job.js";
import { shortened } from "../common/paths.js";
import type { Demand } from "../common/units.js";

export const BUNDLE_VERSION = 1;

export type DataType = "file" | "directory" | "string" | "int" | "bool" | "stdout";

export const STAGING_MODES = ["auto", "copy", "link"] as const;
export type StagingMode = (typeof STAGING_MODES)[number];

/** The text of a datum that is no file, or undefined if it is not of its type. */
export function typedText(type: DataType, text: string): string | undefined {
  if (type === "int") return /^[+-]?\d+$/.test(text.trim()) ? text.trim() : undefined;
  return type === "bool" ? /^(true|false)$/i.exec(text.trim())?.[0].toLowerCase() : text;
}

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
  readonly isOptional?: boolean;
  /** It only orders steps, so it is empty whatever the step prints. */
  readonly isToken?: boolean;
  /** For a result, the folder under the outdir where it is kept. */
  readonly keepIn?: string;
  /** For a result that is text, the name of its file. */
  readonly fileName?: string;
}

export interface StepPlan extends Demand {
  readonly id: string;
  readonly displayName: string;
  /** The first location leads, and a location's index is its rank. */
  readonly mapping: readonly string[];
  readonly inputs: readonly string[];
  /** Those of the inputs that are tokens. */
  readonly tokens?: readonly string[];
  readonly outputs: readonly OutputPlan[];
  readonly words: readonly Word[];
  /** If `words` leaves out some of the metadata's, all of them. Receipts of version 1 hold a hash of these. */
  readonly wordsAsWritten?: readonly Word[];
  /** By datum, the path in the step's folder of each input that does not go under its own name. */
  readonly places?: readonly (readonly [string, string])[];
  /** Shell text that starts what runs the words, in place of `sh`. */
  readonly shell?: string;
  readonly retries?: number;
  /** In seconds, for each try. */
  readonly timeout?: number;
  /** If present, the words start cwltool, which gets this to run. */
  readonly cwl?: CwlJob;
}

export function usesOutdir({ words }: StepPlan): boolean {
  return words.some((word) => "outdir" in word);
}

export interface InputPlan {
  readonly datum: string;
  readonly type: DataType;
  /** The text, or the path. A relative path starts at the bundle. */
  readonly value: string;
  readonly size?: number;
  readonly isOptional?: boolean;
}

export function filePathsOf(inputs: readonly InputPlan[]): string[] {
  return inputs.flatMap(({ type, value }) => ((type === "file" || type === "directory") && value !== "" ? value : []));
}

export interface Address {
  readonly host: string;
  /** 0 for any free port. */
  readonly port: number;
}

export interface LocationPlan extends Demand {
  readonly version: typeof BUNDLE_VERSION;
  readonly name: string;
  readonly address: Address;
  /** Of two peers, exactly one dials. */
  readonly peers: readonly { readonly name: string; readonly address: Address; readonly dial: boolean }[];
  readonly workdir?: string;
  readonly outdir?: string;
  /** Where to listen, if that is not the address that peers dial. */
  readonly listenAddress?: string;
  /** Present when steps are only rehearsed, with outputs of their recorded size times this. */
  readonly syntheticScale?: number;
  readonly inputs: readonly InputPlan[];
  /** The data that describe CWL tools. Even a dry run moves these, to read them where their steps are. */
  readonly documents: readonly string[];
  readonly steps: readonly StepPlan[];
  readonly program: TracePlan;
}

/** How to start one location. */
export interface Deployment extends Demand {
  readonly name: string;
  /** What peers dial. If it is missing, that is worked out from the login. */
  readonly host?: string;
  /** What `ssh` or `docker exec` is given. */
  readonly login: string;
  /** Of a Slurm location: whether that is a login node, and its own options for `sbatch`. */
  readonly hasLogin?: boolean;
  readonly sbatch?: readonly string[];
  readonly peers: readonly string[];
  /** The most that any one of its steps needs. */
  readonly largestStep: Demand;
  readonly connection: "local" | "ssh" | "docker" | "slurm";
  readonly username?: string;
  readonly sshKey?: string;
  readonly sshPort?: number;
  readonly node?: string;
  /** Inputs that lie on the launching machine, and go to the location if it is elsewhere. */
  readonly shipped: readonly { readonly datum: string; readonly path: string; readonly isOptional?: boolean }[];
}

export interface Manifest {
  readonly version: typeof BUNDLE_VERSION;
  readonly steps: number;
  readonly locations: readonly Deployment[];
  /** The files and folders that are initial data, and the files that describe the run. Relative paths start at the bundle. */
  readonly inputs: readonly string[];
  readonly sources: readonly string[];
  /** The paths in the outdir of those results whose names are known before the run. */
  readonly results?: readonly string[];
}

export const FILES = { manifest: "bundle.json", runtime: "runtime.mjs", launcher: "launch.mjs" } as const;
export const RUNTIME_IMPORT = JSON.stringify(`../${FILES.runtime}`);

export function programPath(location: string, index: number): string {
  // The index keeps names apart on file systems that ignore case.
  return `locations/${index}-${shortened(location, () => "location")}.mjs`;
}
