import { accessSync, constants, statSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { stopGroup, watchTry } from "./watchdog.js";

/** A step's process. `script`, `stdout` and `stderr` are paths. */
export interface Launch {
  readonly script: string;
  readonly stdout: string;
  readonly stderr: string;
  readonly cwd: string;
  readonly variables: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
}

/** Waits for the end of a group's work, and stops the group if the signal comes first. */
export async function stoppable<T>(
  group: number,
  { stdout, signal }: Pick<Launch, "stdout" | "signal">,
  ending: Promise<T>,
): Promise<T> {
  watchTry(group, dirname(stdout));
  const stop = (): void => void stopGroup(group);
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await ending;
  } finally {
    signal.removeEventListener("abort", stop);
  }
}

/** Only on Linux, which is where forking helpers are tested. On macOS, Python is not safe to fork. */
export function helperOnPath(name: string): string | undefined {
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
