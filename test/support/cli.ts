import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { afterAll } from "vitest";

export const SWIRL = resolve("dist/swirl.js");
export const scratch = mkdtempSync(join(tmpdir(), "swirl-test-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));
// Runs keep their ledgers in the state folder, and tests must not leave any in the real one.
process.env.XDG_STATE_HOME = join(scratch, "state");
const env = { ...process.env, FORCE_COLOR: "0" };

export function saved(name, content) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

function withJson(result) {
  return {
    ...result,
    get json() {
      return JSON.parse(result.stdout);
    },
  };
}

let thread = null;
afterAll(() => thread?.worker.terminate());

function startThread() {
  const { port1, port2 } = new MessageChannel();
  const signal = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(resolve("test/support/cli-thread.js"), {
    workerData: { port: port2, signal, dist: dirname(SWIRL) },
    transferList: [port2],
    execArgv: [],
    // Less what Node keeps back, this is no more than a process has.
    resourceLimits: { stackSizeMb: 1.1 },
  });
  return { worker, port: port1, signal };
}

/** Undefined if the command turns out to need a process. */
function inThread(args, input) {
  thread ??= startThread();
  Atomics.store(thread.signal, 0, 0);
  thread.port.postMessage({ args, input, env });
  if (Atomics.wait(thread.signal, 0, 0, 170_000) === "timed-out") throw new Error(`swirl ${args.join(" ")} hangs`);
  return receiveMessageOnPort(thread.port).message;
}

/** With `options`, or where the command has dealings with the system, it runs as a process. */
export function swirl(args, input = "", options = undefined) {
  const needsProcess =
    options || ["run", "step"].includes(args[0]) || args.some((arg) => /\/dev\/|--optimiser/.test(arg));
  const result = needsProcess ? undefined : inThread(args.map(String), input);
  if (result) return withJson(result);
  const { status, stdout, stderr } = spawnSync(process.execPath, [SWIRL, ...args], {
    input,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });
  return withJson({ status, stdout, stderr });
}

/** For tests that act while the command runs. */
export function startSwirl(args, options = {}) {
  const child = spawn(process.execPath, [SWIRL, ...args], { env, stdio: ["ignore", "pipe", "pipe"], ...options });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].on("data", (chunk) => {
      output[stream] += chunk;
    });
  return {
    child,
    done: new Promise((resolve) => child.on("close", (status) => resolve(withJson({ status, ...output })))),
  };
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}
