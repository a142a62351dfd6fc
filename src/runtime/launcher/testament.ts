// Has something done if the launcher is killed, which it cannot see to itself.
import { spawn } from "node:child_process";
import type { Writable } from "node:stream";

/** Runs the command, with `output` as its standard output, unless the returned function is called first. That can also have it run now. */
export function onDeath(command: readonly string[], output?: Writable): (isNow?: boolean) => void {
  const heir = spawn("/bin/sh", ["-c", 'read -r _ || exec "$@"', "sh", ...command], {
    detached: true,
    stdio: ["pipe", output ?? "ignore", "ignore"],
  });
  heir.on("error", () => {}).unref();
  heir.stdin?.on("error", () => {});
  return (isNow) => {
    if (heir.stdin?.writable) heir.stdin.end(isNow === true ? "" : "\n");
  };
}
