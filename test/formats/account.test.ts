import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { load } from "../../src/files/load.js";
import { saved, swirl, thrownBy } from "../support/cli.js";
import { copyOf, project } from "../support/runs.js";
import { CWL, outline } from "../support/workflows.js";

const CASES = "test/cases/readers";
const textOf = (file) => readFileSync(`${CASES}/${file}`, "utf8");

const NATIVE = {
  a_galaxy_workflow: "true",
  steps: {
    0: { type: "tool", outputs: [{ name: "o" }] },
    1: { type: "tool", input_connections: { i: { id: 0, output_name: "o" } } },
  },
};
saved("wf.cwl", textOf("streamflow-binding-inside-kept-step/wf.cwl"));

test.each([
  ["wfformat-1.4/wf.json", ["", "workflow", "workflow.tasks.1", "workflow.tasks.1.files.0"]],
  [
    "wfformat-1.6/wf.json",
    ["", "workflow", "workflow.specification", "workflow.specification.tasks.0", "workflow.specification.files.0"],
  ],
  [
    "runs/resume-ignores-edited-tool/wf.yml",
    ["", "jobs.0", "jobs.0.uses.0", "transformationCatalog", "transformationCatalog.transformations.0.sites.0"],
  ],
  [
    "cwl-gate-into-subworkflow/wf.cwl",
    ["", "outputs.note", "steps.guarded", "steps.guarded.run", "steps.guarded.run.steps.work"],
  ],
  [
    "galaxy-unlabelled-subworkflow-output/wf.gxwf.yml",
    ["", "steps.second", "steps.nested.run", "steps.nested.run.outputs._anonymous_output_1"],
  ],
  [
    "streamflow-binding-inside-kept-step/streamflow.yml",
    ["", "workflows.main", "workflows.main.bindings.0.target", "deployments.big.config"],
  ],
  [NATIVE, ["", "steps.0", "steps.1.input_connections.i"]],
])("a field that nobody thought of is reported, in workflow %#", (file, places) => {
  const original = typeof file === "string" ? parse(textOf(file.replace(/^runs/, "../runs"))) : file;
  const warningsOf = (value) => outline(saved("changed.json", JSON.stringify(value))).warnings;
  expect(warningsOf(original)).not.toContain("these fields");
  for (const place of places) {
    const changed = structuredClone(original);
    place
      .split(".")
      .filter(Boolean)
      .reduce((inner, key) => inner[key], changed).runsAfter = "x";
    expect(warningsOf(changed), place).toMatch(/^these fields have no effect here: \S*runsAfter \(.*:1\)$/m);
  }
});

test("unknown attributes and elements of DAX are reported once each, and profiles in a pfn are used", () => {
  const job = (id) =>
    `<job id="${id}" name="t" after="a"><argument>x<env/></argument><uses name="lib" executable="1"/></job>`;
  const text = `<adag><executable name="t"><pfn url="/t"><profile namespace="env" key="K">v</profile></pfn></executable>${job(1)}${job(2)}</adag>`;
  const { instance, warnings } = outline(saved("w.dax", text));
  expect(warnings).toMatch(
    /^these fields have no effect here: <job>.after \S+, <argument>.<env> \S+\n.*executables.*: lib$/,
  );
  expect([instance.steps[0].command, instance.data]).toEqual(["env -- 'K=v' /t", []]);
});

test("a repeated key of JSON, a job's stray field and its absent data are named", () => {
  const repeated = textOf("wfformat-1.6/wf.json").replace('"inputFiles"', '"parents": [], "inputFiles"');
  expect(outline(saved("twice.json", repeated)).warnings).toMatch(/a key is repeated.*: parents \(.*:5\)/);
  const { folder } = project("", {}, { ...CWL, "job.yml": "texts: [{ class: File, path: gone.txt }]\nrepaet: 2" });
  const { warnings } = outline(join(folder, "main.cwl"), { job: join(folder, "job.yml") });
  expect(warnings).toMatch(/name no input: repaet.*do not exist.*gone.txt$/ms);
});

