// What the page is given, and how it calls its workers.
import type { Rules } from "../optimiser/optimise.js";
import type { Annotations } from "../syntax/terms.js";

export interface Sample {
  readonly title: string;
  readonly text: string;
  readonly rules: Rules;
  readonly annotations?: Readonly<Record<keyof Annotations, [string, never][]>>;
}

export interface PageData {
  readonly samples: readonly Sample[];
  readonly trace?: string;
  /** The worker's source. */
  readonly worker: string;
}

export interface Call {
  readonly id: number;
  readonly method: string;
  readonly args: unknown[];
}

export interface Problem {
  readonly message: string;
  readonly line?: number;
  readonly column?: number;
}

export type Answer =
  { readonly id: number; readonly result: unknown } | { readonly id: number; readonly problem: Problem };
