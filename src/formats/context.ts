import type { Form } from "../calculus/syntax/forms.js";
import type { Source } from "../support/errors.js";
import type { Account } from "./account.js";

/** Which form of a workflow to read, as `Forms` describes them. By default, the one that runs. */
export type Reading = Form | undefined;

/** What a reader may ask of its surroundings. There is no way to reach the network through it. */
export interface ReaderContext {
  /** The absolute path of the file being read. */
  readonly path: string;
  /** Which process of a packed file: what followed `#` in its name. */
  readonly fragment?: string;
  /** The absolute path of a job file. */
  readonly job?: string;
  readonly reading?: Reading;
  read(path: string): Source;
  /** The jobs of the file being read, from Snakemake. That runs its code, so it is there only for a file that the user has named. */
  readonly planSnakefile?: () => string;
  kindOf(path: string): "file" | "directory" | undefined;
  readonly environment: Readonly<Record<string, string | undefined>>;
  readonly account: Account;
}

/** The path that a `file:` URL or a plain path names; undefined for any other URL. */
export function localPath(reference: string): string | undefined {
  if (!/^[a-z][a-z0-9+.-]*:\/\//i.test(reference)) return reference;
  return /^file:\/\/(?:localhost)?(.*)$/is.exec(reference)?.[1];
}

export function listOf<T>(value: T | readonly T[] | null | undefined): readonly T[] {
  return value === null || value === undefined ? [] : Array.isArray(value) ? value : [value as T];
}
