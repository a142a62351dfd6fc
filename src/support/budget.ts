import { SwirlError } from "./errors.js";
import { isHeapNearlyFull, isRefusedAllocation } from "./room.js";

export type Limit = "states" | "memory" | "effort" | "time" | "interrupted" | "inapplicable";

export interface Progress {
  readonly activity: string;
  readonly states: number;
}

export interface LimitOptions {
  /** The most states that any one search may hold. */
  readonly maxStates?: number;
  /** The most bytes that any one search may hold. */
  readonly maxMemory?: number;
  /** Called many times a second during a long search. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Runs a computation that something outside may cut short, and tells whether it ran to its end. */
export type Supervisor = (work: () => void) => boolean;

export const DEFAULT_MAX_MEMORY = 4 * 2 ** 30;
/** Objects and strings count this many times their size, since the JavaScript heap fills up long before memory does. */
export const HEAP_WEIGHT = 4;

export class LimitReached extends Error {
  readonly limit: Limit;

  /** How many had been visited. */
  readonly states: number | undefined;

  constructor(limit: Limit, states?: number) {
    super(`${limit} limit reached`);
    this.states = states;
    this.limit = limit;
  }
}

let supervisor: Supervisor = (work) => {
  work();
  return true;
};

/** Lets the command line turn Ctrl-C into a limit, which searches already know how to report. */
export function supervise(replacement: Supervisor): void {
  supervisor = replacement;
}

const INTERRUPTED = new LimitReached("interrupted");

/** The result of `work`, or the limit that stopped it. */
export function attempt<T>(work: () => T): T | LimitReached {
  let result: T | LimitReached = INTERRUPTED;
  supervisor(() => {
    try {
      result = work();
    } catch (error) {
      if (!isRefusedAllocation(error) && !(error instanceof LimitReached)) throw error;
      result = error instanceof LimitReached ? error : new LimitReached("memory");
    }
  });
  return result;
}

export interface Limits {
  readonly maxStates: number;
  readonly maxMemory: number;
  /** As `performance.now()` counts. */
  readonly deadline?: number;
  readonly onProgress?: (progress: Progress) => void;
}

export function requirePositive(name: string, value: number): number {
  if (!(value >= 1)) throw new SwirlError("usage", `${name} must be a number of at least 1`);
  return Math.floor(value);
}

export function limitsFrom(options: LimitOptions, defaultMaxStates: number): Limits {
  return {
    maxStates: requirePositive("maxStates", options.maxStates ?? defaultMaxStates),
    maxMemory: requirePositive("maxMemory", options.maxMemory ?? DEFAULT_MAX_MEMORY),
    onProgress: options.onProgress,
  };
}

/** About a millisecond's worth. */
const WORK_BETWEEN_LOOKS = 50_000;
let inForce: Limits | undefined;
let workSinceLook = 0;

/** Makes these the limits that `heedLimits` holds `work` to. */
export function underLimits<T>(limits: Limits | undefined, work: () => T): T {
  const outer = inForce;
  inForce = limits;
  try {
    return work();
  } finally {
    inForce = outer;
  }
}

/** For any loop that can run long between two places at which its search can be set aside. `work` is in simple steps. */
export function heedLimits(work: number): void {
  workSinceLook += work;
  if (workSinceLook < WORK_BETWEEN_LOOKS) return;
  workSinceLook = 0;
  if (!inForce) return;
  if (isHeapNearlyFull()) throw new LimitReached("memory");
  if (performance.now() > (inForce.deadline ?? Number.POSITIVE_INFINITY)) throw new LimitReached("time");
}

/** For a list that is being made in one go, and would now take this much of the heap. */
export function heedMemory(bytes: number): void {
  if (inForce && HEAP_WEIGHT * bytes > inForce.maxMemory) throw new LimitReached("memory");
}

/** What one search has used. */
export class Budget {
  readonly limits: Limits;
  private readonly activity: string;
  private bytes = 0;

  constructor(limits: Limits, activity: string) {
    this.limits = limits;
    this.activity = activity;
  }

  /** Call before allocating; a negative size gives memory back. */
  reserve(bytes: number): void {
    if (this.bytes + bytes > this.limits.maxMemory) throw new LimitReached("memory");
    this.bytes += bytes;
  }

  /** Call with the number of states known so far. */
  admit(states: number): void {
    if (states > this.limits.maxStates) throw new LimitReached("states");
  }

  report(states: number): void {
    this.limits.onProgress?.({ activity: this.activity, states });
    if (isHeapNearlyFull()) throw new LimitReached("memory", states);
    if (performance.now() > (this.limits.deadline ?? Number.POSITIVE_INFINITY)) throw new LimitReached("time", states);
  }

  integers(length: number): Int32Array {
    this.reserve(4 * length);
    return new Int32Array(length);
  }

  /** A copy with room for at least `length` integers. */
  grown(array: Int32Array, length: number): Int32Array {
    const larger = this.integers(Math.max(length, 2 * array.length));
    larger.set(array);
    this.reserve(-array.byteLength);
    return larger;
  }
}

/** Work that a method may do before it gives up. Unlike time, it runs out at the same point on every machine. */
export class Effort {
  private left: number;
  private readonly limit: Limit;

  constructor(allowance: number, limit: Limit = "effort") {
    this.left = allowance;
    this.limit = limit;
  }

  spend(work: number): void {
    heedLimits(work);
    this.left -= work;
    if (this.left < 0) throw new LimitReached(this.limit);
  }
}
