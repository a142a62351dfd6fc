// Each step has a process group of its own. No process of a try outlives the try, and no half-written file outlives its
// location.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { bytesOf } from "../../common/bytes.js";
import { DRAFT_PREFIX, remove } from "../../common/disk/gate.js";
import { ENDED, LOCK } from "../data/lock.js";
import { timeoutsFromEnvironment } from "../timeouts.js";
import { FOLDER_VARIABLE, Strays } from "./strays.js";

/**
 * Acts when its pipe closes, as it does even on SIGKILL. It is sent the groups to end, after the seconds to wait between
 * SIGTERM and SIGKILL; the location's folder; and the starts of paths to remove. Paths are in octal escapes.
 * If the folder's lock still names the watchdog, the location did not end by itself.
 */
const WATCHDOG = `root= paths= last=
while read -r kind line; do
  case $kind in root) root=$(printf "$line") ;; path) paths="$paths $line" ;; *) left=$kind last=$line ;; esac
done
read -r _ _ _ keeper _ <"$root/${LOCK}"
[ "$keeper" = $$ ] || root=
signal() {
  found=1
  for item in $last; do kill -s "$1" -- "-$item" && found=0; done
  [ -z "$root" ] || for file in $(grep -lsF -e "${FOLDER_VARIABLE}=$root/" -e "HOME=$root/" /proc/[0-9]*/environ); do
    file=\${file#/proc/}; kill -s "$1" "\${file%/*}" && found=0
  done
  return $found
}
signal TERM && sleep 0.1
while [ "\${left:-0}" -gt 0 ] && signal 0; do sleep 1; left=$((left - 1)); done
signal KILL
for item in $paths; do
  path=$(printf "$item")
  case $path in /*${DRAFT_PREFIX}[0-9]*-) rm -rf -- "$path"* ;; /*swirl-*) rm -rf -- "$path" ;; esac
done
[ -z "$root" ] || mv -f -- "$root/${LOCK}" "$root/${ENDED}"`;
/** A process that keeps making others can outrun one round of SIGKILL. One that waits for a disk outlasts them all. */
const MAX_KILLS = 100;
const POLL_MILLISECONDS = 20;

const groups = new Set<number>();
const stopping = new Map<number, Promise<void>>();
const drafts = new Set<string>();
const guarded = new Set<string>();
const strays = new Map<number, Strays>();
let watchdog: ChildProcessByStdio<Writable, null, null> | undefined;
let graceSeconds = timeoutsFromEnvironment().stop;

export function setGrace(seconds: number): void {
  graceSeconds = seconds;
}

function removeDrafts(): void {
  for (const path of drafts) {
    try {
      remove(path);
    } catch {
      // A step is still writing there. The watchdog tries again when it has killed that.
    }
  }
}

/** Call this before making a group, so that `watchGroup` then takes no time. */
export function startWatchdog(): ChildProcessByStdio<Writable, null, null> {
  if (!watchdog) {
    watchdog = spawn("/bin/sh", ["-c", WATCHDOG], { detached: true, stdio: ["pipe", "ignore", "ignore"] });
    process.on("exit", removeDrafts);
  }
  return watchdog;
}

function escaped(path: string): string {
  return Array.from(bytesOf(path), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}

function tellWatchdog(whenTold?: () => void): void {
  startWatchdog().stdin.write(`${[Math.ceil(graceSeconds), ...groups].join(" ")}\n`, whenTold);
}

export function guardRoot(path: string): void {
  startWatchdog().stdin.write(`root ${escaped(path)}\n`);
}

function signalled(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    // There is no such process, as usual.
    return false;
  }
}

/** Tells whether there was anyone to signal. */
function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  // They are listed first, since a process that loses its parent is harder to trace.
  const others = (strays.get(group)?.list() ?? []).filter(({ group: itsGroup }) => itsGroup !== group);
  const isInGroup = signalled(-group, signal);
  return others.filter(({ pid }) => signalled(pid, signal)).length > 0 || isInGroup;
}

async function killGroup(group: number): Promise<void> {
  for (let round = 0; round < MAX_KILLS; round++) {
    const members = strays.get(group)?.list() ?? [];
    signalled(-group, "SIGKILL");
    if (members.filter(({ pid }) => signalled(pid, "SIGKILL")).length === 0) return;
    await setTimeout(1 + round / 5);
  }
}

/** Says that a group now runs a try in this folder. */
export function watchTry(group: number, folder: string): void {
  strays.set(group, new Strays(group, folder, (pid) => groups.has(pid)));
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
    await killGroup(group);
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
  else await killGroup(group);
  strays.delete(group);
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
  // The drafts of a process differ only in their last number, so one line covers all those of a folder.
  const start = path.includes(DRAFT_PREFIX) ? path.replace(/(?<=-)\d+$/, "") : path;
  if (!guarded.has(start)) startWatchdog().stdin.write(`path ${escaped(start)}\n`);
  guarded.add(start);
  drafts.add(path);
  return () => void drafts.delete(path);
}
