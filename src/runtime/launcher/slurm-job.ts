// A Slurm job that only holds nodes, in which the launcher starts locations with `srun`. So the launcher stays where it
// is, and needs no folder in common with the cluster.
import { setTimeout } from "node:timers/promises";
import { RunFailure } from "../../common/failure.js";
import { resourcesText } from "../../common/units.js";
import type { Timeouts } from "../timeouts.js";
import type { Cluster } from "./cluster.js";
import type { LaunchOptions } from "./options.js";
import type { Allocation, Request } from "./slurm-allocation.js";
import { onDeath } from "./testament.js";

/** Each query is work for a controller that a whole cluster shares. */
const PAUSE = { first: 250, growth: 1.5, longest: 30_000 };
/** Between the launcher's signs of life to the job, at least. */
const MIN_PING_SECONDS = 20;
/** For Slurm to say why a job is ending, which it does when the job's processes are gone. */
const ENDING_MILLISECONDS = 60_000;
const FAREWELL_MILLISECONDS = 5000;

const CAUSES: Readonly<Record<string, string>> = {
  TIMEOUT: "reached its time limit (--sbatch=--time=... asks for more)",
  PREEMPTED: "was preempted",
  CANCELLED: "was cancelled",
  NODE_FAIL: "lost a node",
  BOOT_FAIL: "lost a node",
  OUT_OF_MEMORY: "ran out of memory (a location's `memory` asks for more)",
  DEADLINE: "missed its deadline",
};
const ENDED = [...Object.keys(CAUSES), "COMPLETED", "FAILED", "REVOKED", "FORGOTTEN"];

/** It ends on SIGUSR1, or when no SIGURG has come for so many seconds. SIGURG does no harm before its trap is set. */
function holder(seconds: number): string {
  return `#!/bin/sh
trap 'exit 0' USR1
trap 'idle=0' URG
idle=0
while [ "$idle" -lt ${Math.ceil(seconds)} ]; do idle=$((idle + 5)); sleep 5 & wait $!; done
exit 1
`;
}

function sbatchOptions({ slots, cores, memory }: Request, given: readonly string[]): string[] {
  // Slurm refuses two ways of asking for memory.
  const asksMemory = memory > 0 && !given.some((option) => /^--mem(=|-per|$)/.test(option));
  return [
    ...["--job-name=swirl", `--ntasks=${slots.length}`, `--nodes=1-${slots.length}`, `--cpus-per-task=${cores}`],
    ...(asksMemory ? [`--mem-per-cpu=${Math.ceil(memory / cores)}M`] : []),
    ...["--output=/dev/null", ...given, "--parsable"],
  ];
}

export class Job {
  private readonly cluster: Cluster;
  private readonly id: string;
  /** The arguments that name the cluster, where Slurm has several. */
  private readonly clusters: readonly string[];
  private readonly title: string;
  private readonly options: LaunchOptions;
  private readonly pings: NodeJS.Timeout;
  private readonly revoke: (isNow?: boolean) => void;
  private readonly released = new AbortController();
  private restarts = 0;
  private hasStarted = false;
  private lastNote = "";

  /** `more` are options for `sbatch`, before those of the command line. */
  static async submit(
    cluster: Cluster,
    request: Request,
    more: readonly string[],
    options: LaunchOptions,
    { silence }: Timeouts,
  ): Promise<Job> {
    const pingSeconds = Math.max(MIN_PING_SECONDS, silence / 4);
    const words = ["sbatch", ...sbatchOptions(request, [...more, ...(options.sbatchOptions ?? [])])];
    const job = new Job(
      cluster,
      await cluster.insist(words, holder(silence + 3 * pingSeconds), options.signal),
      options,
      pingSeconds,
    );
    const { slots, cores, memory } = request;
    job.note(`asks for ${slots.length} ${slots.length === 1 ? "task" : "tasks"} of ${resourcesText(cores, memory)}`);
    return job;
  }

