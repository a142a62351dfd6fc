import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startSwirl } from "../support/cli.js";
import { copyOf, eventually, filesIn, longSleep, pidsOf, project } from "../support/runs.js";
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
  expect(forked).toEqual({ json: plain.json, starts: 2 });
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

test("a result never deletes a folder of the user's, and a rerun replaces its own", () => {
  const own = copyOf("cases/runs/cwl-deletes-existing-folder", { "plots/mine.txt": "mine" });
  const paths = [1, 2].map(() => own.swirl("run", "wf.cwl").json.o.path);
  expect(paths).toEqual(Array(2).fill(join(own.folder, "plots_2")));
  expect([filesIn(join(own.folder, "plots")), filesIn(paths[0])]).toEqual([
    { "mine.txt": "mine" },
    { "new.txt": "new\n" },
  ]);
});

test.each([
  ["wf.cwl", "job.yml", "seed.txt"],
  ["float.cwl", "float.yml", "n.txt"],
])("the numbers of %s reach the tool as they do with cwltool", (workflow, job, result) => {
  const own = copyOf("cases/runs/cwl-numbers-change");
  own.sh(
    `cwltool --outdir peer ${workflow} ${job}; swirl translate ${workflow} ${job} -o t; swirl run t/*.swirl t/*.yml -o out`,
  );
  expect(own.read(`out/${result}`)).toBe(own.read(`peer/${result}`));
  expect(own.read(`out/${result}`)).toMatch(/^(1234567890123456789|2\.0 )/);
});

const shell = (script, outputs, inputs = {}, more = {}) => ({
  class: "CommandLineTool",
  baseCommand: ["sh", "-c", script],
  inputs: Object.fromEntries(Object.entries(inputs).map(([id, type]) => [id, { type, inputBinding: {} }])),
  outputs,
  ...more,
});
const found = (type, glob) => ({ type, outputBinding: { glob } });
const workflow = (inputs, outputs, steps) =>
  JSON.stringify({ cwlVersion: "v1.2", class: "Workflow", inputs, outputs, steps });

test("numbers pass between steps, from defaults and into the output object unchanged", () => {
  const text = workflow(
    {},
    { n: { type: "long", outputSource: "a/n" }, said: { type: "File", outputSource: "b/said" } },
    {
      a: {
        in: {},
        out: ["n", "x"],
        run: shell(`echo '{"n": 9007199254740993, "x": 3.0}' > cwl.output.json`, { n: "long", x: "float" }),
      },
      b: {
        in: { n: "a/n", x: "a/x", y: { default: "FLOAT" } },
        out: ["said"],
        run: shell('echo "$0" "$@" > said', { said: found("File", "said") }, { n: "long", x: "float", y: "float" }),
      },
    },
  );
  const own = project("", {}, { "wf.cwl": text.replace('"FLOAT"', "5.0") });
  expect(own.swirl("run", "wf.cwl", "--locations", "2").stdout).toContain('"n": 9007199254740993');
  expect(own.read("said")).toBe("9007199254740993 3.0 5.0\n");
});

test("folders of one name all survive, with their links and permissions, and a tool cannot change its input", () => {
  const script =
    'mkdir -p a/r b/r; echo a > a/r/v; echo b > b/r/v; chmod 600 a/r/v; ln -s gone a/r/stale; echo x >> "$0"; cp "$0" .';
  const outputs = { a: found("Directory", "a/r"), b: found("Directory", "b/r"), c: found("File", "in.txt") };
  const text = workflow(
    { f: "File" },
    Object.fromEntries(Object.entries(outputs).map(([id, { type }]) => [id, { type, outputSource: `s/${id}` }])),
    { s: { in: { f: "f" }, out: Object.keys(outputs), run: shell(script, outputs, { f: "File" }) } },
  );
  const own = project("", {}, { "wf.cwl": text, "job.yml": "f: {class: File, path: in.txt}", "in.txt": "mine\n" });
  const { a, b, c } = own.swirl("run", "wf.cwl", "job.yml").json;
  expect(
    own.sh(`cat in.txt "${a.path}/v" "${b.path}/v" "${c.path}"; readlink "${a.path}/stale"; stat -c %a "${a.path}/v"`)
      .stdout,
  ).toBe("mine\na\nb\nmine\nx\ngone\n600\n");
  expect(b.listing).toMatchObject([{ path: `${b.path}/v`, size: 2 }]);
});

