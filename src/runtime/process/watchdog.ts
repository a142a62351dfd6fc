// Each step has a process group of its own, and no group outlives its location.
import { spawn } from "node:child_process";
import type { Writable } from "node:stream";

/** Keeps the last list of groups that it was sent, and kills them when its pipe closes, as it does even on SIGKILL. */
const WATCHDOG = 'while read -r line; do groups=$line; done; for group in $groups; do kill -s KILL -- "-$group"; done';
const groups = new Set<number>();
let watchdog: Writable | undefined;

/** Call this before making a group, so that `watchGroup` then takes no time. */
export function startWatchdog(): Writable {
  watchdog ??= spawn("/bin/sh", ["-c", WATCHDOG], { detached: true, stdio: ["pipe", "ignore", "ignore"] }).stdin;
  return watchdog;
}

function tellWatchdog(): void {
  startWatchdog().write(`${[...groups].join(" ")}\n`);
}

export function watchGroup(group: number): void {
  groups.add(group);
  tellWatchdog();
}

/** Ends whatever a step left running in the background. */
export function endGroup(group: number): void {
  try {
    process.kill(-group, "SIGKILL");
  } catch {
    // The group is empty, as it usually is.
  }
  groups.delete(group);
  tellWatchdog();
}