test.each(["1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6"])(
  "WfFormat %s is read, with NaN where it does not matter",
  (version) => {
    const text = textOf(`wfformat-${version < "1.5" ? "1.4" : "1.6"}/wf.json`)
      .replace(/"1\.\d"/, `"${version}", "createdAt": NaN, "author": [-Infinity, "NaN"]`)
      .replace('"tasks":[', version < "1.3" ? '"jobs":[' : "$&")
      .replaceAll("sizeInBytes", version < "1.4" ? "size" : "$&");
    const { instance, steps, warnings } = outline(saved("w.json", text));
    expect([steps.map((line) => line.split(" ").length), instance.data[0].size, warnings]).toEqual([[2, 3], 1, ""]);
    expect(thrownBy(() => outline(saved("w.json", text.replace(/(?<=size\w*": ?)1/, "NaN")))).message).toContain("NaN");
  },
);

test.each(["workflow.yml", "same.dax"])("Pegasus splits the arguments of %s into words", (file) => {
  const own = copyOf("cases/readers/pegasus-argument-words");
  own.swirl("run", file);
  expect(own.read("lines.txt")).toBe("[-a][b][c]");
});

test("quotes hold Pegasus's arguments together, and a file's name is never split", () => {
  const jobs = [
    {
      id: "j",
      name: "t",
      arguments: ['-x "a', 'b"', "'c d'", "my file", "it's"],
      uses: [{ lfn: "my file", type: "input" }],
    },
  ];
  expect(outline(saved("w.json", JSON.stringify({ jobs }))).instance.steps[0].arguments).toEqual([
    "-x",
    "a b",
    "c d",
    "my file",
    "it's",
  ]);
});

test("a use of the type none is left out, and an executable is a datum only if a job makes it", () => {
  expect(outline(`${CASES}/pegasus-link-none/workflow.yml`)).toMatchObject({
    steps: ["true_j1@local <-"],
    instance: { data: [] },
    warnings: "",
  });
  const uses = (...own) => own.map(([lfn, type]) => ({ lfn, type, executable: true }));
  const jobs = [
    { id: "cc", uses: uses(["a.out", "output"]) },
    { id: "go", uses: uses(["a.out", "input"], ["helper", "input"]) },
  ];
  expect(outline(saved("w.json", JSON.stringify({ jobs })))).toMatchObject({
    steps: ["cc@local <-", "go@local <- cc"],
    instance: { data: [{ name: "a.out" }] },
  });
});

test.each(["workflow.yml", "flow.yml"])("the variables of %s come from the environment, as text", (file) => {
  const own = copyOf("cases/readers/pegasus-variables");
  expect(own.swirl("translate", file)).toMatchObject({ status: 0, stderr: expect.stringMatching(/not set.*WHO/) });
  own.options.env.WHO = "a]:$(b)";
  own.swirl("run", file);
  expect(own.read("said.txt")).toBe("a]:$(b)\n");
});

test("StreamFlow's bindings and node settings are kept or named", () => {
  expect(outline(`${CASES}/streamflow-binding-inside-kept-step/streamflow.yml`).steps).toContain("each@big <- plan");
  const { instance, warnings } = outline(`${CASES}/streamflow-node-settings/streamflow.yml`);
  expect(instance.locations[0].connection).toMatchObject({
    hostname: "node.invalid",
    username: "inner",
    sshKey: "inner.key",
  });
  expect(warnings).toMatch(/workdir.*tunnel/);
});

test("a slurm deployment is a Slurm location behind its login node, and its services are named", () => {
  const folder = dirname(saved("slurm/wf.cwl", textOf("streamflow-node-settings/wf.cwl")));
  const text = `workflows: { w: { type: cwl, config: { file: wf.cwl }, bindings: [{ step: /, target: { deployment: hpc } }] } }
deployments:
  login: { type: ssh, config: { nodes: [login.invalid] } }
  hpc: { type: slurm, wraps: login, workdir: /scratch, config: { maxConcurrentJobs: 5, services: { gpu: { partition: g } } } }`;
  saved("slurm/flow.yml", text);
  const { instance, warnings } = outline(join(folder, "flow.yml"));
  expect(instance.locations[0].connection).toEqual({
    connectionType: "slurm",
    login: "login.invalid",
    workdir: "/scratch",
  });
  expect(warnings).toMatch(/^.*config.services \S+$/);
});

test("the labels of .aut files may hold quotes, and only one of tau and i need be silent", () => {
  const run = (...words) => swirl(words, "", { cwd: `${CASES}/aut-labels` });
  expect(
    [[], ["--silent", "tau"]].map((flags) => run("equiv", "visible-i.aut", "only-tau.aut", ...flags).status),
  ).toEqual([0, 1]);
  expect(run("equiv", "quotes.aut", "only-tau.aut", "--json").json.bisimilar.counterexample.steps).toEqual([
    'SAY !"hi, you"',
  ]);
  expect(run("check", "quotes.aut")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("`swirl equiv` reads"),
  });
});

const INSTANCE = "version: 1\nlocations:\n  - home\nsteps: []\n";
test.each([
  ["a.json", '// note\n{"version": 1}', "JSON has no comments", 1],
  ["a.json", '{"version": 1,\n/* note */ "steps": []}', "JSON has no comments", 2],
  ["a.json", '{"version": 1,\n}', "remove the comma", 2],
  ["a.json", "", "not valid JSON", 1],
  ["a.json", "version: [", "not valid JSON", 1],
  ["a.yml", INSTANCE.replace("version: ", "version:\u00a0"), "no-break space", 1],
  ["a.yml", INSTANCE.replace("  - ", "\u00a0\u00a0- "), "no-break space", 3],
  ["a.yml", INSTANCE.replace("- ", "-\u00a0"), "no-break space", 3],
  ["a.yml", INSTANCE.replace("home", "home\u00a0"), "no-break space", 3],
  ["a.swirl", "note: x\n<l, {}, 0>", "expected `<`", 1],
  ["a.swirl", "{l, {}, 0}: [", "expected `<`", 1],
  ["a.swirl", "# nothing", "expected `<`", 1],
])("%s with %j names its fault", (name, text, message, line) => {
  expect(thrownBy(() => load(saved(name, text)))).toMatchObject({
    code: "syntax",
    message: expect.stringContaining(message),
    position: { line },
  });
});

test("a no-break space inside text is text", () => {
  const name = "Étape\u00a01:\u00a0tri";
  expect(outline(saved("a.yml", `name: ${name}\n${INSTANCE}`)).instance.name).toBe(name);
});
