import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { constants } from "node:os";
import { textOf } from "../bytes.js";
import { CWLTOOL_COMMANDS } from "../cwl-job.js";
import type { StepPlan } from "../plan.js";
import { cwltoolForker } from "./cwltool-forker.js";
import { stepEnvironment } from "./environment.js";
import { Forkers, type Launch } from "./forkers.js";
import { shellForker, shellRequest } from "./shell-forker.js";
import { endGroup, startWatchdog, watchGroup } from "./watchdog.js";

/** As a shell reports it, the status of a process that a signal ended is this plus the signal's number. */
const SIGNALLED = 128;

/** Waits for a line, so that no step runs before the watchdog knows of it. If the location dies first, it never runs. */
const GATE = 'read -r _ && exec /bin/sh "$0" </dev/null';

async function spawnDirectly({ script, stdout, stderr, cwd, variables }: Launch): Promise<number> {
  startWatchdog();
  const logs = [stdout, stderr].map((path) => openSync(path, "w"));
  const env = { ...stepEnvironment(), ...variables };
  const child = spawn("/bin/sh", ["-c", GATE, script], { cwd, env, detached: true, stdio: ["pipe", logs[0], logs[1]] });
  child.stdin?.on("error", () => {});
  if (child.pid !== undefined) watchGroup(child.pid, () => child.stdin?.end("\n"));
  for (const descriptor of logs) closeSync(descriptor);
  const [code, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
  if (child.pid !== undefined) endGroup(child.pid);
  return code ?? SIGNALLED + constants.signals[signal];
}

/** Whether the command is cwltool's, and no user has edited it. */
function isPlainCwl({ cwl, words: [word, ...more] }: StepPlan): boolean {
  return (
    cwl !== undefined && more.length === 0 && "text" in word && Object.values(CWLTOOL_COMMANDS).includes(word.text)
  );
}

/** Starts the processes of a location's steps, each in the quickest way that works here. */
export class Processes {
  private readonly cwltool: Forkers;
  private readonly shell: Forkers;

  constructor(steps: readonly StepPlan[]) {
    const cwl = steps.find(isPlainCwl)?.cwl;
    this.cwltool = new Forkers(cwl && cwltoolForker(String(cwl.document.cwlVersion)));
    this.shell = new Forkers(steps.some((step) => !step.cwl) ? shellForker() : undefined);
  }

  /** Returns the exit status. */
  async run(step: StepPlan, launch: Launch): Promise<number> {
    const forked = isPlainCwl(step) ? this.cwltool.run(JSON.stringify(launch)) : this.shell.run(shellRequest(launch));
    return (await forked) ?? spawnDirectly(launch);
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
