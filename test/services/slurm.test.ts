import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SWIRL } from "../support/cli.js";
import { relay } from "../support/relay.js";
import { eventually, longSleep, pidsOf } from "../support/runs.js";

const slurm = (command, ...args) => execFileSync(command, args, { encoding: "utf8" }).trim();
const queue = (format) => slurm("squeue", "--noheader", "--name=swirl", `--format=${format}`);
const WAIT = 'touch "$HERE/started"; until [ -e "$HERE/go" ]; do sleep 0.1; done';

/** Resolves when the middle step runs. */
async function running(...flags) {
  const own = relay("$SLURM_RESTART_COUNT", {}, WAIT);
  const { child, done } = own.start("--slurm", ...flags);
  await eventually(() => existsSync(join(own.folder, "started")));
  return { own, child, done, job: queue("%i") };
}

test("a bundle runs as tasks of one allocation, and says where", () => {
  const own = relay("$SLURMD_NODENAME $SLURM_JOB_ID", {});
  own.swirl("compile", "system.swirl", "metadata.yml", "-o", "bundle");
  const flags = ["--slurm", "--sbatch=--nodes=2", "--trace", "trace.json"];
  const { status, stderr } = spawnSync("bundle/run.sh", flags, { ...own.options, encoding: "utf8" });
  const [, job] = /^start\nn1 (\d+)\nn2 \1\nn1 \1\n$/.exec(own.read("z"));
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(`Slurm job ${job} asks for 3 tasks[^]*location b runs on n2, with 1 core`),
  ]);
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
});

test("the job asks for the cores and memory of its locations, and they keep to them", () => {
  const own = relay("$(squeue --noheader --jobs $SLURM_JOB_ID --format=%C/%m) $SWIRL_CORES", {
    a: { cores: 3, memory: "1500M" },
  });
  const metadata = JSON.parse(own.read("metadata.yml"));
  metadata.steps.t.cores = 2;
  own.write("metadata.yml", JSON.stringify(metadata));
  expect(own.run("--slurm").stderr).toMatch(
    /2 tasks of 3 cores and 1500 MiB.*a runs on n\d, with 3 cores and 1500 MiB/s,
  );
  expect(own.read("out/z")).toBe("start\n6/500M 1\n6/500M 2\n6/500M 1\n");
});

test("a step that fails is reported", () => {
  const { status, json } = relay("", { b: { connectionType: "slurm" } }, "echo broken >&2; exit 4").run();
  expect({ status, ...json.failure }).toMatchObject({ status: 1, location: "b", step: "t", stderr: "broken\n" });
});

test("only slurm locations go into the job, with their own options for sbatch", () => {
  const own = relay('"[$(test -z "$SLURM_JOB_ID" || squeue -h -j $SLURM_JOB_ID -o %j)]"', {
    b: { connectionType: "slurm", sbatch: ["--job-name=mine"] },
  });
  expect([own.run().status, own.read("out/z")]).toEqual([0, "start\n[]\n[mine]\n[]\n"]);
});

test("inside an allocation, each location may use all its cores, whatever srun would read", () => {
  const own = relay("$SLURM_CPUS_ON_NODE", {});
  const salloc = ["--nodes=1", "--ntasks=4", "--cpus-per-task=1", "env", "SRUN_CPUS_PER_TASK=1"];
  const run = [process.execPath, SWIRL, "run", "system.swirl", "metadata.yml", "--slurm"];
  expect(spawnSync("salloc", [...salloc, ...run], own.options).status).toBe(0);
  expect(own.read("z")).toBe("start\n4\n4\n4\n");
});

