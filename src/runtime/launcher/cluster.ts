// Where Slurm's commands are run: on this machine, or on a login node.
import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { setTimeout } from "node:timers/promises";
import { RunFailure } from "../../common/failure.js";
import { programWord, shellWord } from "../../common/shell.js";
import { type Login, wasCut } from "./ssh.js";

export interface Reply {
  /** Null if the command was killed. */
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** `srun` would take these as limits for each location, though locations share what the job has on a node. */
const LIMITS = [
  "SLURM_CPUS_PER_TASK",
  "SRUN_CPUS_PER_TASK",
  "SLURM_TRES_PER_TASK",
  "SLURM_MEM_PER_CPU",
  "SLURM_MEM_PER_NODE",
  "SLURM_MEM_PER_GPU",
];
const MAX_TRIES = 5;

export class Cluster {
  readonly login: Login | undefined;

  constructor(login?: Login) {
    this.login = login;
  }

  /** The words that run a command there. The last word before `rest` is a program, in which `~/` is the home folder. */
  command(words: readonly string[], [program, ...rest]: readonly string[] = []): string[] {
    const clean = ["env", ...LIMITS.flatMap((name) => ["-u", name]), ...words];
    const inner = program === undefined ? [] : [program];
    if (!this.login) return [...clean, ...inner.map((path) => path.replace(/^~(?=\/)/, homedir())), ...rest];
    return this.login.command(
      ["exec", ...clean.map(shellWord), ...inner.map(programWord), ...rest.map(shellWord)].join(" "),
    );
  }

  /** A login that is cut is made again. */
  async ask(words: readonly string[], input = "", signal?: AbortSignal): Promise<Reply> {
    for (let tries = 1; ; tries++) {
      const reply = await this.askOnce(words, input, signal);
      if (!this.login || signal?.aborted || tries === MAX_TRIES || !wasCut(reply.status, reply.stderr)) return reply;
      await setTimeout(200 * tries);
    }
  }

  /** Returns what it prints. */
  async insist(words: readonly string[], input?: string, signal?: AbortSignal): Promise<string> {
    const { status, stdout, stderr } = await this.ask(words, input, signal);
    if (status !== 0)
      throw new RunFailure(`${words[0]} failed${this.login ? ` on ${this.login.server}` : ""}`, { stderr });
    return stdout;
  }

  private askOnce(words: readonly string[], input: string, signal?: AbortSignal): Promise<Reply> {
    const [command, ...args] = this.command(words);
    return new Promise((resolve) => {
      const child = execFile(command, args, { signal }, (error, stdout, stderr) => {
        const status = error ? (typeof error.code === "number" ? error.code : null) : 0;
        resolve({ status, stdout, stderr: stderr.replace(/\r+\n/g, "\n") });
      });
      child.stdin?.on("error", () => {}).end(input);
    });
  }
}
