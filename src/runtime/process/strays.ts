// Finds the processes of a try that have left its process group, as `timeout` and `setsid` do. Only Linux can say.
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { reachable } from "../data/disk.js";

/** In the environment of a step, its folder. cwltool passes on no variables, but puts a tool's HOME in that folder. */
export const FOLDER_VARIABLE = "SWIRL_STEP_FOLDER";
/** Within this time, no process id is used twice. */
const FRESH_MILLISECONDS = 1000;

let lastListing = { pids: new Set<string>(), time: Number.NEGATIVE_INFINITY };

export interface Status {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  /** With the time of its start, so that it is never another process. */
  readonly identity: string;
}

function statusOf(pid: string): Status[] {
  const text = readFileSync(`/proc/${pid}/stat`, "latin1");
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const isDead = fields[0] === "Z" && fields[17] === "1";
  return isDead
    ? []
    : [
        {
          pid: Number(pid),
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
  /** Processes that were there before the try need no look. */
  private readonly before = lastListing;
  private readonly found = new Set<string>();

  /** `isHelper` knows the leaders of the location's groups, which hold other tries. */
  constructor(group: number, folder: string, isHelper: (pid: number) => boolean) {
    this.group = group;
    this.folder = folder;
    this.isHelper = isHelper;
  }

  /** Those in the try's session, with its marks, or descended from any of those. */
  list(): Status[] {
    const time = performance.now();
    const pids =
      process.platform === "linux" ? reachable(() => readdirSync("/proc")).filter((name) => name[0] <= "9") : [];
    const isFresh = time - this.before.time < FRESH_MILLISECONDS;
    lastListing = { pids: new Set(pids), time };
    const isNew = (pid: string): boolean => !isFresh || !this.before.pids.has(pid) || Number(pid) === this.group;
    const candidates = pids.filter((pid) => isNew(pid) && (Number(pid) === this.group || !this.isHelper(Number(pid))));
    const statuses = candidates.flatMap((pid) => reachable(() => statusOf(pid)));
    const members = new Set(statuses.filter((status) => this.belongs(status)));
    for (const { pid } of members) for (const child of statuses) if (child.parent === pid) members.add(child);
    for (const { identity } of members) this.found.add(identity);
    return [...members];
  }

  private belongs({ pid, parent, session, identity }: Status): boolean {
    if (session === this.group || this.found.has(identity)) return true;
    if (this.isHelper(session) || this.isHelper(parent)) return false;
    const [environment = ""] = reachable(() => [`\0${readFileSync(`/proc/${pid}/environ`, "utf8")}`]);
    if ([`\0${FOLDER_VARIABLE}=${this.folder}\0`, `\0HOME=${this.folder}/`].some((mark) => environment.includes(mark)))
      return true;
    const writesTo = (descriptor: number, log: string): boolean =>
      reachable(() => [readlinkSync(`/proc/${pid}/fd/${descriptor}`)])[0] === `${this.folder}/${log}`;
    return writesTo(1, "stdout") || writesTo(2, "stderr");
  }
}