test("a pending job says why, on its own cluster, and is asked about less and less often", async () => {
  const own = relay("", {});
  mkdirSync(join(own.folder, "bin"));
  // Naming a cluster needs Slurm's database, so these take the name off again.
  const real = (name) => slurm("sh", "-c", `command -v ${name}`);
  own.write("bin/sbatch", `#!/bin/sh\necho "$(${real("sbatch")} "$@");far"\n`, 0o755);
  for (const name of ["squeue", "scancel"])
    own.write(
      `bin/${name}`,
      `#!/bin/sh\necho "${name} $1 $(date +%s%3N)" >> "$HERE/calls"; shift; echo "CLUSTER: far"; exec ${real(name)} "$@"\n`,
      0o755,
    );
  own.options.env.PATH = `${join(own.folder, "bin")}:${process.env.PATH}`;
  const { child, done } = own.start("--slurm", "--sbatch=--hold");
  await eventually(() => existsSync(join(own.folder, "calls")) && own.read("calls").split("\n").length > 6);
  child.kill("SIGINT");
  expect(await done).toMatchObject({
    status: 130,
    stderr: expect.stringMatching(/Slurm job \d+ on far is pending: JobHeld/),
  });
  const calls = own
    .read("calls")
    .trim()
    .split("\n")
    .map((line) => line.split(" "));
  expect([new Set(calls.map(([, cluster]) => cluster)), calls.at(-1)[0], queue("%i")]).toEqual([
    new Set(["--clusters=far"]),
    "scancel",
    "",
  ]);
  expect(calls[5][2] - calls[4][2]).toBeGreaterThan(2 * (calls[1][2] - calls[0][2]));
});

test("a time limit is named as the cause", async () => {
  const { done, job } = await running("--sbatch=--time=5");
  slurm("scontrol", "update", `JobId=${job}`, "EndTime=now+2");
  expect(await done).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`Slurm job ${job} reached its time limit`),
  });
});

test("preemption is named as the cause, and the run resumes on another node with another temporary folder", async () => {
  const { own, done, job } = await running("--sbatch=--nodelist=n1", "--sbatch=--nodes=1");
  slurm(
    "sbatch",
    "--partition=urgent",
    "--nodelist=n1",
    "--ntasks=4",
    "--nodes=1",
    "--output=/dev/null",
    "--wrap=true",
  );
  expect(await done).toMatchObject({ status: 1, stderr: expect.stringContaining(`Slurm job ${job} was preempted`) });
  rmSync(join(own.folder, "tmp"), { recursive: true });
  mkdirSync(join(own.folder, "tmp"));
  own.write("go", "");
  const { json } = own.run("--slurm", "--resume", "--sbatch=--exclude=n1");
  expect(json).toMatchObject({ succeeded: true, resumed: 1, steps: 2, outputs: [{ machine: "n2" }] });
  expect([own.swirl("clean").status, readdirSync(join(own.folder, ".swirl-work"))]).toEqual([0, []]);
});

test("a requeued job resumes", async () => {
  const { own, done, job } = await running();
  slurm("scontrol", "requeue", job);
  await eventually(() => queue("%T") === "PENDING");
  own.write("go", "");
  const { json, stderr } = await done;
  expect([json.succeeded, json.resumed, own.read("out/z")]).toEqual([true, 1, "start\n\n1\n1\n"]);
  expect(stderr).toContain("has started again, and resumes");
});

test("a missing node is named as such", () => {
  const { failure } = relay("", { b: { connectionType: "slurm", node: "/no/such/node" } }).run().json;
  expect(failure.message).toMatch(/^there is no program \/no\/such\/node on n\d/);
});

test("Ctrl-C leaves nothing running", async () => {
  const sleep = longSleep();
  const { child, done } = relay("", {}, sleep).start("--slurm");
  await eventually(() => pidsOf(sleep).length > 0);
  child.kill("SIGINT");
  expect((await done).status).toBe(130);
  await eventually(() => pidsOf(sleep).length === 0 && queue("%i") === "");
});

test("the job does not outlive a launcher that is killed", async () => {
  const { child, done } = await running();
  child.kill("SIGKILL");
  await done;
  await eventually(() => queue("%i") === "");
});
