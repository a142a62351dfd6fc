// Finds the processes of a try that have left its process group, as `timeout` and `setsid` do. Only Linux can say.
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { reachable } from "../../common/disk/disk.js";

/** In the environment of a step, its folder. cwltool passes on no variables, but puts a tool's HOME in that folder. */
export const FOLDER_VARIABLE = "SWIRL_STEP_FOLDER";
/** Within this time, process ids do not go all the way round. */
const FRESH_MILLISECONDS = 1000;

/** Trying this many ids is quicker than listing all processes. */
const MAX_TRIED = 40;
const MAX_READS = 500;

export interface Status {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  /** With the time of its start, so that it is never another process. */
  readonly identity: string;
}

/** From the process's state on, which proc(5) numbers 3. */
function fieldsOf(pid: number): string[] {
  const text = readFileSync(`/proc/${pid}/stat`, "latin1");
  return text.slice(text.lastIndexOf(")") + 2).split(" ");
}

/** It reads as empty or cut short while the process is loading another program, as one does just after `setsid`. */
function environmentOf(pid: number): string {
  for (let tries = 0; ; tries++) {
    const environment = readFileSync(`/proc/${pid}/environ`);
    const fields = fieldsOf(pid);
    const [size, codeStart, start, end] = [20, 23, 47, 48].map((index) => Number(fields[index]));
    const isWhole = size === 0 || (environment.length >= end - start && (codeStart !== 0 || environment.length > 0));
    if (isWhole || tries === MAX_READS) return environment.toString();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}

function statusOf(pid: number): Status[] {
  const fields = fieldsOf(pid);
  const isDead = fields[0] === "Z" && fields[17] === "1";
  return isDead
    ? []
    : [
        {
          pid,
          parent: Number(fields[1]),
          group: Number(fields[2]),
          session: Number(fields[3]),
          identity: `${pid} ${fields[19]}`,
        },
      ];
}

export class Strays {
  private readonly group: number;
  private readonly folder: string;
  private readonly isHelper: (pid: number) => boolean;
  private readonly startedAt = performance.now();
  private readonly found = new Set<string>();

  /** `isHelper` knows the leaders of the location's groups, which hold other tries. */
  constructor(group: number, folder: string, isHelper: (pid: number) => boolean) {
    this.group = group;
    this.folder = folder;
    this.isHelper = isHelper;
  }

  /** Those in the try's session, with its marks, or descended from any of those. */
  list(): Status[] {
    const candidates = this.pidsSinceStart().filter((pid) => pid === this.group || !this.isHelper(pid));
    const statuses = candidates.flatMap((pid) => reachable(() => statusOf(pid)));
    const members = new Set(statuses.filter((status) => this.belongs(status)));
    for (const { pid } of members) for (const child of statuses) if (child.parent === pid) members.add(child);
    for (const { identity } of members) this.found.add(identity);
    return [...members];
  }

  /** Ids are given out in order, so those of a short try lie between its leader's and the latest. It may list more. */
  private pidsSinceStart(): number[] {
    if (process.platform !== "linux") return [];
    const isShort = performance.now() - this.startedAt < FRESH_MILLISECONDS;
    const count = isShort
      ? Number(reachable(() => [readFileSync("/proc/sys/kernel/ns_last_pid", "utf8")])[0]) - this.group + 1
      : 0;
    if (count > 0 && count <= MAX_TRIED)
      return Array.from({ length: count }, (_, index) => this.group + index).filter((pid) =>
        existsSync(`/proc/${pid}`),
      );
    return reachable(() => readdirSync("/proc"))
      .map(Number)
      .filter((pid) => pid >= (count > 0 ? this.group : 1));
  }

  private belongs({ pid, parent, session, identity }: Status): boolean {
    if (session === this.group || this.found.has(identity)) return true;
    if (this.isHelper(session) || this.isHelper(parent)) return false;
    const [environment = ""] = reachable(() => [`\0${environmentOf(pid)}`]);
    if ([`\0${FOLDER_VARIABLE}=${this.folder}\0`, `\0HOME=${this.folder}/`].some((mark) => environment.includes(mark)))
      return true;
    const writesTo = (descriptor: number, log: string): boolean =>
      reachable(() => [readlinkSync(`/proc/${pid}/fd/${descriptor}`)])[0] === `${this.folder}/${log}`;
    return writesTo(1, "stdout") || writesTo(2, "stderr");
  }
}
