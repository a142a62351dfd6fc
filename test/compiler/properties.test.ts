// What is verified is what runs.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyOf, filesIn, project, step } from "../support/runs.js";

function relay() {
  const own = project(
    "<home, {}, exec(make, {} -> {x}, {home}).send(x->p_x, home, cloud)> | <cloud, {}, recv(p_x, home, cloud)>",
    { steps: { make: { ...step('touch "$HERE/ran" x', ["x"]), displayName: "study/make" } } },
    { "t.json": "earlier" },
  );
  return { ...own, has: (name) => existsSync(join(own.folder, name)) };
}

test.each([
  ["fails", "never has(cloud, x)"],
  ["has a doubt", "not has(cloud, x)"],
])("run and compile refuse a property that %s, even with --force, and touch nothing", (_, property) => {
  const own = relay();
  own.write("rules.txt", property);
  const { status, json, stderr } = own.run("--properties", "rules.txt", "--force", "--trace", "t.json");
  expect({ status, ...json }).toMatchObject({ status: 1, compiled: false, properties: [{ property }] });
  expect(stderr).toContain(property);
  expect(own.swirl("compile", "system.swirl", "metadata.yml", "-o", "bundle", "--properties", "rules.txt").status).toBe(
    1,
  );
  expect([own.has("ran"), own.has("out"), own.has("bundle"), own.read("t.json")]).toEqual([
    false,
    false,
    false,
    "earlier",
  ]);
});

test("they go ahead if it holds, and know the names in the metadata", () => {
  const own = relay();
  expect([own.run("--property", "eventually ran(study)").status, own.has("ran")]).toEqual([0, true]);
});

test("a translated CWL workflow still knows its inputs and its tokens", () => {
  const compiled = (folder, job, property) => {
    const own = copyOf(`cases/meaning/${folder}`);
    own.swirl("translate", "wf.cwl", ...job, "--mapping", "map.yml", "-o", "t");
    return own.swirl("compile", "t/workflow.swirl", "t/metadata.yml", "--synthetic", "-o", "b", "--property", property)
      .status;
  };
  expect(compiled("cwl-job-hides-input-names", ["job.yml"], 'never has(cloud1, derived("patient*"))')).toBe(1);
  expect(compiled("cwl-job-hides-input-names", ["job.yml"], "never has(cloud2, patient_name)")).toBe(1);
  expect(compiled("token-false-alarm", [], "never has(cloud, derived(patients))")).toBe(0);
});

test("a part that runs whole can be placed by its steps, is checked inside, and is not split", () => {
  const own = copyOf("cases/meaning/inside-a-scatter", {
    "both.yml": "version: 1\nsteps: [{ match: each/scrub, on: cloud }]",
  });
  const run = (...flags) => own.swirl("run", "wf.cwl", "--synthetic", "--json", "--mapping", "map.yml", ...flags);
  expect(run().json.error.message).toMatch(
    /^each can only be run whole.*each\[0\]\/scrub on local and each\[0\]\/align on cloud$/,
  );
  expect(
    run("--mapping", "both.yml", "--optimise", "--property", "never has(cloud, derived(samples, except each/scrub))")
      .status,
  ).toBe(1);
  expect(
    run("--mapping", "both.yml", "--property", "never has(driver, each/scrub/out)", "--trace", "t.json").json,
  ).toMatchObject({ succeeded: true, steps: 2 });
  expect(JSON.parse(own.read("t.json")).path.find(({ label }) => label === "exec(each)").locations).toEqual(["cloud"]);
  expect(own.swirl("replay", "wf.cwl", "t.json", "--mapping", "map.yml", "--mapping", "both.yml").status).toBe(0);
});

test("a token is empty, whatever its step prints", () => {
  const text =
    'pegasus: "5.0"\njobs: [{ id: A, name: echo, arguments: [secret] }, { id: B, name: "true" }]\njobDependencies: [{ id: A, children: [B] }]';
  const own = project("", {}, { "wf.yml": text });
  own.swirl("translate", "wf.yml", "--locations", "2", "-o", "t");
  for (const input of [
    ["wf.yml", "--locations", "2"],
    ["t/workflow.swirl", "t/metadata.yml"],
  ])
    expect(own.swirl("run", ...input, "--json").json).toMatchObject({ succeeded: true, transfers: 1, bytes: 0 });
});

test("results are published where the mapping gathers them", () => {
  const instance = `version: 1
locations: [lab]
steps: [{ id: make, outputs: [p, q], locations: [lab], command: "mkdir -p deep; echo 1 > deep/f.txt; echo said" }]
data: [{ id: f, name: deep/f.txt, port: p }, { id: words, port: q, type: stdout }]`;
  const own = project("", {}, { "wf.yml": instance, "map.yml": "version: 1\nresults: desk" });
  const { json } = own.swirl("run", "wf.yml", "--mapping", "map.yml", "-o", "out", "--json");
  expect(json.outputs.map(({ location }) => location)).toEqual(["desk", "desk"]);
  expect(filesIn(join(own.folder, "out"))).toEqual({ "deep/f.txt": "1\n", words: "said\n" });
});
