// Submits a Slurm job that runs the launcher inside an allocation, and follows it through its output file.
import { execFile } from "node:child_process";
import { closeSync, openSync, readSync } from "node:fs";
import { join, resolve } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { parseLine, RunFailure } from "../control.js";
import { createFile, discard, temporaryFolder } from "../data/gate.js";
import { FILES } from "../plan.js";
import { shellWord } from "../shell.js";
import { timeoutsFromEnvironment } from "../timeouts.js";
import { resourcesText } from "../units.js";
import { failedRun, type LaunchOptions, type RunProgress, type RunReport } from "./options.js";
import { type Request, slurmCommand } from "./slurm-allocation.js";

export interface BatchJob {
  readonly bundle: string;
  readonly identity: string;
  readonly options: LaunchOptions;
}

/** What the launcher inside the allocation writes to the job's output file. */
export type BatchNews =
  | { readonly type: "started" }
  | { readonly type: "output"; readonly text: string; readonly stream: "stdout" | "stderr" }
  | { readonly type: "note"; readonly text: string }
  | { readonly type: "progress"; readonly progress: RunProgress }
  | { readonly type: "report"; readonly report: RunReport };

export const BATCH_FLAG = "--batch-job";
const READ_MILLISECONDS = 100;
/** Each query is work for a controller that a whole cluster shares. */
const PAUSE = { first: 250, growth: 1.5, longest: 30_000 };
/** How long the last lines of a job can take to show on a shared file system. */
const LAST_LINES_MILLISECONDS = 2000;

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
/** What slurmstepd writes, for a job that the controller no longer lists. */
const LOGGED_STATES = {
  "DUE TO TIME LIMIT": "TIMEOUT",
  "DUE TO PREEMPTION": "PREEMPTED",
  "DUE TO NODE FAILURE": "NODE_FAIL",
};

/** Each call gives the whole lines that the file has gained. NFS shows them only to one who opens it again. */
function follower(path: string): () => string[] {
  const decoder = new StringDecoder();
  const buffer = Buffer.alloc(2 ** 20);
  let [rest, offset] = ["", 0];
  return () => {
    const descriptor = openSync(path, "r");
    for (let count = 1; count > 0; offset += count) {
      count = readSync(descriptor, buffer, 0, buffer.length, offset);
      rest += decoder.write(buffer.subarray(0, count));
    }
    closeSync(descriptor);
    const lines = rest.split("\n");
    rest = lines.pop() ?? "";
    return lines;
  };
}

class Job {
  private readonly id: string;
  /** The arguments that name its cluster. */
  private readonly cluster: readonly string[];
  private readonly title: string;
  private readonly newLines: () => string[];
  private readonly options: LaunchOptions;
  /** Of the last time that it was started. A failure may be Slurm's doing, so it counts only once the job has ended. */
  private report: RunReport | undefined;
  private strayText = "";
  private hasStarted = false;
  private lastNote = "";
  private pause = PAUSE.first;
  private nextQuery = 0;

  constructor(submitted: string, log: string, options: LaunchOptions) {
    const [, id, cluster] = /^(\d+)(?:;(\S+))?$/m.exec(submitted) ?? [];
    if (id === undefined) throw new RunFailure("sbatch gave no job id", { stderr: submitted });
    this.id = id;
    this.cluster = cluster ? [`--clusters=${cluster}`] : [];
    this.title = `Slurm job ${id}${cluster ? ` on ${cluster}` : ""}`;
    this.newLines = follower(log);
    this.options = options;
  }

  async follow(request: string): Promise<RunReport> {
    this.note(`${this.title} asks for ${request}`);
    this.querySoon();
    for (;;) {
      this.read();
      if (this.report?.succeeded) return this.report;
      if (this.options.signal?.aborted) return this.cancel();
      if (performance.now() >= this.nextQuery) {
        const state = await this.query();
        if (ENDED.includes(state)) return this.ending(state);
      }
      await setTimeout(READ_MILLISECONDS);
    }
  }

  private note(text: string): void {
    if (text !== this.lastNote) this.options.onNote?.(text);
    this.lastNote = text;
  }

  private querySoon(): void {
    this.pause = PAUSE.first;
    this.nextQuery = performance.now() + this.pause;
  }

