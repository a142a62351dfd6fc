import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startSwirl } from "../support/cli.js";
import { eventually, longSleep, pidsOf, project } from "../support/runs.js";
import { CWL } from "../support/workflows.js";

test("a CWL workflow runs on two locations, prints its output object, and replays", () => {
  const own = project("", {}, CWL);
  const { status, json } = own.swirl(
    "run",
    "main.cwl",
    "job.yml",
    "--locations",
    "2",
    "--outdir",
    "out",
    "--trace",
    "t.json",
  );
  expect({ status, ...json }).toMatchObject({
    status: 0,
    counts: [
      [null, 4],
      [null, 4],
    ],
    loud: [{ basename: "a.txt", size: 4 }, { basename: "c.txt" }],
  });
  expect(readdirSync(join(own.folder, "out"))).toEqual(["a.txt", "c.txt"]);
  expect(own.read("out/a.txt")).toBe("ONE\n");
  expect(own.swirl("replay", "main.cwl", "t.json", "--job", "job.yml", "--locations", "2").status).toBe(0);
});

test("a translated tool runs from its metadata", () => {
  const own = project("", {}, { ...CWL, "one.yml": "text: { class: File, path: c.txt }" });
  own.swirl("translate", "shout.cwl", "one.yml", "-o", "t");
  expect(own.swirl("run", "t/workflow.swirl", "t/metadata.yml", "--outdir", "out").json.loud.basename).toBe("c.txt");
  expect(own.read("out/c.txt")).toBe("TWO\n");
});

/** Runs the workflow, and counts how often Python was started. */
function countingStarts(variables) {
  const counter = 'import os\nopen(os.environ["HERE"] + "/starts", "a").write("x")\n';
  const own = project("", {}, { ...CWL, "python/sitecustomize.py": counter });
  Object.assign(own.options.env, { PYTHONPATH: join(own.folder, "python"), ...variables });
  const { json } = own.swirl("run", "main.cwl", "job.yml", "--jobs", "1", "--outdir", "out");
  return { json: JSON.stringify(json).replaceAll(/project( |%20)\d+/g, ""), starts: own.read("starts").length };
}

test("cwltool loads once on each location, and gives what it gives when it loads for each step", () => {
  const [forked, plain] = [{}, { CWLTOOL_OPTIONS: "--strict" }].map(countingStarts);
  expect(forked).toEqual({ json: plain.json, starts: 3 });
  expect(plain.starts).toBeGreaterThan(5);
});

test("an edited command is run as it stands", () => {
  const own = project("", {}, { ...CWL, "one.yml": "text: { class: File, path: c.txt }" });
  own.swirl("translate", "shout.cwl", "one.yml", "-o", "t");
  const edited = own.read("t/metadata.yml").replace("command: cwltool", 'command: echo 1 > "$HERE/edited"; cwltool');
  writeFileSync(join(own.folder, "t/metadata.yml"), edited);
  expect(own.swirl("run", "t/workflow.swirl", "t/metadata.yml", "--outdir", "out").status).toBe(0);
  expect([own.read("edited"), own.read("out/c.txt")]).toEqual(["1\n", "TWO\n"]);
});

const tool = (text) =>
  JSON.stringify({
    cwlVersion: "v1.1",
    class: "CommandLineTool",
    baseCommand: ["sh", "-c", text],
    inputs: [],
    outputs: [],
  });

test("a tool that fails ends the run with its error output", () => {
  const own = project("", {}, { "tool.cwl": tool("echo broken >&2; exit 3") });
  expect(own.swirl("run", "tool.cwl")).toMatchObject({ status: 1, stderr: expect.stringMatching(/status 1.*broken/s) });
});

test("Ctrl-C leaves neither a tool nor cwltool running", async () => {
  const sleep = longSleep();
  const own = project("", {}, { "tool.cwl": tool(`${sleep}; true`) });
  const { child, done } = startSwirl(["run", "tool.cwl"], own.options);
  await eventually(() => pidsOf(sleep).length >= 2);
  expect(pidsOf("cwltool.main").length).toBeGreaterThan(0);
  child.kill("SIGINT");
  expect((await done).status).toBe(130);
  await eventually(() => pidsOf(sleep).length + pidsOf("cwltool.main").length === 0);
});
