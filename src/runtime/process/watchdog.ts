// Each step has a process group of its own. No group, and no half-written file, outlives its location.
import { spawn } from "node:child_process";
import type { Writable } from "node:stream";
import { bytesOf } from "../bytes.js";
import { remove } from "../data/disk.js";

/**
 * Keeps the last whole line that it was sent, and acts on it when its pipe closes, as it does even on SIGKILL.
 * A line lists groups to kill, and then paths to remove, in octal escapes.
 */
const WATCHDOG = `while read -r line; do last=$line; done
for item in $last; do
  case $item in [0-9]*) kill -s KILL -- "-$item" ;; *) rm -rf -- "$(printf "$item")" ;; esac
done`;
const groups = new Set<number>();
/** By path, its escapes. */
const drafts = new Map<string, string>();
let watchdog: Writable | undefined;

function removeDrafts(): void {
  for (const path of drafts.keys()) {
    try {
      remove(path);
    } catch {
      // A step is still writing there. The watchdog tries again when it has killed that.
    }
  }
}

/** Call this before making a group, so that `watchGroup` then takes no time. */
export function startWatchdog(): Writable {
  if (!watchdog) {
    watchdog = spawn("/bin/sh", ["-c", WATCHDOG], { detached: true, stdio: ["pipe", "ignore", "ignore"] }).stdin;
    process.on("exit", removeDrafts);
  }
  return watchdog;
}

function tellWatchdog(whenTold?: () => void): void {
  startWatchdog().write(`${[...groups, ...drafts.values()].join(" ")}\n`, whenTold);
}

export function watchGroup(group: number, whenWatched?: () => void): void {
  groups.add(group);
  tellWatchdog(whenWatched);
}

export function endGroup(group: number): void {
  killGroup(group);
  tellWatchdog();
}

/** Ends whatever a step left running in the background. The watchdog hears of it with its next line. */
export function killGroup(group: number): void {
  try {
    process.kill(-group, "SIGKILL");
  } catch {
    // The group is empty, as it usually is.
  }
  groups.delete(group);
}

/** Has a path removed if the location ends before the returned function is called. */
export function guardDraft(path: string): () => void {
  drafts.set(path, Array.from(bytesOf(path), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""));
  tellWatchdog();
  // The watchdog hears of it with its next line. Until then it would remove what is gone already.
  return () => void drafts.delete(path);
}