  private constructor(cluster: Cluster, submitted: string, options: LaunchOptions, pingSeconds: number) {
    const [, id, name] = /^(\d+)(?:;(\S+))?$/m.exec(submitted) ?? [];
    if (id === undefined) throw new RunFailure("sbatch gave no job id", { stderr: submitted });
    const where = name ?? cluster.login?.server;
    this.cluster = cluster;
    this.id = id;
    this.clusters = name ? [`--clusters=${name}`] : [];
    this.title = `Slurm job ${id}${where ? ` on ${where}` : ""}`;
    this.options = options;
    const ping = (): unknown =>
      this.hasStarted && cluster.ask(this.scancel("--batch", "--signal=URG"), "", this.released.signal);
    this.pings = setInterval(ping, 1000 * pingSeconds);
    this.revoke = onDeath(cluster.command(this.scancel()));
  }

  /** Waits until it runs. */
  async allocation(): Promise<Allocation> {
    const signal = this.options.signal;
    for (let pause = PAUSE.first; ; pause = Math.min(PAUSE.growth * pause, PAUSE.longest)) {
      await setTimeout(pause, undefined, { signal }).catch(() => {});
      if (signal?.aborted) throw new RunFailure(`interrupted, and ${this.title} cancelled`);
      const { state, reason, nodeCount, restarts } = await this.query(signal);
      if (ENDED.includes(state)) throw new RunFailure(this.causeOf(state));
      if (state === "PENDING" && reason !== "None")
        this.note(`${this.hasStarted ? "was requeued, and " : ""}is pending: ${reason}`);
      if (state !== "RUNNING") continue;
      this.note(`has started${this.hasStarted ? " again, and resumes" : ""}`);
      [this.hasStarted, this.restarts] = [true, restarts];
      const variables = restarts > 0 ? ["env", `SLURM_RESTART_COUNT=${restarts}`] : [];
      return { cluster: this.cluster, srun: [...variables, "srun", ...this.clusters, `--jobid=${this.id}`], nodeCount };
    }
  }

  /** After a run has failed: whether Slurm has put the job back in the queue, or has ended it and why. */
  async fate(): Promise<{ isRequeued?: boolean; cause?: string }> {
    const signal = AbortSignal.timeout(ENDING_MILLISECONDS);
    for (let pause = PAUSE.first; !signal.aborted && !this.options.signal?.aborted; pause *= PAUSE.growth) {
      const { state, restarts } = await this.query(signal);
      if (state === "PENDING" || state.startsWith("REQUEUE") || restarts > this.restarts) return { isRequeued: true };
      if (ENDED.includes(state)) return { cause: this.causeOf(state) };
      if (state !== "COMPLETING") break;
      await setTimeout(pause);
    }
    return {};
  }

  /** Only a job whose run has succeeded goes down as completed. One that cannot be reached ends by itself. */
  async release(hasSucceeded: boolean): Promise<void> {
    clearInterval(this.pings);
    this.released.abort();
    const words = hasSucceeded ? this.scancel("--batch", "--signal=USR1") : this.scancel();
    const { status } = await this.cluster.ask(words, "", AbortSignal.timeout(FAREWELL_MILLISECONDS));
    this.revoke(status !== 0);
  }

  private scancel(...flags: string[]): string[] {
    return ["scancel", ...this.clusters, ...flags, this.id];
  }

  private causeOf(state: string): string {
    const advice = this.hasStarted && CAUSES[state] ? "; --resume goes on from there" : "";
    return `${this.title} ${CAUSES[state] ?? "ended before the run did"}${advice}`;
  }

  private note(text: string): void {
    if (text !== this.lastNote) this.options.onNote?.(`${this.title} ${text}`);
    this.lastNote = text;
  }

  private async query(
    signal?: AbortSignal,
  ): Promise<{ state: string; reason: string; nodeCount: number; restarts: number }> {
    const format = "--Format=State:30,NumNodes:12,RestartCnt:12,Reason:200";
    const words = ["squeue", ...this.clusters, "--noheader", "--states=all", format, "--jobs", this.id];
    const { status, stdout, stderr } = await this.cluster.ask(words, "", signal);
    if (status === 127) throw new RunFailure(`squeue is missing, so ${this.title} cannot be followed`);
    // Any other error is the controller, or the login node, being out of reach for now.
    const unlisted = status === 0 || /invalid job id/i.test(stderr) ? "FORGOTTEN" : "UNKNOWN";
    const [, state = unlisted, nodes, restarts = "0", reason = ""] =
      /^([A-Z_]+) +(\d+)\S* +(\d+) +(.*?) *$/m.exec(stdout) ?? [];
    return { state, reason, nodeCount: Number(nodes), restarts: Number(restarts) };
  }
}
