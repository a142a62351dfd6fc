import { spawnSync } from "node:child_process";
import { type AuditOptions, type AuditReport, auditInBatches } from "../audit/audit.js";
import { Hang } from "../audit/judge.js";
import { print } from "../calculus/syntax/print.js";
import type { System } from "../calculus/syntax/terms.js";
import { errorCode } from "../common/disk/disk.js";

const BATCH_SIZE = 100;
const MAX_OUTPUT_BYTES = 16 * 2 ** 20;

function filtered(command: string, system: System, timeoutSeconds: number): string {
  // A process group of its own, so that whatever the command started can be ended with it.
  const options = {
    input: print(system),
    encoding: "utf8",
    timeout: 1000 * timeoutSeconds,
    killSignal: "SIGKILL",
    maxBuffer: MAX_OUTPUT_BYTES,
    detached: true,
  } as const;
  const { pid, error, status, signal, stdout, stderr } = spawnSync("sh", ["-c", command], options);
  try {
    if (pid) process.kill(-pid, "SIGKILL");
  } catch {
    // Nothing was left.
  }
  if (errorCode(error) === "ETIMEDOUT") throw new Hang(`The optimiser gave no answer within ${timeoutSeconds} s.`);
  if (status === 0 || errorCode(error) === "ENOBUFS") return stdout;
  throw new Error(
    `The optimiser ${signal ? `was killed by ${signal}` : `exited with status ${status}`}. ${stderr?.trim().slice(-1000) ?? ""}`.trim(),
  );
}

/** Audits a shell command that reads SWIRL and prints SWIRL. `timeout` is in seconds, for one call. */
export function auditCommand(command: string, options: AuditOptions & { readonly timeout?: number } = {}): AuditReport {
  return auditInBatches((system) => filtered(command, system, options.timeout ?? 4), BATCH_SIZE, options);
}
