import { execFileSync, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { eventually, longSleep, pidsOf, project, step } from "../support/runs.js";

const SYSTEM =
  "<a,{in}, exec(s,{in}->{x},{a}).send(x->p,a,b)> | <b,{}, recv(p,a,b).exec(t,{x}->{y},{b}).send(y->p,b,c)> | <c,{}, recv(p,b,c).exec(u,{y}->{z},{c})>";
const ssh = {
  hostname: "127.0.0.1",
  connectionType: "ssh",
  sshPort: Number(process.env.TEST_SSH_PORT),
  sshKey: process.env.TEST_SSH_KEY,
};

function relay(where, locations, middle = "true") {
  const steps = {
    s: step(`(cat in; echo ${where}) > x`, ["x"]),
    t: step(`${middle}; (cat x; echo ${where}) > y`, ["y"]),
    u: step(`(cat y; echo ${where}) > z`, ["z"]),
  };
  return project(SYSTEM, { steps, locations, dependencies: { in: { type: "file", value: "in" } } }, { in: "start\n" });
}

test("locations run over SSH, beside a local one", () => {
  const own = relay("$(env | grep -c ^SSH_CONNECTION=127)", { a: ssh, b: ssh });
  expect(own.run("--trace", "trace.json")).toMatchObject({ status: 0 });
  expect(own.read("out/z")).toBe("start\n1\n1\n0\n");
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
});

test("a refused login names the location and says why", () => {
  const { failure } = relay("", { b: { ...ssh, sshKey: undefined, username: "nobody" } }).run().json;
  expect(failure).toMatchObject({ location: "b", stderr: expect.stringContaining("Permission denied") });
});

test("a bundle runs as tasks of one Slurm allocation, on two nodes", () => {
  const own = relay("$SLURMD_NODENAME $SLURM_JOB_ID", {});
  own.swirl("compile", "system.swirl", "metadata.yml", "-o", "bundle");
  expect(
    spawnSync("bundle/run.sh", ["--slurm", "--trace", "trace.json"], { ...own.options, encoding: "utf8" }),
  ).toMatchObject({ status: 0 });
  expect(own.read("z")).toMatch(/^start\nn1 (\d+)\nn2 \1\nn1 \1\n$/);
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
});

test("a step that fails under Slurm is reported with its error output", () => {
  const { status, json } = relay("", { b: { connectionType: "slurm" } }, "echo broken >&2; exit 4").run();
  expect({ status, ...json.failure }).toMatchObject({ status: 1, location: "b", step: "t", stderr: "broken\n" });
});

test.each([
  ["SSH", { b: ssh }, []],
  ["Slurm", {}, ["--slurm"]],
])("Ctrl-C leaves nothing running over %s", async (_, locations, flags) => {
  const sleep = longSleep();
  const { child, done } = relay("", locations, sleep).start(...flags);
  await eventually(() => pidsOf(sleep).length > 0);
  child.kill("SIGINT");
  expect((await done).status).toBe(130);
  await eventually(() => pidsOf(sleep).length === 0 && execFileSync("squeue", ["--noheader"]).length === 0);
});
