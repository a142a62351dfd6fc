// Who works in a location's folder. The holder touches its lock every few seconds, and renames it when it ends.
import { spawnSync } from "node:child_process";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { join } from "node:path";
import { entryAt, isAlive, reachable } from "../../common/disk/disk.js";

export const LOCK = "lock";
/** The lock of the last run that ended. Its time of change says when that was. */
export const ENDED = "ended";
export const BEAT_MILLISECONDS = 5000;
/** After this long with no sign of life, a process on another machine counts as dead. */
const LEASE_MILLISECONDS = 600_000;
const LOCK_VERSION = "2";
const NONE = "-";

export interface Holder {
  readonly host: string;
  readonly pid: number;
  /** It stops the steps if the holder is killed, and then ends the lock. */
  readonly watchdog: number;
  /** Whether its pids mean anything to this process. */
  readonly isHere: boolean;
  readonly job?: string;
  readonly restarts: number;
  /** Of the lock, which differs in a copy of the folder. */
  readonly inode?: string;
  /** In milliseconds, by the clock of the file system. */
  readonly startedAt: number;
}

/** Processes that share this can see each other, whatever their host names. */
function pidSpace(): string {
  const read = (): string[] => [
    readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim() + readlinkSync("/proc/self/ns/pid"),
  ];
  return reachable(read)[0] ?? NONE;
}

/** Releases up to 0.1.0 wrote and read only the first two words. */
export function lockText(watchdog: number, inode: bigint, startedAt: number): string {
  const { SLURM_JOB_ID: job = NONE, SLURM_RESTART_COUNT: restarts = 0 } = process.env;
  return [hostname(), process.pid, LOCK_VERSION, watchdog, pidSpace(), job, restarts, inode, startedAt].join(" ");
}

export function holderIn(path: string): Holder | undefined {
  const [host, pid, , watchdog, space = NONE, job = NONE, restarts, inode, startedAt] = reachable(() =>
    readFileSync(path, "utf8").split(" "),
  );
  if (pid === undefined) return undefined;
  return {
    ...{
      host,
      inode,
      pid: Number(pid),
      watchdog: Number(watchdog),
      restarts: Number(restarts),
      startedAt: Number(startedAt),
    },
    isHere: space === NONE ? host === hostname() : space === pidSpace(),
    job: job === NONE ? undefined : job,
  };
}

/** Undefined if Slurm cannot be asked here. A job that is suspended gives no sign of life, but is still listed. */
function isQueued(job: string): boolean | undefined {
  const { status, stdout, stderr } = spawnSync("squeue", ["-h", "-j", job, "-o", "%T"], {
    encoding: "utf8",
    timeout: 10_000,
  });
  if (status === 0) return /RUNNING|SUSPENDED|STOPPED|COMPLETING|CONFIGURING/.test(stdout);
  return /Invalid job id/.test(stderr ?? "") ? false : undefined;
}

/** Who works in a folder, or may. */
export function liveHolder(root: string): Holder | undefined {
  const path = join(root, LOCK);
  const [holder, stats] = [holderIn(path), entryAt(path)];
  if (!holder || !stats) return undefined;
  if (holder.isHere) return isAlive(holder.pid) ? holder : undefined;
  const silence = Date.now() - Number(stats.mtimeMs);
  const { SLURM_JOB_ID: job, SLURM_RESTART_COUNT: restarts } = process.env;
  const isRequeued = job !== undefined && holder.job === job && Number(restarts) > holder.restarts;
  if (isRequeued || (holder.host === hostname() && silence > 1000 * uptime())) return undefined;
  const queued =
    holder.job !== undefined && holder.job !== job && silence > 3 * BEAT_MILLISECONDS
      ? isQueued(holder.job)
      : undefined;
  return (queued ?? silence < LEASE_MILLISECONDS) ? holder : undefined;
}
