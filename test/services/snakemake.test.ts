import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { saved, swirl } from "../support/cli.js";
import { asCwl, asSnakefile, asWdl, dataflows, INPUTS, truthsOf, verdictsOf } from "../support/dataflows.js";
import { forAll } from "../support/properties.js";
import { outline } from "../support/workflows.js";

function project(name, snakefile, files = {}) {
  for (const [file, text] of Object.entries(files)) saved(`${name}/${file}`, text);
  const path = saved(`${name}/Snakefile`, snakefile);
  return { path, directory: dirname(path) };
}

const STUDY = `rule all:
    input: expand("out/{s}.txt", s=config.get("samples", ["a,b", "c d"]))
rule unpack:
    input: ancient("raw")
    output: directory("tree")
    log: "unpack.log"
    threads: 2
    resources: mem_mb=2000
    shell: "touch ran"
rule stream:
    input: "tree"
    output: pipe("pipes/{s}")
    shell: "touch ran"
rule finish:
    input: "pipes/{s}", rules.unpack.log
    output: temp("out/{s}.txt")
    shell: "touch ran"
rule other:
    output: "other"
    shell: "touch ran"
`;

test("each job of a forced dry run is a step, no job runs, and no file changes", () => {
  const { path, directory } = project("study", STUDY, { raw: "", "tree/old": "", "more.yml": "samples: [z]" });
  const before = readdirSync(directory, { recursive: true });
  const { instance, steps, warnings } = outline(path, { directory });
  expect(steps.sort()).toEqual([
    "all@local <- finish[s=a,b],finish[s=c d]",
    "finish[s=a,b]@local <- stream[s=a,b],unpack",
    "finish[s=c d]@local <- stream[s=c d],unpack",
    "stream[s=a,b]@local <- unpack",
    "stream[s=c d]@local <- unpack",
    "unpack@local <-",
  ]);
  expect(instance.steps.find(({ name }) => name === "unpack")).toMatchObject({ memory: 1908 });
  expect(instance.data.find(({ name }) => name === "tree").type).toBe("directory");
  expect(instance.data.map(({ name }) => name)).toEqual(expect.arrayContaining(["raw", "out/a,b.txt", "unpack.log"]));
  expect(warnings).toMatch(/write to a pipe.*: stream$/);
  const flags = [
    "--directory",
    directory,
    "--configfile",
    `${directory}/more.yml`,
    "--target",
    "all",
    "--target",
    "other",
  ];
  const properties = ["unpack before finish", "eventually ran(other)", 'eventually ran("finish[s=z]")'].flatMap(
    (text) => ["--property", text],
  );
  expect(swirl(["check", path, ...flags, ...properties, "--strict"]).status).toBe(0);
  expect(readdirSync(directory, { recursive: true })).toEqual(before);
  const { json } = swirl(["run", path, ...flags, "--synthetic", "--json", "--outdir", `${directory}.out`]);
  expect(json).toMatchObject({ succeeded: true, steps: 5 });
});

test("a leak behind a checkpoint does not pass", () => {
  const { path, directory } = project(
    "checkpoint",
    `def uploads(_):
    folder = checkpoints.split.get().output[0]
    return expand("up/{i}", i=glob_wildcards(folder + "/{i}").i)
rule all:
    input: uploads
checkpoint split:
    input: "patients"
    output: directory("parts")
    shell: "false"
rule upload:
    input: "parts/{i}"
    output: "up/{i}"
    shell: "false"
`,
    { patients: "", "cloud.yml": "{ version: 1, steps: [{ match: upload, on: cloud }] }" },
  );
  const rule = ["--property", "never has(cloud, derived(patients))", "--strict", "--json"];
  const { status, json } = swirl([
    "check",
    path,
    "--directory",
    directory,
    "--mapping",
    `${directory}/cloud.yml`,
    ...rule,
  ]);
  expect([status, json.properties[0].doubts]).toEqual([
    1,
    [{ kind: "model", message: expect.stringContaining("which jobs follow split") }],
  ]);
});

test("a failed dry run is an error with Snakemake's own message", () => {
  const { path, directory } = project("broken", 'rule all:\n    input: "nowhere.txt"\n');
  const { status, stderr } = swirl(["check", path, "--directory", directory]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/Missing input files.*nowhere\.txt/s)]);
});

test("the study in specs breaks its rule with one mapping, and keeps it with the other", () => {
  const flags = ["--directory", "specs/residency", "--properties", "specs/residency/rules.txt", "--strict"];
  const statusWith = (mapping) =>
    swirl(["check", "specs/residency/Snakefile", ...flags, "--mapping", `specs/residency/${mapping}.yml`]).status;
  expect(["careless", "careful"].map(statusWith)).toEqual([1, 0]);
});

test("one dataflow has the same orderings and flows as a Snakefile, in WDL and in CWL", () => {
  forAll(fc.noShrink(dataflows), 8, (steps) => {
    const { path, directory } = project(
      "flow",
      asSnakefile(steps),
      Object.fromEntries(INPUTS.map((input) => [input, input])),
    );
    const others = [saved("flow.wdl", asWdl(steps)), saved("flow.cwl", asCwl(steps))].map((other) =>
      verdictsOf(steps, other),
    );
    for (const verdicts of [verdictsOf(steps, path, { directory }), ...others])
      expect(verdicts).toEqual(truthsOf(steps));
  });
});

test("diff sees an edited command, parameter, script or block of code, and nothing in the other rules", () => {
  const text = `rule all:
    input: "a", "b", "c", "d", "e"
rule command:
    output: "a"
    shell: "echo WORD > {output}"
rule parameter:
    output: "b"
    params: word="WORD", other=lambda wildcards: 1
    shell: "echo {params.word} > {output}"
rule scripted:
    output: "c"
    script: "make.py"
rule code:
    output: "d"
    run: print("WORD")
rule same:
    output: "e"
    run: print([number for number in range(3)])
`;
  const [old, now] = ["one", "two"].map((word) =>
    project(word, (word === "two" ? "# A comment.\n" : "") + text.replaceAll("WORD", word), {
      "make.py": `print("${word}")`,
    }),
  );
  const { json } = swirl(["diff", old.path, now.path, "--directory", old.directory, "--json"]);
  expect(json.steps.changed.map(({ name }) => name)).toEqual(["code", "command", "parameter", "scripted"]);
});
