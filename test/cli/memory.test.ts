import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { chain, deep, layered, wfFormatPieces } from "../../bench/systems.js";
import { SWIRL, saved, startSwirl, swirl } from "../support/cli.js";
import { eventually, pidsOf } from "../support/runs.js";

const withHeap = (mebibytes) => ({
  env: { ...process.env, FORCE_COLOR: "0", NODE_OPTIONS: `--max-old-space-size=${mebibytes}` },
});
const workflow = (steps) => [...wfFormatPieces(chain(steps))].join("");
const large = saved("large.json", workflow(40_000));
const CRASH = /FATAL|Last few GCs|stack trace/;

test("a large workflow under a small heap is a limit, which says what is needed and how to allow it", () => {
  const { status, json, stderr } = swirl(["verify", large, "--json"], "", withHeap(20));
  expect([status, json.error.code]).toEqual([3, "limit"]);
  expect(stderr).toMatch(
    /ran out of memory while reading .*large.json: it needs about \d+ MiB.* 20 MiB.*--max-old-space-size/,
  );
  expect(stderr).not.toMatch(CRASH);
});

test("with the heap that was asked for, or with none given, it is verified", () => {
  const { stderr } = swirl(["verify", large], "", withHeap(20));
  for (const options of [withHeap(/about (\d+)/.exec(stderr)[1]), {}]) {
    const { status, json } = swirl(["verify", large, "--json"], "", options);
    expect([status, json.steps, json.bisimilar.verdict]).toEqual([0, 40_000, "holds"]);
  }
});

test("a small input that needs a large heap does not crash either", () => {
  const yaml = saved(
    "heavy.yml",
    `version: 1\nlocations: [a]\nsteps:\n${"- {id: s, locations: [a]}\n".repeat(30_000)}`,
  );
  const search = ["explore", "--count", saved("layers.json", JSON.stringify(layered(300)))];
  for (const args of [["verify", yaml], search]) {
    const { status, stdout, stderr } = swirl(args, "", withHeap(24));
    expect([status, stdout + stderr]).toEqual([3, expect.stringContaining("memory")]);
    expect(stderr).not.toMatch(CRASH);
  }
});

test("work that moves to a larger process keeps what came from pipes, and warns once", () => {
  const small = saved("small.json", workflow(10).replace('"name"', '"unknownField":1,"name"'));
  const long = saved("long.swirl", deep(20_000));
  const script = 'cat "$2" | "$0" "$1" refines /dev/fd/3 - --json 3<&0 <"$3"';
  const { stdout, stderr, status } = spawnSync("sh", ["-c", script, process.execPath, SWIRL, small, long], {
    ...withHeap(300),
    encoding: "utf8",
  });
  expect([status, JSON.parse(stdout).refines.verdict]).toEqual([1, "fails"]);
  expect(stderr.match(/unknownField/g)).toHaveLength(1);
  expect(swirl(["optimise", "-"], readFileSync(long), withHeap(300)).stdout).toBe(swirl(["optimise", long]).stdout);
});

/** Resolves when the child that does the work is there. */
async function started(args) {
  const run = startSwirl(args);
  const workers = () => pidsOf(large).filter((pid) => pid !== run.child.pid);
  await eventually(() => workers().length > 0);
  return { ...run, workers };
}

test("Ctrl-C ends the reading of a large file", async () => {
  const { child, done, workers } = await started(["equiv", large, large, "--json"]);
  child.kill("SIGINT");
  const { status, json } = await done;
  expect([status, json.error?.message ?? json.equivalent.limit, workers()]).toEqual([130, "interrupted", []]);
});

test("work that the system kills is a limit, and work whose first process is killed stops", async () => {
  const victim = await started(["verify", large, "--json"]);
  process.kill(victim.workers()[0], "SIGKILL");
  expect(await victim.done).toMatchObject({ status: 3, stderr: expect.stringContaining("lack of memory") });
  const orphan = await started(["verify", large, "--json"]);
  orphan.child.kill("SIGKILL");
  await once(orphan.child, "close");
  expect((await orphan.done).stdout).toBe("");
});
