// The cores and memory that this process may use. Node knows only the limits of its own cgroup, and no CPU quota.
import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { join } from "node:path";
import { ancestorsOf } from "./paths.js";

/** Gives the text of a file, or nothing. */
type Read = (path: string) => string;

function readOrNothing(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The folders of the process's cgroups and of all above them, in version 2 and in the hierarchy of a controller. */
function cgroupsOf(controller: string, read: Read): string[] {
  return [...read("/proc/self/cgroup").matchAll(/^\d+:([^:\n]*):(\/.*)$/gm)].flatMap(([, names, path]) =>
    names === "" || names.split(",").includes(controller)
      ? [path, ...ancestorsOf(path)].map((cgroup) => join("/sys/fs/cgroup", names, cgroup))
      : [],
  );
}

function least(limits: readonly number[]): number {
  return Math.min(...limits.filter((limit) => limit > 0));
}

/** In bytes. */
export function memoryLimit(read: Read = readOrNothing): number {
  const files = ["memory.max", "memory.limit_in_bytes"];
  return least(cgroupsOf("memory", read).flatMap((folder) => files.map((file) => Number(read(join(folder, file))))));
}

export function coreLimit(read: Read = readOrNothing): number {
  const shares = cgroupsOf("cpu", read).map((folder) => {
    const texts = ["cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"].map((file) => read(join(folder, file)));
    const [quota, period] = texts.join(" ").trim().split(/\s+/).map(Number);
    return Math.ceil(quota / period);
  });
  return least(shares);
}

let memory: number | undefined;

export function machineMemory(): number {
  memory ??= least([totalmem(), process.constrainedMemory() ?? 0, memoryLimit()]);
  return memory;
}

export function machineCores(): number {
  return Math.min(availableParallelism(), coreLimit());
}
