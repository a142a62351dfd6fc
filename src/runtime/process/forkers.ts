// A forker is a process that stays, and keeps a child ready for the next step.
//
// The child makes a session, prints `group PID` and waits for a request, so no step ever runs unknown to the watchdog.
// When it has ended, the forker prints `exit STATUS` and makes another.
import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import { deferred } from "../async.js";
import { RunFailure } from "../control.js";
import { stepEnvironment } from "./environment.js";
import { endGroup, killGroup, startWatchdog, watchGroup } from "./watchdog.js";

/** Each holds two files open. Further steps at one time are started directly. */
const MAX_FORKERS = 32;

/** A step's process. `script`, `stdout` and `stderr` are paths. */
export interface Launch {
  readonly script: string;
  readonly stdout: string;
  readonly stderr: string;
  readonly cwd: string;
  readonly variables: Readonly<Record<string, string>>;
}

/** Only on Linux, which is where forkers are tested. On macOS, Python is not safe to fork. */
export function programForForker(name: string): string | undefined {
  const folders = process.platform === "linux" ? (process.env.PATH ?? "").split(delimiter).filter(isAbsolute) : [];
  return folders
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return statSync(path).isFile();
      } catch {
        return false;
      }
    });
}

export interface ForkerProgram {
  readonly command: readonly string[];
  /** What each child must be sent before it prints its group. */
  readonly greeting: string;
}

class Forker {
  private readonly greeting: string;
  private readonly input: Writable;
  private group: number | undefined;
  private ready = deferred<boolean>();
  private status = deferred<number | undefined>();
  private isGone = false;

  constructor({ command: [command, ...args], greeting }: ForkerProgram) {
    startWatchdog();
    const child = spawn(command, args, { env: stepEnvironment(), detached: true, stdio: ["pipe", "pipe", "ignore"] });
    const leave = (): void => {
      if (this.isGone) return;
      this.isGone = true;
      for (const group of [this.group, child.pid]) if (group !== undefined) endGroup(group);
      this.ready.resolve(false);
      this.status.resolve(undefined);
    };
    child.on("error", leave).on("exit", leave);
    if (child.pid !== undefined) watchGroup(child.pid);
    this.greeting = greeting;
    this.input = child.stdin.on("error", () => {});
    this.input.write(greeting);
    createInterface({ input: child.stdout }).on("line", (line) => {
      // Other lines are passed over: Python may print as it loads.
      const [, kind, number] = /^(group|exit) (\d+)$/.exec(line) ?? [];
      if (this.isGone || !kind) return;
      if (kind === "group") this.adopt(Number(number));
      else if (this.group === undefined) leave();
      else this.release(this.group, Number(number));
    });
  }

  /** Returns the exit status, or undefined if the step was not started. */
  async run(request: string): Promise<number | undefined> {
    if (!(await this.ready.promise) || this.isGone) return undefined;
    this.status = deferred();
    this.input.write(`${request}\n`);
    const status = await this.status.promise;
    if (status === undefined) throw new RunFailure("lost its parent process");
    return status;
  }

  private adopt(group: number): void {
    this.group = group;
    const { ready } = this;
    watchGroup(group, () => ready.resolve(true));
  }

  private release(group: number, status: number): void {
    killGroup(group);
    this.group = undefined;
    this.ready = deferred();
    this.input.write(this.greeting);
    this.status.resolve(status);
  }
}

export class Forkers {
  private readonly idle: Forker[] = [];
  private program: ForkerProgram | undefined;
  private count = 0;

  /** With no program, it starts nothing. Otherwise one forker starts to load at once. */
  constructor(program: ForkerProgram | undefined) {
    this.program = program;
    this.grow();
  }

  /** Returns the exit status, or undefined if the caller must start the step in another way. */
  async run(request: string): Promise<number | undefined> {
    if (this.idle.length === 0) this.grow();
    const forker = this.idle.shift();
    const status = await forker?.run(request);
    if (forker && status !== undefined) this.idle.push(forker);
    else if (forker) this.program = undefined;
    return status;
  }

  private grow(): void {
    if (this.program && this.count++ < MAX_FORKERS) this.idle.push(new Forker(this.program));
  }
}
