import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Writable } from "node:stream";
import { stepEnvironment } from "./environment.js";
import { shellWord } from "./shell.js";

/**
 * Each step has a process group of its own. The watchdog keeps the last list of groups that it was sent, and kills them
 * when its pipe closes, which happens however the location ends, even by SIGKILL.
 */
const WATCHDOG = 'while read -r line; do groups=$line; done; for group in $groups; do kill -s KILL -- "-$group"; done';
const groups = new Set<number>();
let watchdog: Writable | undefined;

function tellWatchdog(): void {
  watchdog ??= spawn("sh", ["-c", WATCHDOG], { detached: true, stdio: ["pipe", "ignore", "ignore"] }).stdin;
  watchdog.write(`${[...groups].join(" ")}\n`);
}

/** Ends whatever a step left running in the background. */
function endGroup(group: number): void {
  try {
    process.kill(-group, "SIGKILL");
  } catch {
    // The group is empty, as it usually is.
  }
  groups.delete(group);
  tellWatchdog();
}

/** Starting a process costs more than a small step does, so one shell is always kept waiting for its script. */
let spare: ChildProcess | undefined;

function startShell(): ChildProcess {
  if (!watchdog) tellWatchdog();
  return spawn("/bin/sh", ["-s"], { env: stepEnvironment(), detached: true, stdio: ["pipe", "ignore", "ignore"] });
}

export function prepareShell(): void {
  spare ??= startShell();
}

/** Runs shell text in `cwd`. The script, `stdout` and `stderr` go in `folder`. Returns why it failed, if it did. */
export async function runScript(
  script: string,
  folder: string,
  cwd: string,
  variables: Record<string, string>,
): Promise<string | undefined> {
  const [path, stdout, stderr] = ["command.sh", "stdout", "stderr"].map((name) => join(folder, name));
  writeFileSync(path, `${script}\n`);
  const shell = spare?.exitCode === null && spare.signalCode === null ? spare : startShell();
  spare = undefined;
  const exited = once(shell, "exit");
  if (shell.pid !== undefined) groups.add(shell.pid);
  tellWatchdog();
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`);
  const setUp = `exec </dev/null >${shellWord(stdout)} 2>${shellWord(stderr)} && cd ${shellWord(cwd)} && export ${settings.join(" ")}`;
  shell.stdin?.end(`${setUp} || exit; . ${shellWord(path)}; exit\n`);
  prepareShell();
  const [code, signal] = await exited;
  if (shell.pid !== undefined) endGroup(shell.pid);
  return code === 0 ? undefined : signal ? `was killed by ${signal}` : `exited with status ${code}`;
}

/** The end of a log. */
export function tailOf(path: string, maxBytes: number): string {
  const descriptor = openSync(path, "r");
  try {
    const { size } = fstatSync(descriptor);
    const bytes = Buffer.alloc(Math.min(size, maxBytes));
    readSync(descriptor, bytes, 0, bytes.length, size - bytes.length);
    return (size > maxBytes ? `[the rest is in ${path}]\n` : "") + bytes.toString();
  } finally {
    closeSync(descriptor);
  }
}
