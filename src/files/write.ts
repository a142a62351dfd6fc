import { errorCode } from "../common/disk/disk.js";
import { Collision, causeOf, Drafts, type OutputFile, type Precautions } from "../common/disk/output-file.js";
import { attempt, LimitReached } from "../support/budget.js";
import { SwirlError } from "../support/errors.js";

/** Does something that writes, and reports a refusal by the system as such. */
export function writing<T>(what: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    if (error instanceof Collision)
      throw new SwirlError("usage", `${error.message}, so it cannot be an output; choose another name`);
    if (error instanceof SwirlError || errorCode(error) === undefined) throw error;
    throw new SwirlError("unwritable", `cannot write ${what}: ${causeOf(error)}`);
  }
}

/** No file changes until all of them are written in full. */
export function writeFiles(files: readonly OutputFile[], precautions: Precautions): void {
  const drafts = new Drafts(precautions);
  try {
    for (const file of files) {
      const stopped = attempt(() => writing(file.path, () => drafts.write(file)));
      if (stopped instanceof LimitReached) throw stopped;
    }
    writing(files[0]?.path, () => drafts.commit());
  } finally {
    drafts.discard();
  }
}
