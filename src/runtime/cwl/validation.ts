// Steps show cwltool only their own part of a workflow, so it looks at the whole once before they start.
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CWLTOOL_FLAGS } from "../../common/cwl/job.js";
import { discard, temporaryFolder } from "../../common/disk/gate.js";
import type { CwltoolServer } from "../process/cwltool-server.js";
import { tailOf } from "../process/processes.js";
import { guardDraft } from "../process/watchdog.js";

export const VALIDATION_FLAGS = [...CWLTOOL_FLAGS, "--validate"];
const MAX_COMPLAINT_BYTES = 2 ** 16;

/** Undefined if the document is valid, and null if the server cannot tell. */
export async function complaintAbout(
  document: string,
  server: CwltoolServer | undefined,
): Promise<string | null | undefined> {
  const cwd = temporaryFolder(join(tmpdir(), "swirl-"));
  const release = guardDraft(cwd);
  try {
    const [stdout, stderr] = ["stdout", "stderr"].map((name) => join(cwd, name));
    const call = { flags: VALIDATION_FLAGS, document, operands: [], key: document, folder: document };
    const status = await server?.run(call, {
      stdout,
      stderr,
      cwd,
      variables: {},
      signal: new AbortController().signal,
    });
    return status === 0 ? undefined : status === undefined ? null : tailOf(stderr, MAX_COMPLAINT_BYTES);
  } finally {
    discard(cwd);
    release();
  }
}
