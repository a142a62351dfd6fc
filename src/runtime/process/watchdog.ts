// Each step has a process group of its own. No group, and no half-written file, outlives its location.
import { spawn } from "node:child_process";
import type { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { bytesOf } from "../bytes.js";
import { remove } from "../data/disk.js";
import { timeoutsFromEnvironment } from "../timeouts.js";

/**
 * Keeps the last whole line that it was sent, and acts on it when its pipe closes, as it does even on SIGKILL.
 * A line has the seconds to wait between SIGTERM and SIGKILL, the groups to end, and paths to remove, in octal escapes.
 */
const WATCHDOG = `while read -r seconds line; do left=$seconds last=$line; done
signal() {
  found=1
  for item in $last; do case $item in [0-9]*) kill -s "$1" -- "-$item" && found=0 ;; esac; done
  return $found
}
signal TERM && sleep 0.1
while [ "\${left:-0}" -gt 0 ] && signal 0; do sleep 1; left=$((left - 1)); done
signal KILL
for item in $last; do case $item in [!0-9]*) rm -rf -- "$(printf "$item")" ;; esac; done`;
const POLL_MILLISECONDS = 20;

const groups = new Set<number>();
const stopping = new Map<number, Promise<void>>();
/** By path, its escapes. */
const drafts = new Map<string, string>();
let watchdog: Writable | undefined;
let graceSeconds = timeoutsFromEnvironment().stop;

export function setGrace(seconds: number): void {
  graceSeconds = seconds;
}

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
  startWatchdog().write(`${[Math.ceil(graceSeconds), ...groups, ...drafts.values()].join(" ")}\n`, whenTold);
}

function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    // The group is empty, as it usually is.
    return false;
  }
}

export function watchGroup(group: number, whenWatched?: () => void): void {
  groups.add(group);
  tellWatchdog(whenWatched);
}

/** Sends SIGTERM, and SIGKILL to whatever is left after the grace. */
export function stopGroup(group: number): Promise<void> {
  const stop = async (): Promise<void> => {
    signalGroup(group, "SIGTERM");
    signalGroup(group, "SIGCONT");
    const deadline = performance.now() + 1000 * graceSeconds;
    while (signalGroup(group, 0) && performance.now() < deadline) await setTimeout(POLL_MILLISECONDS);
    signalGroup(group, "SIGKILL");
  };
  const stopped = stopping.get(group) ?? stop();
  stopping.set(group, stopped);
  return stopped;
}

/**
 * Call when a group's first process has ended. What a step left in the background is killed, unless it has been asked
 * to stop and has time left. The watchdog hears of it with its next line.
 */
export async function endGroup(group: number): Promise<void> {
  if (stopping.has(group)) await stopping.get(group);
  else signalGroup(group, "SIGKILL");
  stopping.delete(group);
  groups.delete(group);
}

/** As `endGroup`, where no next line is sure to follow. */
export async function endGroupAndTell(group: number): Promise<void> {
  await endGroup(group);
  tellWatchdog();
}

/** Has a path removed if the location ends before the returned function is called. */
export function guardDraft(path: string): () => void {
  drafts.set(path, Array.from(bytesOf(path), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""));
  tellWatchdog();
  // The watchdog hears of it with its next line. Until then it would remove what is gone already.
  return () => void drafts.delete(path);
}
