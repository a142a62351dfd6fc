import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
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

export function swirl(args, input = "", options = {}) {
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
