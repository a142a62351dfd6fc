import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Writable } from "node:stream";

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

/** Runs shell text in `cwd`. The script, `stdout` and `stderr` go in `folder`. Returns why it failed, if it did. */
export async function runScript(
  script: string,
  folder: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const path = join(folder, "command.sh");
  writeFileSync(path, `${script}\n`);
  if (!watchdog) tellWatchdog();
  const logs = ["stdout", "stderr"].map((name) => openSync(join(folder, name), "w"));
  const child = spawn("/bin/sh", [path], { cwd, env, detached: true, stdio: ["ignore", logs[0], logs[1]] });
  if (child.pid !== undefined) groups.add(child.pid);
  tellWatchdog();
  for (const descriptor of logs) closeSync(descriptor);
  const [code, signal] = await once(child, "exit");
  if (child.pid !== undefined) endGroup(child.pid);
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
