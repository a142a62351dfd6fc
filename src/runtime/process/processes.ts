import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { constants } from "node:os";
import { never } from "../../common/async.js";
import { textOf } from "../../common/bytes.js";
import { CWLTOOL_COMMANDS, NO_CONTAINER } from "../../common/cwl/job.js";
import { openToAppend } from "../../common/disk/gate.js";
import type { StepPlan } from "../plan.js";
import { type CwltoolCall, CwltoolServer } from "./cwltool-server.js";
import { stepEnvironment } from "./environment.js";
import { Forkers } from "./forkers.js";
import { type Launch, stoppable } from "./launch.js";
import { endGroupAndTell, startWatchdog, watchGroup } from "./watchdog.js";

/** As a shell reports it, the status of a process that a signal ended is this plus the signal's number. */
const SIGNALLED = 128;

/** Waits for a line, so that no step runs before the watchdog knows of it. If the location dies first, it never runs. */
const GATE = 'read -r _ && exec /bin/sh "$0" </dev/null';

async function spawnDirectly({ script, stdout, stderr, cwd, variables, signal: stop }: Launch): Promise<number> {
  startWatchdog();
  const logs = [stdout, stderr].map(openToAppend);
  const env = { ...stepEnvironment(), ...variables };
  const child = spawn("/bin/sh", ["-c", GATE, script], { cwd, env, detached: true, stdio: ["pipe", logs[0], logs[1]] });
  const ending = once(child, "exit") as Promise<[number | null, NodeJS.Signals]>;
  for (const descriptor of logs) closeSync(descriptor);
  if (child.pid === undefined) throw await ending;
  child.stdin?.on("error", () => {});
  watchGroup(child.pid, () => child.stdin?.end("\n"));
  const [code, signal] = await stoppable(child.pid, { stdout, signal: stop }, ending);
  await endGroupAndTell(child.pid);
  return code ?? SIGNALLED + constants.signals[signal];
}

/** The command, if it is cwltool's and no user has edited it. */
function plainCwlCommand({ cwl, shell, words: [word, ...more] }: StepPlan): string | undefined {
  const text = cwl && shell === undefined && more.length === 0 && "text" in word ? word.text : "";
  return Object.values(CWLTOOL_COMMANDS).includes(text) ? text : undefined;
}

function hasDockerEngine(): Promise<boolean> {
  return new Promise((resolve) => execFile("docker", ["info"], { env: stepEnvironment() }, (error) => resolve(!error)));
}

/** Starts the processes of a location's steps, each in the quickest way that works here. */
export class Processes {
  readonly cwltool: CwltoolServer | undefined;
  private readonly forkers: Forkers;
  private readonly running = new Map<Promise<number>, AbortController>();
  private readonly warn: (warning: string) => void;
  private hasDocker: Promise<boolean> | undefined;
  private isStopping = false;

  constructor(steps: readonly StepPlan[], warn: (warning: string) => void) {
    this.warn = warn;
    const cwl = steps.find(plainCwlCommand)?.cwl;
    this.cwltool = cwl && new CwltoolServer(String(cwl.document.cwlVersion));
    this.forkers = new Forkers(steps.some((step) => !step.cwl));
  }

  /** Returns the exit status. `call` says what the script asks of cwltool. Once the location stops, this never ends. */
  async run(
    step: StepPlan,
    launch: Omit<Launch, "signal">,
    control: AbortController,
    call?: CwltoolCall,
  ): Promise<number> {
    if (this.isStopping) return never();
    const ending = this.start(step, { ...launch, signal: control.signal }, call);
    this.running.set(ending, control);
    const status = await ending.finally(() => this.running.delete(ending));
    return this.isStopping ? never() : status;
  }

  /** Ends every step in good order. */
  async stop(): Promise<void> {
    this.isStopping = true;
    for (const control of this.running.values()) control.abort();
    await Promise.allSettled(this.running.keys());
  }

  private async start(step: StepPlan, launch: Launch, call: CwltoolCall | undefined): Promise<number> {
    const command = plainCwlCommand(step);
    if (command === CWLTOOL_COMMANDS.withDocker) this.hasDocker ??= hasDockerEngine();
    const more = command === CWLTOOL_COMMANDS.withDocker && !(await this.hasDocker) ? [NO_CONTAINER] : [];
    const status = await (call && command
      ? this.cwltool?.run({ ...call, flags: [...more, ...call.flags] }, launch)
      : this.forkers.run(launch));
    if (status === undefined && call && !launch.signal.aborted) this.warnOfPlainStart(step, command, launch);
    return status ?? (launch.signal.aborted ? SIGNALLED + constants.signals.SIGTERM : spawnDirectly(launch));
  }

  private warnOfPlainStart(step: StepPlan, command: string | undefined, { variables }: Launch): void {
    // A user who has edited a command, or written a loop, knows that it is no plain step.
    if (command !== undefined)
      this.warn(
        `cwltool starts afresh for each step, which takes about a second more, because ${this.cwltool?.obstacle}`,
      );
    const { cores = 0, memory = 0 } = step;
    if (cores > Number(variables.SWIRL_LOCATION_CORES) || memory > Number(variables.SWIRL_LOCATION_MEMORY))
      this.warn(
        "a cwltool that starts afresh tells a tool the cores and memory that it asked for, and not what it gets",
      );
  }
}

export function describeStatus(status: number): string {
  const signal = Object.entries(constants.signals).find(([, number]) => SIGNALLED + number === status)?.[0];
  return `exited with status ${status}${signal ? ` (${signal})` : ""}`;
}

/** The end of a log. */
export function tailOf(path: string, maxBytes: number): string {
  if (!existsSync(path)) return "";
  const descriptor = openSync(path, "r");
  try {
    const { size } = fstatSync(descriptor);
    const bytes = Buffer.alloc(Math.min(size, maxBytes));
    readSync(descriptor, bytes, 0, bytes.length, size - bytes.length);
    return (size > maxBytes ? `[the rest is in ${path}]\n` : "") + textOf(bytes);
  } finally {
    closeSync(descriptor);
  }
}
