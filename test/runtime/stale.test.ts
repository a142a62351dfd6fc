// No process, and no result, passes from one try or one run into the next.
import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { coreLimit, memoryLimit } from "../../src/common/capacity.js";
import { pythonOf } from "../../src/runtime/process/cwltool-server.js";
import { copyOf, eventually, filesIn, longSleep, pidsOf, project, step } from "../support/runs.js";

const oneStep = (fields, files) => project("<l, {}, exec(s, {} -> {x}, {l})>", { steps: { s: fields } }, files);
const onLinux = test.skipIf(process.platform !== "linux");

onLinux("a try that timed out does not write into the next one's result", () => {
  const own = copyOf("cases/runs/timed-out-try-lives-on");
  own.sh("sed -i 's/timeout: 3/timeout: 2/; s/sleep 1$/sleep 0.4/' m.yml; swirl run w.swirl m.yml -o out");
  expect(own.read("out/o.txt")).toBe("try 2\n");
});

onLinux.each([
  ["a group of its own", "timeout 600 @ &"],
  ["a session of its own", "setsid @ </dev/null >/dev/null 2>&1 &"],
  ["no variables", "(cd /; setsid env -i @ &)"],
  ["no marks, but a parent that has", "setsid sh -c 'env -i setsid @ >/dev/null 2>&1; true' &"],
])("a process with %s ends with its try", (_, escaping) => {
  const sleep = longSleep();
  const seen = `ps -A -o args= | grep -c '^${sleep}'`;
  const own = project("<l, {}, exec(s, {} -> {}, {l}).exec(t, {} -> {x}, {l})>", {
    steps: {
      s: step(`${escaping.replace("@", sleep)}\nuntil ${seen}; do sleep 0.02; done`),
      t: step(`${seen} > x; true`, ["x"]),
    },
  });
  own.run();
  expect(own.read("out/x")).toBe("0\n");
});

onLinux("such a process ends with a location that is killed, whose folder is then free", async () => {
  const sleep = longSleep();
  const own = oneStep(step(`echo half > x; [ -e "$HERE/second" ] || { setsid ${sleep} & wait; }`, ["x"]));
  const { done } = own.start();
  await eventually(() => pidsOf(sleep).length > 0);
  for (const pid of pidsOf("0-l.mjs").filter((other) => pidsOf(own.folder).includes(other)))
    process.kill(pid, "SIGKILL");
  await done;
  own.write("second", "");
  expect(own.run("--quiet")).toMatchObject({ status: 0, stderr: "" });
  expect(pidsOf(sleep)).toEqual([]);
});

test("a try that fails keeps its logs, and not its copies of inputs", () => {
  const own = project(
    "<l, {in}, exec(s, {in} -> {}, {l})>",
    { steps: { s: step("echo why > own.log; false") }, dependencies: { in: { value: "in" } } },
    { in: "input" },
  );
  own.run("--retries", "1", "--workdir", "work");
  const contents = Object.values(filesIn(join(own.folder, "work")));
  expect([contents.filter((text) => text === "why\n").length, contents.includes("input")]).toEqual([2, false]);
});

test.each([
  ["a file changes in a folder that it names", "folder", "echo two > db/a.txt"],
  ["a file leaves that folder", "folder", "rm db/a.txt"],
  ["that folder is another", "folder", "mv db gone; mv other db"],
  ["a file that it names appears", "absent", "echo two > local.cfg"],
])("a step runs again when %s", (_, name, change) => {
  const own = copyOf("cases/runs/resume-ignores-named-folder", { "other/a.txt": "two\n" });
  own.write("m.yml", own.read(`${name}.in`).replace(/HERE(\S*)/, '"$HERE$1"'));
  if (change.startsWith("rm")) own.write("db/b.txt", "two\n");
  const run = () => own.swirl("run", "w.swirl", "m.yml", "-o", "out", "--resume", "--json").json.steps;
  expect([run(), run()]).toEqual([1, 0]);
  own.sh(change);
  expect([run(), own.read("out/o.txt"), run()]).toEqual([1, "two\n", 0]);
});