test("an input folder may hold a broken link", () => {
  const own = copyOf("cases/runs/dangling-link-in-folder", { "kit/a.txt": "a" });
  own.sh("ln -s gone kit/stale; swirl run wf.cwl job.yml -o out");
  expect(own.read("out/o.txt")).toBe("a.txt\nstale\n");
});

test("--resume repeats a step that forbids reuse, and one whose script was edited", () => {
  const own = project("", {}, { "tool.sh": "echo one" });
  const noReuse = { requirements: { WorkReuse: { enableReuse: false } } };
  const steps = {
    plain: shell("true", {}),
    fresh: shell("true", {}, {}, noReuse),
    script: shell(`sh '${own.folder}/tool.sh'`, {}),
  };
  const entries = Object.entries(steps).map(([id, run]) => [id, { in: {}, out: [], run }]);
  own.write("wf.cwl", workflow({}, {}, Object.fromEntries(entries)));
  expect(own.swirl("run", "wf.cwl").status).toBe(0);
  own.write("tool.sh", "echo two");
  const { planned } = own.swirl("run", "wf.cwl", "--resume", "--dry-run", "--json").json;
  expect(Object.fromEntries(planned.map(({ step, runs }) => [step, runs]))).toEqual({
    plain: false,
    fresh: true,
    script: true,
    outputs: true,
  });
});

test.each(["n: next", "n: { loopSource: again/next }"])("a loop with `%s` runs to its end", (link) => {
  const own = copyOf("cases/readers/cwl-loop-subworkflow");
  own.write("wf.cwl", own.read("wf.cwl").replace("n: next", link));
  expect(own.swirl("run", "wf.cwl").json).toEqual({ total: 6 });
});

test.each([
  ["exit 1", 1, ["gate"]],
  ["exit 0", 0, ["gate", "work"]],
])("behind a gate that ends with %s, a subworkflow waits", (ending, status, order) => {
  const own = copyOf("cases/readers/cwl-gate-into-subworkflow");
  const note = (word) => `echo ${word} >> '${own.folder}/order'`;
  own.write(
    "wf.cwl",
    own
      .read("wf.cwl")
      .replace("sleep 3; exit 1", `sleep 1; ${note("gate")}; ${ending}`)
      .replace("[echo, ran]", `[sh, -c, "${note("work")}"]`),
  );
  expect(own.swirl("run", "wf.cwl", "--locations", "2").status).toBe(status);
  expect(own.read("order").trim().split("\n")).toEqual(order);
});

const independent = (steps, outputs = {}) =>
  workflow(
    {},
    outputs,
    Object.fromEntries(Object.entries(steps).map(([id, run]) => [id, { in: {}, out: Object.keys(run.outputs), run }])),
  );

test.each([
  [2, "start end start end"],
  [1, "start start end end"],
])("on two cores, two tools that each want %i run as `%s`", (coresMin, order) => {
  const own = project("", {});
  const log = `'${own.folder}/order'`;
  const script = `echo start >> ${log}; for i in $(seq 30); do [ $(grep -c start ${log}) = 2 ] || sleep 0.1; done; sleep 0.2; echo end >> ${log}`;
  const run = shell(script, {}, {}, { requirements: { ResourceRequirement: { coresMin } } });
  own.write("wf.cwl", independent({ a: run, b: run }));
  expect(own.swirl("run", "wf.cwl", "--jobs", "2").status).toBe(0);
  expect(own.read("order").trim().replaceAll("\n", " ")).toBe(order);
});

test("a tool is tried again, and with --keep-going the outputs that do not need a failed one are published", () => {
  const own = project("", {});
  const mark = `'${own.folder}/tried'`;
  const steps = {
    flaky: shell(`test -e ${mark} && echo good > f.txt || { touch ${mark}; exit 1; }`, { o: found("File", "f.txt") }),
    broken: shell("exit 1", { o: found("File", "b.txt") }),
  };
  const outputs = Object.fromEntries(Object.keys(steps).map((id) => [id, { type: "File", outputSource: `${id}/o` }]));
  own.write("wf.cwl", independent(steps, outputs));
  const { status, json } = own.swirl("run", "wf.cwl", "-o", "out", "--retries", "1", "-k", "--trace", "t.json");
  expect({ status, ...json }).toMatchObject({ status: 1, flaky: { basename: "f.txt" }, broken: null });
  expect(filesIn(join(own.folder, "out"))).toEqual({ "f.txt": "good\n" });
  expect(own.swirl("replay", "wf.cwl", "t.json").status).toBe(0);
});

