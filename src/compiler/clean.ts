import { writing } from "../files/write.js";
import { type Cleaning, cleanRoots } from "../runtime/data/roots.js";

export interface CleanOptions {
  /** By default, wherever this user's runs on this machine have worked. */
  readonly workdirs?: readonly string[];
  /** Removes nothing, but reports what would go. */
  readonly dryRun?: boolean;
}

/** Removes what runs that have ended keep for `resume`. Their results stay. */
export function clean({ workdirs = [], dryRun = false }: CleanOptions = {}): Cleaning {
  return writing("in a run's folder", () => cleanRoots(workdirs, dryRun));
}
