import { join } from "node:path";
import { expect, test } from "vitest";
import { translate } from "../../src/formats/workflow.js";
import { saved, thrownBy } from "../support/cli.js";
import { filesIn, project } from "../support/runs.js";
import { CWL, outline, PEGASUS } from "../support/workflows.js";

test("a Pegasus workflow keeps its sites, streams, literal arguments and staged-out files", () => {
  const own = project("", {}, { "dax/workflow.yml": PEGASUS, "my words.txt": "b\na\n" });
  const { steps, warnings } = outline(join(own.folder, "dax"));
  expect(steps).toEqual(["order_A@near <-", "sh_B@far <- order_A", "cp_C@local <- sh_B", "true_D@local <- cp_C"]);
  expect(warnings).toMatch(/hooks.*condor\.universe/s);
  expect(own.swirl("translate", "dax").status).toBe(0);
  expect(own.swirl("run", "workflow.swirl", "metadata.yml", "--outdir", "out").status).toBe(0);
  expect(filesIn(join(own.folder, "out"))).toEqual({
    "out/final": "a\nb\n; it's 1.10\n",
    log: "",
    sorted: "a\nb\n; it's 1.10\n",
  });
});

const DAX = `<?xml version="1.0" encoding="ISO-8859-1"?>
<adag version="3.6">
  <executable name="make"><pfn url="file:///opt/make" site="hpc"/></executable>
  <job id="1" name="make"><argument>-t "a &amp; \xe9" -o<file name="x y"/></argument><uses name="x y" link="output" size="9"/></job>
  <job id="2" name="make"><uses file="x y" link="output"/><invoke when="end">mail</invoke></job>
  <dax id="3" file="inner.dax"><uses name="x y" link="input"/></dax>
  <child ref="3"><parent ref="2"/></child>
</adag>`;

test("DAX gives each writer its own datum, and a reader its parent's", () => {
  const { steps, instance, warnings } = outline(saved("w.xml", Buffer.from(DAX, "latin1")));
  expect(steps).toEqual(["make_1@hpc <-", "make_2@hpc <-", "inner.dax_3@local <- make_2"]);
  expect(instance.steps[0]).toMatchObject({ command: "/opt/make", arguments: ["-t", "a & é", "-ox y"] });
  expect(warnings).toMatch(/<invoke>.*sub-workflow/s);
});

test.each([
  [DAX.replace("<adag", '<!DOCTYPE a [<!ENTITY e SYSTEM "file:///etc/passwd">]><adag'), "unsupported-construct", 2],
  [DAX.replace("</dax>", ""), "syntax", 8],
  [DAX.replace('<parent ref="2"', '<parent ref="9"'), "unknown-name", 7],
  [DAX.replace('id="2" ', ""), "schema", 5],
  [`<adag>${"<a>".repeat(1e5)}${"</a>".repeat(1e5)}</adag>`, "too-deep", 1],
])("bad DAX %# is refused", (text, code, line) => {
  expect(thrownBy(() => outline(saved("bad.xml", text)))).toMatchObject({ code, position: { line } });
});

test("Galaxy's native format is followed through subworkflows and their conditions", () => {
  const from = (id, output_name = "out", more = {}) => ({ id, output_name, ...more });
  const inner = {
    steps: {
      0: { type: "data_input", label: "in" },
      1: {
        type: "tool",
        name: "Cut",
        input_connections: { x: from(0) },
        workflow_outputs: [{ label: "cut", output_name: "out" }],
      },
      2: { type: "tool", name: "Cut" },
    },
  };
  const steps = {
    0: { type: "tool", label: "fetch" },
    1: { type: "tool", label: "decide" },
    2: {
      type: "subworkflow",
      label: "sub",
      subworkflow: inner,
      when: "$(inputs.when)",
      input_connections: { any: from(0, "out", { input_subworkflow_step_id: 0 }), when: from(1) },
    },
    3: { type: "tool", label: "join", input_connections: { all: [from(2, "cut"), from(0)] } },
  };
  const path = saved("w.ga", JSON.stringify({ a_galaxy_workflow: "true", steps }));
  expect(outline(path).steps.slice(2)).toEqual([
    "sub/Cut@local <- decide,fetch",
    "sub/Cut (2)@local <- decide",
    "join@local <- fetch,sub/Cut",
  ]);
  const own = project("", {});
  expect(own.swirl("run", path).stderr).toContain("needs a command for fetch, decide, sub_Cut (sub/Cut)");
  expect(own.swirl("run", path, "--synthetic", "--locations", "2", "--json").json.steps).toBe(5);
});

test("Galaxy's Format 2 takes every way to name a source", () => {
  saved(
    "inner.yml",
    "{ class: GalaxyWorkflow, inputs: { x: data }, outputs: { y: { outputSource: t/o } }, steps: { t: { tool_id: t, in: { i: x } } } }",
  );
  const text = `class: GalaxyWorkflow
inputs: [a/b]
steps:
  first/half: { tool_id: t, in: { i: a/b } }
  sub: { run: { "@import": inner.yml }, in: [{ id: x, source: first/half/o }] }
  last: { tool_id: t, connect: { i: sub/y }, state: { list: [{ j: { $link: "first/half#o" } }] } }`;
  expect(outline(saved("w.gxwf.yml", text)).steps).toEqual([
    "first/half@local <-",
    "sub/t@local <- first/half",
    "last@local <- first/half,sub/t",
  ]);
  expect(thrownBy(() => outline(saved("inner.yml", text))).code).toBe("too-large");
});

test("CWL unfolds as far as the job fixes its shape, and takes StreamFlow's bindings", () => {
  const streamflow = `workflows: { w: { type: cwl, config: { file: main.cwl, settings: job.yml }, bindings: [{ step: /each/shout, target: { deployment: hpc } }] } }
deployments: { hpc: { type: ssh, config: { nodes: ["127.0.0.1:2222"], username: u } } }`;
  const path = join(project("", {}, { ...CWL, "flow.yml": streamflow }).folder, "flow.yml");
  const { steps, warnings, instance } = outline(path);
  expect(steps.slice(0, 4)).toEqual([
    "each[0]:valueFrom@local <-",
    "each[0]/range@local <- each[0]:valueFrom",
    "each[0]/double@local <- each[0]/range",
    "each[0]/shout@hpc <-",
  ]);
  expect(steps.slice(8)).toEqual(["outputs@driver <- each[0]/double,each[0]/shout,each[1]/double,each[1]/shout"]);
  expect(warnings).toContain("stays one step: each[0]/double, each[1]/double");
  expect(instance.locations).toContainEqual({
    id: "hpc",
    name: "hpc",
    connection: { connectionType: "ssh", hostname: "127.0.0.1", sshPort: 2222, username: "u" },
  });
  expect(translate(outline(path).instance)).toEqual(translate(instance));
});

test.each([
  ["run: shout.cwl", "run: https://example.invalid/x.cwl", "unsupported-construct"],
  ["run: shout.cwl", "run: missing.cwl", "unreadable"],
  ["{ n: range/all }", "{ n: range/none }", "unknown-name"],
  ["in: { times: times }", "in: { times: double/twice }", "cycle"],
  ["v1.2", "draft-3", "unsupported-construct"],
])("CWL with %s changed to %s is refused", (from, to, code) => {
  const { folder } = project("", {}, { ...CWL, "main.cwl": CWL["main.cwl"].replace(from, to) });
  expect(thrownBy(() => outline(join(folder, "main.cwl"), { job: join(folder, "job.yml") }))).toMatchObject({
    code,
    position: { line: expect.any(Number) },
  });
});