test("jobs of one loaded document each get their own copy of a file that it names", () => {
  const run = {
    ...shell('cat "$0" > seen; echo more >> "$0"', { o: found("File", "seen") }),
    inputs: { n: "int", f: { type: "File", inputBinding: {}, default: { class: "File", location: "note.txt" } } },
  };
  const text = JSON.stringify({
    cwlVersion: "v1.2",
    class: "Workflow",
    requirements: { ScatterFeatureRequirement: {} },
    inputs: { ns: { type: "int[]", default: [1, 2, 3] } },
    outputs: { o: { type: "File[]", outputSource: "s/o" } },
    steps: { s: { scatter: "n", in: { n: "ns" }, out: ["o"], run } },
  });
  const own = project("", {}, { "wf.cwl": text, "note.txt": "note\n" });
  const { o } = own.swirl("run", "wf.cwl", "-o", "out", "--jobs", "1").json;
  expect(o.map(({ path }) => readFileSync(path, "utf8"))).toEqual(Array(3).fill("note\n"));
});

test("what a tool leaves in the background is gone before the next tool starts", () => {
  const sleep = longSleep();
  const pattern = `^${sleep}`;
  const text = workflow(
    {},
    {},
    {
      a: { in: {}, out: ["o"], run: shell(`${sleep} > o 2>&1 & sleep 0.2`, { o: found("File", "o") }) },
      b: { in: { f: "a/o" }, out: [], run: shell(`sleep 0.2; ! pgrep -f '${pattern}'`, {}, { f: "File" }) },
    },
  );
  expect(project("", {}, { "wf.cwl": text }).swirl("run", "wf.cwl", "--jobs", "1").status).toBe(0);
});

test("a workflow that cwltool refuses is bad input, and none of its tools runs", () => {
  const own = project("", {});
  const run = shell(`touch '${own.folder}/ran' o`, { o: found("File", "o") });
  own.write("wf.cwl", independent({ a: run }, { o: { type: "int", outputSource: "a/o" } }));
  expect(own.swirl("run", "wf.cwl")).toMatchObject({ status: 2, stderr: expect.stringContaining("cwltool refuses") });
  expect(readdirSync(own.folder)).not.toContain("ran");
});

test("values reach a tool as they do with the plain start, whatever their fields are called", () => {
  const values = [
    { text: "é\n😀 'x'", n: 7, yes: true },
    { id: "a", more: [null] },
    { location: "http://x.invalid/y#z" },
  ];
  const text = JSON.stringify({
    cwlVersion: "v1.2",
    class: "Workflow",
    requirements: { ScatterFeatureRequirement: {}, InlineJavascriptRequirement: {} },
    inputs: { all: "Any[]" },
    outputs: { o: { type: "string[]", outputSource: "s/o" } },
    steps: {
      s: {
        scatter: "v",
        in: { v: "all" },
        out: ["o"],
        run: {
          class: "ExpressionTool",
          inputs: { v: "Any" },
          outputs: { o: "string" },
          expression: "$({o: JSON.stringify(inputs.v).replace(/file:[^,}]*/, 'resolved')})",
        },
      },
    },
  });
  const [served, plain] = [{}, { CWLTOOL_OPTIONS: "--strict" }].map((variables) => {
    const own = project("", {}, { "wf.cwl": text, "job.json": JSON.stringify({ all: values }) });
    Object.assign(own.options.env, variables);
    return own.swirl("run", "wf.cwl", "job.json").json.o;
  });
  expect(served).toEqual(plain);
  expect(JSON.parse(served[0])).toEqual(values[0]);
});

test("a folder that a step passes through is a result", () => {
  const own = copyOf("cases/runs/folder-passed-through", { "scans/a.txt": "one" });
  expect([own.swirl("run", "wf.cwl", "job.yml", "-o", "out").status, own.read("out/scans/a.txt")]).toEqual([0, "one"]);
});
