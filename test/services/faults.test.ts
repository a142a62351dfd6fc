// Faults that need root, a terminal or cwltool.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SWIRL, startSwirl } from "../support/cli.js";
import { copyOf, eventually, filesIn, longSleep, pidsOf, project, step } from "../support/runs.js";

test("a CWL tool works under --workdir, and so does its temporary folder, by a path that suits a socket", () => {
  const own = copyOf("cases/runs/cwl-ignores-workdir");
  own.write("tool.cwl", own.read("tool.cwl").replace("pwd -P", `'pwd -P; cd "$TMPDIR"; pwd -P; echo \${#TMPDIR}'`));
  const workdir = "roomy".repeat(20);
  own.swirl("run", "tool.cwl", "-o", "out", "--workdir", workdir);
  const [work, temporary, length] = own.read("out/where.txt").split("\n");
  for (const path of [work, temporary]) expect(path).toContain(join(own.folder, workdir));
  expect(Number(length)).toBeLessThan(85);
});

test("a CWL tool is told the cores and memory that it gets", () => {
  const own = copyOf("cases/runs/cwl-runtime-cores-not-granted");
  own.swirl("run", "tool.cwl", "-o", "out", "-j", "1", "--memory", "1G");
  expect(own.read("out/o.txt")).toBe("1 1024\n");
});

test("a failed CWL tool's own log is kept", () => {
  const own = copyOf("cases/runs/cwl-failed-step-loses-logs");
  const { logs } = own.swirl("run", "tool.cwl", "-o", "out", "--json").json.failure;
  expect(Object.values(filesIn(logs))).toContain("error 42\n");
});

test.each([
  [7, 1],
  [75, 3],
  [8, 3],
])("a CWL tool that exits with %i is tried %i times", (status, tries) => {
  const own = copyOf("cases/runs/cwl-permanent-failure-retried");
  own.write("tool.cwl", own.read("tool.cwl").replace("exit 7", `exit ${status}`));
  own.write("job.json", JSON.stringify({ count: join(own.folder, "tries") }));
  own.swirl("run", "tool.cwl", "job.json", "-o", "out", "--retries", "2");
  expect(own.read("tries")).toBe("try\n".repeat(tries));
});

test("a CWL result that a run which kept going did not make again is named", () => {
  const own = copyOf("cases/runs/keep-going-leaves-old-results");
  own.swirl("run", "wf.cwl", "first.yml", "-o", "out");
  expect(own.swirl("run", "wf.cwl", "second.yml", "-o", "out", "-k").stderr).toMatch(/r\.txt_3 is from before/);
});

test.each([{}, { CWLTOOL_OPTIONS: "--strict" }])(
  "what a CWL tool leaves in a session of its own is ended, with %j",
  (variables) => {
    const sleep = longSleep();
    const tool = {
      cwlVersion: "v1.2",
      class: "CommandLineTool",
      baseCommand: ["sh", "-c", `setsid ${sleep} >/dev/null 2>&1 & sleep 0.2`],
      inputs: [],
      outputs: [],
    };
    const own = project("", {}, { "tool.cwl": JSON.stringify(tool) });
    Object.assign(own.options.env, variables);
    expect([own.swirl("run", "tool.cwl").status, pidsOf(sleep)]).toEqual([0, []]);
  },
);

test("a cwltool from pipx is kept loaded, and a wrapper script is said to be slow once", () => {
  const own = copyOf("cases/runs/cwl-ignores-workdir", { "bin/none": "" });
  const real = own.sh("command -v cwltool").stdout.trim();
  own.options.env.PATH = `${join(own.folder, "bin")}:${process.env.PATH}`;
  const warningsWith = (script) => {
    own.write("bin/cwltool", script, 0o755);
    return own.swirl("run", "tool.cwl", "-o", "out").stderr.match(/starts afresh/g);
  };
  expect(warningsWith(readFileSync(real, "utf8").replace("\n", " -E\n"))).toBeNull();
  expect(warningsWith(`#!/bin/sh\nexec ${real} "$@"\n`)).toHaveLength(1);
});

test("the same run on another host with the same workdir leaves the live one alone", async () => {
  const own = copyOf("cases/runs/second-host-deletes-work");
  own.write(
    "m.yml",
    own.read("m.yml").replace("sleep 6", 'touch "$HERE/begun"; until [ -e "$HERE/go" ]; do sleep 0.05; done'),
  );
  const args = ["run", "w.swirl", "m.yml", "-o", "out", "--workdir", "work"];
  const { done } = startSwirl(args, own.options);
  await eventually(() => own.sh("test -e begun").status === 0);
  // With its own process ids, the second run can only go by the lock's age.
  const second = own.sh(
    `unshare -u -p -f --mount-proc sh -c 'hostname node2; exec "$@"' sh "$0" "${SWIRL}" ${args.join(" ")}`,
  );
  own.write("go", "");
  expect([second.status, second.stderr, (await done).status]).toEqual([
    1,
    expect.stringContaining("if it has died"),
    0,
  ]);
});

test("a full outdir is named, and no step is blamed", () => {
  const own = project(
    "<l, {}, exec(s, {} -> {x}, {l})>",
    { steps: { s: step("head -c 2000000 /dev/zero > x", ["x"]) } },
    { "out/none": "" },
  );
  const script = `mount -t tmpfs -o size=1m none out && "$0" "${SWIRL}" run system.swirl metadata.yml -o out --json`;
  const { failure } = JSON.parse(own.sh(`unshare -m sh -c '${script}' "$0"`).stdout);
  expect(failure).toEqual({
    location: "l",
    message: expect.stringMatching(/^cannot write the result .*out\/x: no (space|room)/),
  });
});

test("an input with no room for a copy is linked, with a warning", () => {
  const own = project(
    "<l, {in}, exec(s, {in} -> {x}, {l})>",
    { steps: { s: step("touch in.index; wc -c < in > x", ["x"]) }, dependencies: { in: { value: "in" } } },
    { in: "x".repeat(17e6), "work/none": "" },
  );
  const script = `mount -t tmpfs -o size=8m none work && "$0" "${SWIRL}" run system.swirl metadata.yml -o out --workdir work --quiet`;
  expect(own.sh(`unshare -m sh -c '${script}' "$0"; cat out/x; ls in*`)).toMatchObject({
    stdout: "17000000\nin\n",
    stderr: expect.stringContaining("no room for a copy"),
  });
});

/** Starts a command on a terminal that is not its controlling one, closes that, and prints the command's exit code. */
const DISOWN = `import os, pty, subprocess, sys, time
master, terminal = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdin=terminal, stdout=terminal, stderr=terminal, start_new_session=True)
while not os.path.exists("begun"): time.sleep(0.05)
os.close(master)
open("go", "w")
print(child.wait())`;

test.each([`"$0" "${SWIRL}" run system.swirl metadata.yml`, "b/run.sh"])(
  "%s succeeds after its terminal has closed",
  (command) => {
    const waiting = 'touch "$HERE/begun"; until [ -e "$HERE/go" ]; do sleep 0.05; done; echo said; touch x';
    const own = project(
      "<l, {}, exec(s, {} -> {x}, {l})>",
      { steps: { s: step(waiting, ["x"]) } },
      { "disown.py": DISOWN },
    );
    expect(own.sh(`swirl compile system.swirl metadata.yml -o b >&2; python3 disown.py ${command}`).stdout).toBe("0\n");
  },
);
