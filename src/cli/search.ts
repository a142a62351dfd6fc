// What the commands that search have in common: limits, progress and Ctrl-C.
import { createContext, Script } from "node:vm";
import { errorCode } from "../common/disk/disk.js";
import { DEFAULT_MAX_MEMORY, type LimitOptions, LimitReached, type Progress, supervise } from "../support/budget.js";
import type { Strategy } from "../verifier/decider.js";
import type { Verdict } from "../verifier/verdict.js";
import { machineMemory } from "./memory/machine.js";
import { EXIT, showStatus } from "./output.js";

export interface SearchFlags {
  readonly json?: boolean;
  readonly strict?: boolean;
  readonly engine?: Strategy;
  /** In seconds. */
  readonly timeout?: number;
  readonly maxStates?: number;
  /** In MiB. */
  readonly maxMemory?: number;
}

const QUIET_MILLISECONDS = 1000;
const REFRESH_MILLISECONDS = 200;

function progressLine(): (progress: Progress) => void {
  let last = { time: 0, states: 0 };
  return ({ activity, states }) => {
    const time = performance.now();
    if (states < last.states) last = { time: last.time, states: 0 };
    if (time < QUIET_MILLISECONDS || time - last.time < REFRESH_MILLISECONDS) return;
    const rate = Math.round((1000 * (states - last.states)) / (time - last.time));
    const memory = Math.round(process.memoryUsage.rss() / 2 ** 20);
    const figures = states > 0 ? `${states.toLocaleString("en")} states, ${rate.toLocaleString("en")}/s, ` : "";
    showStatus(`${activity}: ${figures}${memory} MiB`);
    last = { time, states };
  };
}

export function limitsOf({ maxStates, maxMemory }: SearchFlags): LimitOptions {
  const bytes = maxMemory === undefined ? Math.min(DEFAULT_MAX_MEMORY, machineMemory() / 2) : maxMemory * 2 ** 20;
  return { maxStates, maxMemory: bytes, onProgress: progressLine() };
}

let interrupted = false;

/** A busy loop never sees a signal handler run, but `vm` can break into one. */
export function interruptibly<T>(work: () => T): T {
  const script = new Script("work()");
  const context = createContext();
  const run = (inner: () => void): boolean => {
    if (interrupted) return false;
    try {
      context.work = inner;
      script.runInContext(context, { breakOnSigint: true, displayErrors: false });
      return true;
    } catch (error) {
      if (errorCode(error) !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
      interrupted = true;
      return false;
    }
  };
  supervise(run);
  const results: T[] = [];
  if (!run(() => results.push(work()))) throw new LimitReached("interrupted");
  return results[0];
}

export function exitCodeFor(verdicts: readonly (string | undefined)[]): number {
  if (interrupted) return EXIT.interrupted;
  if (verdicts.includes("fails")) return EXIT.fails;
  return verdicts.includes("unknown") ? EXIT.unknown : EXIT.ok;
}

export function exitCodeOfVerdicts(verdicts: readonly (Verdict | undefined)[], { strict }: SearchFlags): number {
  return exitCodeFor(verdicts.map((found) => (strict && found?.doubts ? "fails" : found?.verdict)));
}
