import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * A step has a process group of its own, in which a watchdog waits on a pipe from the location. When that closes,
 * because the step has ended or the location has, even by SIGKILL, the watchdog kills the group.
 */
const WATCHDOG = '( (read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 & ); exec sh "$0" 3<&-';

/** Runs shell text in `cwd`. The script, `stdout` and `stderr` go in `folder`. Returns why it failed, if it did. */
export async function runScript(
  script: string,
  folder: string,
  cwd: string,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const path = join(folder, "command.sh");
  writeFileSync(path, `${script}\n`);
  const logs = ["stdout", "stderr"].map((name) => openSync(join(folder, name), "w"));
  const child = spawn("sh", ["-c", WATCHDOG, path], {
    cwd,
    env,
    detached: true,
    stdio: ["ignore", logs[0], logs[1], "pipe"],
  });
  for (const descriptor of logs) closeSync(descriptor);
  const [code, signal] = await once(child, "exit");
  child.stdio[3]?.destroy();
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
