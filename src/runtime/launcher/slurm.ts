// Slurm: `sbatch` runs the launcher inside an allocation, where `srun` starts each location.
import { execFile, execFileSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { parseLine, RunFailure } from "../control.js";
import { remove } from "../data/disk.js";
import { FILES } from "../plan.js";
import { shellWord } from "../shell.js";
import type { LaunchOptions, RunProgress, RunReport } from "./options.js";

export interface BatchJob {
  readonly bundle: string;
  readonly identity: string;
  readonly options: LaunchOptions;
}

/** What the launcher inside the allocation writes to the job's output file. */
export type BatchNews =
  | { readonly type: "output"; readonly text: string; readonly stream: "stdout" | "stderr" }
  | { readonly type: "progress"; readonly progress: RunProgress }
  | { readonly type: "report"; readonly report: RunReport };

export const BATCH_FLAG = "--batch-job";
const POLL_MILLISECONDS = 100;
const POLLS_PER_QUERY = 20;

function slurmCommand(command: string, args: readonly string[]): string {
  try {
    return execFileSync(command, args, { encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    const { stderr, message } = error as { stderr?: string; message: string };
    throw new RunFailure(`${command} failed`, { stderr: stderr || message });
  }
}

export function allocatedNodes(): { name: string; address: string }[] {
  const lines = slurmCommand("scontrol", ["--oneliner", "show", "node", process.env.SLURM_JOB_NODELIST ?? ""]);
  return [...lines.matchAll(/^NodeName=(\S+).* NodeAddr=(\S+)/gm)].map(([, name, address]) => ({ name, address }));
}

async function isQueued(job: string): Promise<boolean> {
  try {
    return (await promisify(execFile)("squeue", ["--noheader", "--jobs", job])).stdout.trim() !== "";
  } catch (error) {
    // Any other error is the controller being out of reach for now.
    return !/invalid job id/i.test(String(error));
  }
}

/** Each call gives the whole lines that the file has gained. */
function follower(descriptor: number): () => string[] {
  const decoder = new StringDecoder();
  const buffer = Buffer.alloc(2 ** 20);
  let rest = "";
  return () => {
    for (let count = readSync(descriptor, buffer); count > 0; count = readSync(descriptor, buffer))
      rest += decoder.write(buffer.subarray(0, count));
    const lines = rest.split("\n");
    rest = lines.pop() ?? "";
    return lines;
  };
}

async function follow(job: string, newLines: () => string[], options: LaunchOptions): Promise<RunReport> {
  let strayText = "";
  let isLastLook = false;
  for (let poll = 1; ; poll++) {
    for (const line of newLines()) {
      const news = parseLine<BatchNews>(line);
      if (!news) strayText += `${line}\n`;
      else if (news.type === "report") return news.report;
      else if (news.type === "output") options.onOutput?.(news.text, news.stream);
      else options.onProgress?.(news.progress);
    }
    if (options.signal?.aborted) {
      slurmCommand("scancel", [job]);
      throw new RunFailure(`interrupted, and Slurm job ${job} cancelled`);
    }
    if (poll % POLLS_PER_QUERY === 0) {
      if (isLastLook) throw new RunFailure(`Slurm job ${job} ended before the run did`, { stderr: strayText });
      isLastLook = !(await isQueued(job));
    }
    await setTimeout(POLL_MILLISECONDS);
  }
}

/** The bundle and the current folder must be on a file system that the first node of the allocation sees. */
export async function submit(job: BatchJob, tasks: number): Promise<RunReport> {
  const folder = mkdtempSync(resolve(".swirl-job-"));
  const [script, description, log] = ["job.sh", "job.json", "job.log"].map((name) => join(folder, name));
  const descriptor = openSync(log, "w+");
  try {
    writeFileSync(description, JSON.stringify({ ...job, options: { ...job.options, signal: undefined } }));
    writeFileSync(
      script,
      `#!/bin/sh\nexec ${[process.execPath, join(job.bundle, FILES.launcher), BATCH_FLAG, description].map(shellWord).join(" ")}\n`,
    );
    const request = [
      "--job-name=swirl",
      `--ntasks=${tasks}`,
      `--nodes=1-${tasks}`,
      ...(job.options.sbatchOptions ?? []),
    ];
    const output = ["--parsable", "--open-mode=append", `--output=${log.replaceAll("%", "%%")}`];
    const [id] = slurmCommand("sbatch", [...request, ...output, script])
      .trim()
      .split(";");
    return await follow(id, follower(descriptor), job.options);
  } finally {
    closeSync(descriptor);
    remove(folder);
  }
}