test("what a later step wrote in a named folder gets a warning, and what the step itself wrote gets none", () => {
  const own = project(
    "<l, {}, exec(s, {} -> {}, {l}).exec(t, {} -> {}, {l})>",
    { steps: { s: step('cd "$HERE/logs"; date > s'), t: step('sleep 0.05; cd "$HERE/logs"; date > t') } },
    { "logs/old": "" },
  );
  own.run();
  const { json, stderr } = own.run("--resume", "--quiet");
  expect([json.resumed, stderr]).toEqual([
    2,
    expect.stringMatching(/^warning: .*logs(\/t)? changed while the last run was going[^\n]*\n$/),
  ]);
});

test("a missing input stops only what depends on it, an earlier result is named, and the log replays", () => {
  const own = copyOf("cases/runs/keep-going-missing-input", { "b.txt": "b" });
  const run = (...flags) => own.swirl("run", "w.swirl", "m.yml", "-o", "out", "-k", "--json", ...flags);
  expect(run().json.stale).toBeUndefined();
  own.sh("rm b.txt; echo new > a.txt");
  const { status, json, stderr } = run("--trace", "t.json", "--quiet");
  const old = join(own.folder, "out/t.txt");
  expect({ status, ...json }).toMatchObject({
    status: 1,
    keptGoing: true,
    failedSteps: [{ input: "b" }],
    stale: [old],
  });
  expect([own.read("out/s.txt"), stderr]).toEqual(["new\n", expect.stringContaining(`${old} is from before`)]);
  expect(own.swirl("replay", "w.swirl", "t.json").stdout).toContain(
    "confirmed: the log is a path of 1 reduction, after which all that is left waits for 1 missing input",
  );
});

test("a lock from another machine holds until it has long been silent, or its job is requeued", () => {
  const own = oneStep(step("touch x", ["x"]));
  own.run("--workdir", "work");
  const lock = join("work", readdirSync(join(own.folder, "work"))[0], "lock");
  const hold = () => own.write(lock, "node2 1 2 1 another-kernel 77 0 0 0");
  hold();
  expect(own.run("--workdir", "work").json.failure.message).toContain("on node2 is running the same workflow");
  expect([
    own.swirl("clean", "--workdir", "work", "--json").json.removed,
    own.sh("ls work/*/steps/s/work").stdout,
  ]).toEqual([[], "x\n"]);
  expect(
    own.sh("SLURM_JOB_ID=77 SLURM_RESTART_COUNT=1 swirl run system.swirl metadata.yml -o out --workdir work").status,
  ).toBe(0);
  own.write(lock, "node2 1");
  utimesSync(join(own.folder, lock), 0, Date.now() / 1000 - 700);
  expect(own.run("--workdir", "work").status).toBe(0);
});

test.each([
  [
    "version 2",
    {
      "/proc/self/cgroup": "0::/job/step\n",
      "job/memory.max": "1024\n",
      "job/step/memory.max": "max\n",
      "job/cpu.max": "150000 100000\n",
      "job/step/cpu.max": "max 100000\n",
    },
  ],
  [
    "version 1",
    {
      "/proc/self/cgroup": "4:memory:/job/step\n2:cpu,cpuacct:/job/step\n",
      "memory/job/memory.limit_in_bytes": "1024\n",
      "cpu,cpuacct/job/cpu.cfs_quota_us": "200000\n",
      "cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
      "cpu,cpuacct/job/step/cpu.cfs_quota_us": "-1\n",
      "cpu,cpuacct/job/step/cpu.cfs_period_us": "100000\n",
    },
  ],
])("the limits of a parent cgroup count, in %s", (_, files) => {
  const read = (path) => files[path.replace("/sys/fs/cgroup/", "")] ?? "";
  expect([memoryLimit(read), coreLimit(read), coreLimit(() => "")]).toEqual([1024, 2, Number.POSITIVE_INFINITY]);
});

test.each([
  ["#!/usr/bin/env python3", ["/usr/bin/env", "python3"]],
  ["#!/home/u/pipx/venvs/cwltool/bin/python -E", ["/home/u/pipx/venvs/cwltool/bin/python", "-E"]],
  [`#!/bin/sh\n'''exec' "/my tools/bin/python" "$0" "$@"\n' '''`, ["/my tools/bin/python"]],
  ["#!/bin/bash", undefined],
])("the Python of a cwltool that starts with %j is %j", (start, python) => {
  expect(pythonOf(`${start}\nimport sys\nfrom cwltool.main import run\n`)).toEqual(python);
});
