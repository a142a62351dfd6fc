// What the page is given, and how it calls its workers.

import type { Annotations, Meaning } from "../../calculus/syntax/terms.js";
import type { Rules } from "../../optimiser/optimise.js";

export interface Sample {
  readonly title: string;
  readonly text: string;
  readonly rules: Rules;
  readonly annotations?: Readonly<Record<string, [string, never][] | Meaning>>;
  /** What the workflow says that the system does not. */
  readonly warnings?: readonly string[];
}

/** JSON has no maps. The page has no use for definitions. */
export function entriesOf(annotations: Annotations | undefined): Sample["annotations"] {
  if (!annotations) return undefined;
  const { definitions: _, ...fields } = annotations;
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [key, value instanceof Map ? [...value] : value]),
  ) as Sample["annotations"];
}

export function annotationsFrom(entries: Sample["annotations"]): Annotations | undefined {
  const fields =
    entries && Object.entries(entries).map(([key, value]) => [key, Array.isArray(value) ? new Map(value) : value]);
  return fields && Object.fromEntries(fields);
}

export interface PageData {
  readonly samples: readonly Sample[];
  readonly trace?: string;
  /** What the box of properties starts with. */
  readonly properties?: string;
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
