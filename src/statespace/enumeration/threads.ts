// Worker threads. Only Node loads this file.
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Threads } from "./explore.js";

const ENTRY = new URL("./explorer-worker.js", import.meta.url);

export const nodeThreads: Threads = {
  // A program that bundles this library may leave the worker's file behind. One thread then does all the work.
  get available(): number {
    return existsSync(ENTRY) ? availableParallelism() : 1;
  },
  start(assignment) {
    const worker = new Worker(ENTRY, { workerData: assignment, execArgv: [] });
    worker.unref();
    return () => void worker.terminate();
  },
};
