// Node copies its page tables for each process that it starts, which takes far longer than a small step. So steps are
// started by forkers: shells that stay, and each keep a child ready.
//
// The child makes a session, prints `group PID` and waits for a request, so no step ever runs unknown to the watchdog.
// When it has ended, the forker prints `exit STATUS` and makes another.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import { deferred } from "../../common/async.js";
import { RunFailure } from "../../common/failure.js";
import { shellWord } from "../../common/shell.js";
import { stepEnvironment } from "./environment.js";
import { helperOnPath, type Launch, stoppable } from "./launch.js";
import { endGroup, endGroupAndTell, startWatchdog, watchGroup } from "./watchdog.js";

/** Each holds two files open. Further steps at one time are started directly. */
const MAX_FORKERS = 32;
const LOOP = 'while :; do "$0" /bin/sh; echo "exit $?" || exit; done';
const GREETING = 'echo "group $$"\n';

/** If the child is stopped before it has read this, the next child gets it, and must not run it. */
function requestFor(group: number, { script, stdout, stderr, cwd, variables }: Launch): string {
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`);
  const streams = `</dev/null >${shellWord(stdout)} 2>${shellWord(stderr)}`;
  const work = `exec ${streams} && cd ${shellWord(cwd)} && export ${settings.join(" ")} && . ${shellWord(script)}`;
  return `[ $$ != ${group} ] || { ${work}; exit; }\n`;
}

class Forker {
  private readonly input: Writable;
  private group: number | undefined;
  private ready = deferred<boolean>();
  private status = deferred<number | undefined>();
  private isGone = false;

  constructor(setsid: string) {
    startWatchdog();
    const child = spawn("/bin/sh", ["-c", LOOP, setsid], {
      env: stepEnvironment(),
      detached: true,
      stdio: ["pipe", "pipe", "ignore"],
    });
    const leave = (): void => {
      if (this.isGone) return;
      this.isGone = true;
      for (const group of [this.group, child.pid]) if (group !== undefined) void endGroupAndTell(group);
      this.ready.resolve(false);
      this.status.resolve(undefined);
    };
    child.on("error", leave).on("exit", leave);
    if (child.pid !== undefined) watchGroup(child.pid);
    this.input = child.stdin.on("error", () => {});
    this.input.write(GREETING);
    createInterface({ input: child.stdout }).on("line", (line) => {
      const [kind, number] = line.split(" ");
      if (this.isGone) return;
      if (kind === "group") this.adopt(Number(number));
      else if (this.group === undefined) leave();
      else void this.release(this.group, Number(number));
    });
  }

  /** Returns the exit status, or undefined if the step was not started. */
  async run(launch: Launch): Promise<number | undefined> {
    if (!(await this.ready.promise) || this.isGone || this.group === undefined) return undefined;
    this.status = deferred();
    this.input.write(requestFor(this.group, launch));
    const status = await stoppable(this.group, launch, this.status.promise);
    if (status === undefined) throw new RunFailure("lost its parent process");
    return status;
  }

  private adopt(group: number): void {
    const { ready } = this;
    this.group = group;
    watchGroup(group, () => ready.resolve(true));
  }

  private async release(group: number, status: number): Promise<void> {
    this.group = undefined;
    this.ready = deferred();
    this.input.write(GREETING);
    await endGroup(group);
    this.status.resolve(status);
  }
}

export class Forkers {
  private readonly idle: Forker[] = [];
  private setsid: string | undefined;
  private count = 0;

  /** If they are needed, one starts to load at once. */
  constructor(isNeeded: boolean) {
    this.setsid = isNeeded ? helperOnPath("setsid") : undefined;
    this.grow();
  }

  /** Returns the exit status, or undefined if the caller must start the step in another way. */
  async run(launch: Launch): Promise<number | undefined> {
    if (this.idle.length === 0) this.grow();
    const forker = this.idle.shift();
    const status = await forker?.run(launch);
    if (forker && status !== undefined) this.idle.push(forker);
    else if (forker) this.setsid = undefined;
    return status;
  }

  private grow(): void {
    if (this.setsid && this.count++ < MAX_FORKERS) this.idle.push(new Forker(this.setsid));
  }
}
