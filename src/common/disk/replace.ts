// The one rule for a file at a name that swirl chose: what swirl did not write there is kept under another name.
import type { Work } from "../async.js";
import { surveying } from "./digest.js";
import { entryAt } from "./disk.js";
import { moveAside } from "./gate.js";
import type { WrittenFiles } from "./ledger.js";

export function* haveSameBytes(one: string, other: string): Work<boolean> {
  const [a, b] = [entryAt(one), entryAt(other)];
  if (!a?.isFile() || !b?.isFile() || a.size !== b.size) return false;
  try {
    return (yield* surveying({ path: one })).sha256 === (yield* surveying({ path: other })).sha256;
  } catch {
    // What cannot be read can still be kept.
    return false;
  }
}

/** After this, `draft` can take the place with no loss. */
export function* makingWay(place: string, draft: string, written: WrittenFiles, warn: (warning: string) => void): Work {
  const existing = entryAt(place);
  if (!existing || written.has(place, existing) || (yield* haveSameBytes(place, draft))) return;
  warn(`swirl did not write ${place}, or it has been edited since, so it is kept as ${moveAside(place)}`);
}
