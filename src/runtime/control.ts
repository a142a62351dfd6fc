// What the launcher and a location say to each other, as lines of JSON on the location's standard input and output.
// None of it decides what fires: locations settle that among themselves.

import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import type { OriginalPaths } from "../common/disk/originals.js";
import type { TreePart } from "../common/disk/tree.js";
import type { Failure } from "../common/failure.js";
import type { Demand } from "../common/units.js";
import type { PlannedStep, RunEvent } from "./events.js";
import type { Address, StagingMode } from "./plan.js";
import type { Timeouts } from "./timeouts.js";

/** Arguments of a location's program: a launcher has started it, and it will run no step. */
export const ATTACHED = "swirl-attached";
export const IDLE = "swirl-idle";

/** In `listenOn`, stands for the address at which the SSH login, or `srun`, arrived. */
export const LOGIN_ADDRESS = "(login)";

export interface Settings extends Demand {
  readonly secret: string;
  /** Names the state that `resume` picks up. */
  readonly runKey: string;
  readonly resume?: boolean;
  readonly dryRun?: boolean;
  readonly staging?: StagingMode;
  readonly originals: OriginalPaths;
  /** Whether other locations publish too, so that each path must be claimed from the launcher. */
  readonly claimsPaths?: boolean;
  readonly hashes?: boolean;
  readonly outdir?: string;
  /** For a location that may be on another machine: a file that it finds only if it sees the same `outdir`. */
  readonly probe?: string;
  /** Whether results that are not in that outdir are to be sent to the launcher. */
  readonly fetch?: boolean;
  readonly workdir?: string;
  /** Takes the place of the temporary folder, where a later run may get another machine. */
  readonly sharedWorkdir?: string;
  readonly retries?: number;
  readonly stepTimeout?: number;
  readonly keepGoing?: boolean;
  readonly timeouts: Timeouts;
  /** Set if the end of its standard input may only be a login that has dropped. */
  readonly outlivesLogin?: boolean;
  /** Replaces the host in the plan. The first of these that the machine has is used. */
  readonly listenOn?: readonly string[];
}

/** By location, the addresses to try in turn. */
export type Directory = readonly (readonly [string, readonly Address[]])[];

/** A piece of a file or folder on its way between the launcher and a location. */
export type Piece = TreePart | { readonly base64: string };

export type Order =
  | { readonly type: "settings"; readonly settings: Settings }
  | { readonly type: "input"; readonly datum: string; readonly part: Piece }
  | { readonly type: "input-end"; readonly datum: string }
  | { readonly type: "answer"; readonly isFree: boolean }
  | { readonly type: "validate"; readonly document: string }
  | { readonly type: "salvage" }
  // That peer has finished; no location will pull a datum any more; the run is over.
  | { readonly type: "gone"; readonly peer: string }
  | { readonly type: "close" }
  | { readonly type: "stop" }
  | { readonly type: "start"; readonly addresses: Directory };

export type Notice =
  | { readonly type: "hello" }
  // `complaint` is cwltool's. It is missing if the document is valid, and null if this location could not tell.
  | { readonly type: "validated"; readonly complaint?: string | null }
  | { readonly type: "listening"; readonly address: Address; readonly machine: string; readonly sharesOutdir: boolean }
  | { readonly type: "running"; readonly step: string; readonly change: 1 | -1 }
  | { readonly type: "output"; readonly stream: "stdout" | "stderr"; readonly text: string }
  // The launcher shows each text once, however many locations say it.
  | { readonly type: "warning"; readonly text: string }
  | { readonly type: "claim"; readonly path: string }
  | { readonly type: "planned"; readonly planned: PlannedStep }
  // `name` is set if the result has just been sent, in pieces, and is its path in an outdir.
  | { readonly type: "kept"; readonly datum: string; readonly path: string; readonly name?: string }
  | { readonly type: "piece"; readonly piece: Piece }
  | { readonly type: "gave-up"; readonly failure: Failure; readonly actions: readonly number[] }
  | { readonly type: "salvaged"; readonly outputObject?: string }
  | { readonly type: "event"; readonly event: RunEvent }
  | { readonly type: "status"; readonly busy: boolean; readonly sent: number; readonly received: number }
  | { readonly type: "failed"; readonly failure: Failure }
  | { readonly type: "note"; readonly text: string }
  | { readonly type: "relay"; readonly peer: string }
  // The datum of the communication with this recv has been sent after all.
  | { readonly type: "pulled"; readonly recv: number }
  // Its trace has finished, and it stays only for those who may pull a datum.
  | { readonly type: "idle" }
  | { readonly type: "finished" };

/** Tells our lines from whatever a login shell or a scheduler prints. */
const MARK = "@swirl ";

export function lineOf(message: unknown): string {
  return `${MARK}${JSON.stringify(message)}\n`;
}

function parseLine<T>(line: string): T | undefined {
  const at = line.indexOf(MARK);
  try {
    return at < 0 ? undefined : (JSON.parse(line.slice(at + MARK.length)) as T);
  } catch {
    // A line that was cut short. Its writer's end is reported in its own right.
    return undefined;
  }
}

export function onMessages<T>(input: Readable, handle: (message: T, size: number) => void): void {
  const lines = createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY }).on("error", () => {});
  lines.on("line", (line) => {
    const message = parseLine<T>(line);
    if (message) handle(message, line.length);
  });
}
