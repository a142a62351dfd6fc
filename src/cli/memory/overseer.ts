// What this process does as its work grows.
import { createRequire } from "node:module";
import { inputsSoFar } from "../../files/read.js";
import { oversee } from "../../support/room.js";
import { hasPrinted, showStatus } from "../output.js";
import { handover, NeedsRoom, tellParent } from "./handover.js";
import { chosenHeap, MIB, ownHeap } from "./machine.js";

/** Below this, even a small input could fill the heap. */
const SMALLEST_HEAP = 256 * MIB;
const OWN_HEAP = ownHeap();
const QUIET_MILLISECONDS = 1000;
const HEAP_CHECK_MILLISECONDS = 20;
const FULL = 0.85;
/** Memory must have grown by this factor before it is collected on request again. */
const GROWTH = 1.1;

let isWanted = false;
let lastHeapCheck = 0;
let collectAt = 64 * MIB;

/** Whether the work was given up for a larger process, whatever error that turned into on its way. */
export function needsRoom(): boolean {
  return isWanted;
}

export function expectHeap(bytes: number): void {
  if (handover || hasPrinted() || Math.max(bytes, SMALLEST_HEAP) <= OWN_HEAP) return;
  isWanted = true;
  throw new NeedsRoom();
}

function isHeapNearlyFull(): boolean {
  if (performance.now() < lastHeapCheck + HEAP_CHECK_MILLISECONDS) return false;
  lastHeapCheck = performance.now();
  if (process.memoryUsage.rss() < FULL * OWN_HEAP) return false;
  const v8: typeof import("node:v8") = createRequire(import.meta.url)("node:v8");
  const old = v8.getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith("new_"));
  const used = old.reduce((sum, space) => sum + space.space_used_size, 0);
  return used > FULL * (chosenHeap() ?? v8.getHeapStatistics().heap_size_limit);
}

function bytesInUse(): number {
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** V8 would let the garbage of one phase add to the peak of the next. */
function release(): void {
  if (!globalThis.gc || inputsSoFar.bytes < MIB || bytesInUse() < collectAt) return;
  globalThis.gc();
  collectAt = GROWTH * bytesInUse();
}

export function startOverseeing(): void {
  inputsSoFar.isKeeping = !handover;
  inputsSoFar.standIns = new Map(Object.entries(handover?.inputs ?? {}));
  const endIfOrphaned = (): void => {
    if (handover && process.ppid !== handover.parent) process.kill(process.pid, "SIGTERM");
  };
  oversee({
    expectHeap,
    enter(phase) {
      // An audit reads nothing, and goes through every phase thousands of times a second.
      if (inputsSoFar.bytes === 0 && !phase.startsWith("reading")) return;
      endIfOrphaned();
      if (handover) tellParent({ phase, inputBytes: inputsSoFar.bytes });
      if (handover || performance.now() > QUIET_MILLISECONDS) showStatus(phase);
    },
    release,
    isHeapNearlyFull() {
      endIfOrphaned();
      return isHeapNearlyFull();
    },
  });
}
