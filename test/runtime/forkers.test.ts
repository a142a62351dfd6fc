import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { Forkers } from "../../src/runtime/process/forkers.js";
import { saved, scratch } from "../support/cli.js";
import { eventually } from "../support/runs.js";

test.runIf(process.platform === "linux")("a step that is stopped before it has started never runs", async () => {
  const forkers = new Forkers(true);
  const [stdout, stderr] = ["stdout", "stderr"].map((name) => join(scratch, name));
  const run = (command, signal = new AbortController().signal) =>
    forkers.run({ script: saved("script", command), stdout, stderr, cwd: scratch, variables: { STEP: "s" }, signal });
  expect(await run("echo $PPID")).toBe(0);
  const forker = readFileSync(stdout, "utf8").trim();
  const waiting = () => Number(spawnSync("pgrep", ["-P", forker], { encoding: "utf8" }).stdout);
  await eventually(waiting);
  const child = waiting();
  await eventually(() => forkers.idle[0].group === child);
  // A child that is suspended cannot read its request before the signal comes.
  process.kill(child, "SIGSTOP");
  await eventually(() => /\) T /.test(readFileSync(`/proc/${child}/stat`, "utf8")));
  expect(await run("touch ran", AbortSignal.abort())).toBe(143);
  await setTimeout(300);
  expect(existsSync(join(scratch, "ran"))).toBe(false);
  expect(await run("exit 7")).toBe(7);
});
