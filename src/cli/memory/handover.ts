// V8 ends a process whose heap is full, and its size is fixed at the start. So large work is started again in a child
// with the machine's memory, and the first process stays to report how that ended. This is what the two agree on.
import { writeFully } from "../../common/disk/output-file.js";

export interface Handover {
  readonly parent: number;
  /** The child's descriptor for the user's standard error. Its own goes to the parent, which holds back V8's report. */
  readonly errors: number;
  /** Its width, if it is a terminal. */
  readonly columns?: number;
  /** By path, the descriptor with what the parent has read from that pipe. */
  readonly inputs: Readonly<Record<string, number>>;
  /** How many warnings the parent has shown. */
  readonly warnings: number;
}

export const HANDOVER_VARIABLE = "SWIRL_HANDOVER";

export interface News {
  readonly phase: string;
  readonly inputBytes?: number;
}

/** Starts a line of the child's standard error that has news, as JSON. */
export const NEWS_MARK = "\0";
export const PRINTING = "printing the result";

export function tellParent(news: News): void {
  writeFully(2, `${NEWS_MARK}${JSON.stringify(news)}\n`);
}

export class NeedsRoom extends Error {}

function received(): Handover | undefined {
  const text = process.env[HANDOVER_VARIABLE];
  // A step or an optimiser may run swirl itself.
  delete process.env[HANDOVER_VARIABLE];
  return text ? JSON.parse(text) : undefined;
}

/** Set in the child. */
export const handover: Handover | undefined = received();