  private read(): void {
    const { options } = this;
    for (const line of this.newLines()) {
      const news = parseLine<BatchNews>(line);
      if (!news) {
        this.strayText += `${line}\n`;
        if (/\*\*\* JOB \d+ .*CANCELLED/.test(line)) this.querySoon();
      } else if (news.type === "output") options.onOutput?.(news.text, news.stream);
      else if (news.type === "progress") options.onProgress?.(news.progress);
      else if (news.type === "note") this.note(news.text);
      else if (news.type === "report") {
        this.report = news.report;
        this.querySoon();
      } else {
        this.note(`${this.title} has started${this.hasStarted ? " again, and resumes" : ""}`);
        [this.hasStarted, this.report, this.strayText] = [true, undefined, ""];
      }
    }
  }

  /** Returns the job's state. */
  private async query(): Promise<string> {
    this.pause = Math.min(PAUSE.growth * this.pause, PAUSE.longest);
    const args = [...this.cluster, "--noheader", "--states=all", "--format=state %T %r", "--jobs", this.id];
    try {
      const { stdout } = await promisify(execFile)("squeue", args);
      const [, state = "FORGOTTEN", reason] = /^state (\S+) (.*)$/m.exec(stdout) ?? [];
      const isNews = state === "PENDING" && reason !== "None";
      if (isNews) this.note(`${this.title} ${this.hasStarted ? "was requeued, and " : ""}is pending: ${reason}`);
      return state;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT")
        throw new RunFailure(`squeue is missing, so ${this.title} cannot be followed`);
      // Any other error is the controller being out of reach for now.
      return /invalid job id/i.test(String(error)) ? "FORGOTTEN" : "UNKNOWN";
    } finally {
      this.nextQuery = performance.now() + this.pause;
    }
  }

  private async ending(state: string): Promise<RunReport> {
    for (let waited = 0; !this.report && waited < LAST_LINES_MILLISECONDS; waited += READ_MILLISECONDS) {
      await setTimeout(READ_MILLISECONDS);
      this.read();
    }
    this.read();
    const logged = Object.entries(LOGGED_STATES).find(([text]) => this.strayText.includes(text))?.[1];
    const cause: string | undefined = CAUSES[logged ?? state];
    if (this.report && (this.report.succeeded || !cause)) return this.report;
    const advice = this.hasStarted && cause ? "; --resume goes on from there" : "";
    const failure = {
      message: `${this.title} ${cause ?? "ended before the run did"}${advice}`,
      stderr: this.strayText,
    };
    return { ...(this.report ?? failedRun(failure)), failure };
  }

  /** Its steps have time to stop before their folders are used again. */
  private async cancel(): Promise<RunReport> {
    slurmCommand("scancel", [...this.cluster, this.id]);
    const deadline = performance.now() + 1000 * timeoutsFromEnvironment().stop + LAST_LINES_MILLISECONDS;
    while (this.hasStarted && !this.report && performance.now() < deadline) {
      await setTimeout(READ_MILLISECONDS);
      this.read();
    }
    const failure = { message: `interrupted, and ${this.title} cancelled` };
    return this.report?.succeeded ? this.report : { ...(this.report ?? failedRun(failure)), failure };
  }
}

function sbatchOptions({ slots, cores, memory }: Request, given: readonly string[]): string[] {
  // Slurm refuses two ways of asking for memory.
  const asksMemory = memory > 0 && !given.some((option) => /^--mem(=|-per|$)/.test(option));
  return [
    ...["--job-name=swirl", `--ntasks=${slots.length}`, `--nodes=1-${slots.length}`, `--cpus-per-task=${cores}`],
    ...(asksMemory ? [`--mem-per-cpu=${Math.ceil(memory / cores)}M`] : []),
    ...given,
  ];
}

/** The bundle and the current folder must be on a file system that the allocation sees. */
export async function submit(job: BatchJob, request: Request): Promise<RunReport> {
  const folder = temporaryFolder(resolve(".swirl-job-"));
  const [script, description, log] = ["job.sh", "job.json", "job.log"].map((name) => join(folder, name));
  try {
    createFile(log, "");
    createFile(description, JSON.stringify({ ...job, options: { ...job.options, signal: undefined } }));
    const words = [process.execPath, join(job.bundle, FILES.launcher), BATCH_FLAG, description];
    createFile(script, `#!/bin/sh\nexec ${words.map(shellWord).join(" ")}\n`);
    const output = ["--parsable", "--open-mode=append", `--output=${log.replaceAll("%", "%%")}`];
    const submitted = slurmCommand("sbatch", [
      ...sbatchOptions(request, job.options.sbatchOptions ?? []),
      ...output,
      script,
    ]);
    const { slots, cores, memory } = request;
    const tasks = `${slots.length} ${slots.length === 1 ? "task" : "tasks"} of ${resourcesText(cores, memory)}`;
    return await new Job(submitted, log, job.options).follow(tasks);
  } finally {
    discard(folder);
  }
}
