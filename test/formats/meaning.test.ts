// A verdict is about what its user meant.
import { mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { load, loadWorkflow } from "../../src/files/load.js";
import { check } from "../../src/verifier/verify.js";
import { encode } from "../../src/workflow/encode.js";
import { saved, swirl } from "../support/cli.js";
import { MIX } from "../support/random-cwl.js";

const at = (path) => `test/cases/meaning/${path}`;
const mapping = (name, fields) => saved(name, JSON.stringify({ version: 1, ...fields }));
const onCloud = (...names) =>
  mapping(`${names.join().replace(/\W/g, "_")}.json`, { steps: names.map((match) => ({ match, on: "cloud" })) });

/** The verdict, and the kinds of its doubts. */
function answer(path, options, property) {
  const [{ verdict, doubts = [] }] = check(load(path, options), { properties: [property] }).properties;
  return [verdict, ...doubts.map(({ kind }) => kind)].join(" ");
}

test.each([
  ["cwl-job-hides-input-names", 'never has(cloud1, derived("patient*"))', "fails"],
  ["cwl-job-hides-input-names", "never has(cloud1, derived(patient_scan))", "fails"],
  ["cwl-job-hides-input-names", "never has(cloud1, img001.dcm)", "fails"],
  ["cwl-job-hides-input-names", 'never has(cloud2, derived("patient*"))', "fails"],
  ["cwl-job-hides-input-names", "never has(cloud1, derived(patient_name))", "holds"],
  ["optional-input", 'never has(cloud, derived("patient_*"))', "fails"],
  ["optional-input", "never has(cloud, derived(patient_table))", "holds"],
  ["optional-input", "eventually has(cloud, patient_scan)", "holds model"],
  ["optional-input", "eventually has(cloud, atlas)", "holds"],
  ["token-false-alarm", "never has(cloud, derived(patients))", "holds"],
  ["token-false-alarm", "clean before both", "holds"],
  ["inside-a-scatter", 'never has(cloud, derived(samples, except "each/scrub"))', "holds"],
  ["inside-a-scatter", "never has(cloud, derived(samples))", "fails"],
  ["inside-a-scatter", "each/scrub before each/align", "fails"],
  ["inside-a-scatter", "each[0]/scrub before each[0]/align", "holds model"],
  ["inside-a-scatter", "eventually ran(each/align)", "holds model"],
  ["inside-a-scatter", "eventually all ran(each)", "holds"],
])("%s: %s: %s", (folder, property, expected) => {
  const job = folder.includes("job") ? at(`${folder}/job.yml`) : undefined;
  expect(answer(at(`${folder}/wf.cwl`), { job, mapping: at(`${folder}/map.yml`) }, property)).toBe(expected);
});

test("a stale mark of an output is a warning, and an output that a scattered tool lacks is an error", () => {
  expect(swirl(["check", at("galaxy-stale-output/wf.ga")])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("0:output"),
  });
  expect(swirl(["check", at("unknown-output/wf.cwl"), "--json"]).json.error.code).toBe("unknown-name");
});

test("an instance that is encoded is checked in detail, and one that was changed says what it hides", () => {
  const instance = loadWorkflow(at("inside-a-scatter/wf.cwl"));
  const ask = (given, property) => check(encode(given), { properties: [property] }).properties[0];
  expect(ask(instance, "never ran(each/align)").verdict).toBe("fails");
  instance.steps[0].locations = ["driver"];
  expect(ask(instance, "each before outputs or finally finished").doubts.map(({ message }) => message)).toEqual([
    expect.stringContaining("no job"),
    "the steps inside each are not in the model",
  ]);
});

saved("mix.cwl", JSON.stringify(MIX));
const mix = (links, more = {}) => ({ run: "mix.cwl", in: links, out: ["file", "parts", "flag"], ...more });
const flow = (inputs, steps, outputs = {}) => ({ cwlVersion: "v1.2", class: "Workflow", inputs, outputs, steps });
const cwl = (name, ...parts) => saved(`${name}.cwl`, JSON.stringify(flow(...parts)));
const job = (name, fields) => saved(`${name}.job.json`, JSON.stringify(fields));
const file = (path) => ({ class: "File", path });

test("inputs that share bytes are derived from each other, and their neighbours are not", () => {
  const folder = dirname(saved("records/one.txt", "1"));
  saved("records/two.txt", "2");
  mkdirSync(join(folder, "../linked"));
  symlinkSync(join(folder, "one.txt"), join(folder, "../linked/alias"));
  const path = cwl(
    "share",
    { one: "File", same: "File", two: "File", all: "Directory", linked: "Directory" },
    { s: mix({ a: "same" }), t: mix({ a: "all" }), u: mix({ a: "linked" }) },
  );
  const directory = (name) => ({ class: "Directory", path: name });
  const given = job("share", {
    one: file("records/one.txt"),
    same: file("records/one.txt"),
    two: file("records/two.txt"),
    all: directory("records"),
    linked: directory("linked"),
  });
  const leaks = (step, set) =>
    answer(path, { job: given, mapping: onCloud(step) }, `never has(cloud, ${set})`) === "fails";
  expect([
    leaks("s", "derived(one)"),
    leaks("s", "derived(all)"),
    leaks("t", "derived(two)"),
    leaks("t", "two"),
    leaks("u", "derived(one)"),
  ]).not.toContain(false);
  expect([leaks("s", "derived(two)"), leaks("u", "derived(two)")]).toEqual([false, false]);
});

const pair = flow(
  { x: "File", y: "File" },
  { private: mix({ a: "x" }), public: mix({ a: "y" }) },
  { o: { type: "File", outputSource: "public/file" } },
);
const gated = (name, go) =>
  cwl(
    name,
    { patients: "File", atlas: "File" },
    {
      decide: mix({ a: "patients" }),
      sub: { run: pair, in: { x: "atlas", y: "atlas", go }, when: "$(inputs.go)", out: ["o"] },
      last: mix({ a: "sub/o" }),
    },
  );

test.each([
  ["a condition carries nothing", "decide/flag", ["sub"], "never has(cloud, derived(patients))", "holds"],
  [
    "a part that is whole is handed what its condition looks at",
    "decide/file",
    ["sub"],
    "never has(cloud, derived(patients))",
    "fails",
  ],
  ["and its steps do not read that", "decide/file", ["last"], "never has(cloud, derived(patients))", "holds"],
  ["one step of it only waits", "decide/file", ["sub/public"], "never has(cloud, derived(patients))", "holds"],
  ["it waits for the condition", "decide/flag", ["sub"], "decide before sub/public", "holds"],
  ["it may be skipped", "decide/flag", ["sub"], "eventually ran(sub/public)", "fails"],
  ["its output keeps its name", "decide/flag", ["last"], "never has(cloud, sub/o)", "fails"],
])("conditional subworkflows: %s", (_, go, steps, property, expected) => {
  expect(answer(gated("gated", go), { mapping: onCloud(...steps) }, property)).toBe(expected);
});

test("a loop carries data from one round to the next, however many inputs it passes through", () => {
  const body = flow(
    { x: "File", y: "File", secret: "File" },
    { first: mix({ a: "x" }), second: mix({ a: "y" }), third: mix({ a: "secret" }) },
    { p: { type: "File", outputSource: "second/file" }, q: { type: "File", outputSource: "third/file" } },
  );
  const looped = (loop) =>
    cwl(
      "loop",
      { seed: "File", secret: "File" },
      {
        again: {
          run: body,
          in: { x: "seed", y: "seed", secret: "secret" },
          out: ["p", "q"],
          requirements: { "cwltool:Loop": { loopWhen: "$(true)", loop } },
        },
      },
    );
  const ask = (loop) => answer(looped(loop), { mapping: onCloud("again/first") }, "never has(cloud, derived(secret))");
  expect([
    ask({ x: "p", y: "q" }),
    ask({ x: "p" }),
    ask({ x: { valueFrom: "$(inputs.secret)" } }),
    ask({ x: { valueFrom: "$(inputs.x)" } }),
  ]).toEqual(["fails", "holds", "fails", "holds"]);
});

test("a job with an empty array, or without an optional input, keeps their names", () => {
  const options = { job: job("empty", { samples: [] }), mapping: at("inside-a-scatter/map.yml") };
  expect(
    answer(at("inside-a-scatter/wf.cwl"), options, 'never has(cloud, derived(samples, except "each/scrub"))'),
  ).toBe("holds");
  expect(answer(at("inside-a-scatter/wf.cwl"), options, "outputs before each/align")).toBe("holds vacuous");
  const without = {
    job: job("without", { patient_table: file("t"), atlas: file("a") }),
    mapping: at("optional-input/map.yml"),
  };
  expect(answer(at("optional-input/wf.cwl"), without, "never has(cloud, derived(patient_scan))")).toBe("holds");
});

test("an item that is an empty array still waits for the step before its scatter", () => {
  const inner = flow(
    { xs: "Any", y: "Any" },
    { t: mix({ a: "xs", b: "y" }, { scatter: "a" }) },
    { o: { type: "Any", outputSource: "t/file" } },
  );
  const path = cwl(
    "nested",
    { xss: "Any" },
    {
      first: mix({}),
      each: { run: inner, scatter: "xs", in: { xs: "xss", y: "first/file" }, out: ["o"] },
      next: mix({ a: "each/o" }, { scatter: "a" }),
    },
  );
  expect(answer(path, { job: job("nested", { xss: [[1], []] }) }, "first before next")).toBe("holds");
});

test.each([
  ["a pattern that places nothing", { mapping: onCloud("each/align", "each/algin") }],
  ["a pattern that picks items", { mapping: onCloud("each[?]/align") }],
  [
    "a pattern that picks only items beyond the model's",
    {
      mapping: mapping("late.json", {
        steps: [
          { match: "*7*", on: "cloud" },
          { match: "each/align", on: "cloud" },
        ],
      }),
    },
  ],
  ["dealing items to locations", { locations: 2, mapping: onCloud("each/align") }],
])("%s is a doubt about the model", (_, options) => {
  expect(
    answer(at("inside-a-scatter/wf.cwl"), options, "never has(cloud, derived(samples, except each/scrub))"),
  ).toMatch(/^holds( model)+$/);
});

test("Galaxy's inputs all have names, and a subworkflow's condition carries nothing", () => {
  const path = saved(
    "g.yml",
    `class: GalaxyWorkflow
inputs: { patients: data, atlas: data, spare: { type: data, optional: true } }
outputs: { seen: { outputSource: decide/unlisted } }
steps:
  decide: { tool_id: t, in: { i: patients } }
  sub:
    when: $(inputs.when)
    in: { x: atlas, when: decide/o }
    run: { class: GalaxyWorkflow, inputs: { x: data }, steps: { index: { tool_id: t, in: { i: x } } } }`,
  );
  const ask = (property, file = onCloud("sub")) => answer(path, { mapping: file }, property);
  expect([
    ask("never has(cloud, derived({patients, spare}))"),
    ask("decide before sub"),
    ask("never has(cloud, atlas)"),
  ]).toEqual(["holds", "holds", "fails"]);
  expect(ask("never has(cloud, decide.unlisted)", mapping("results.json", { results: "cloud" }))).toBe("fails");
});

test("--hide takes the names inside a scatter", () => {
  const inner = (steps) => ({ each: { scatter: "x", in: { x: "xs" }, out: [], run: flow({ x: "File" }, steps) } });
  const [one, other] = [{}, { log: mix({ a: "x" }) }].map((more, n) =>
    cwl(`v${n}`, { xs: "File[]" }, inner({ work: mix({ a: "x" }), ...more })),
  );
  expect([swirl(["equiv", one, other]).status, swirl(["equiv", one, other, "--hide", "each/log"]).status]).toEqual([
    1, 0,
  ]);
});

const STUDY = ["check", "specs/residency/workflow.yml", "--json", "--property"];

test("mappings count in their order, and what one overrules is a doubt", () => {
  const [one, two] = ["one", "two"].map((name) => ["--mapping", at(`second-mapping-drops-first/${name}.yml`)]);
  expect(
    swirl(["check", at("second-mapping-drops-first/wf.yml"), ...one, ...two, "--property", "never has(cloud, secret)"])
      .status,
  ).toBe(1);
  const [first, second] = ["cloud1", "cloud2"].map((on) => [
    "--mapping",
    mapping(`${on}.json`, { steps: [{ match: "train", on }] }),
  ]);
  expect(swirl([...STUDY, "eventually has(cloud1, model)", ...first, ...second]).json.properties).toMatchObject([
    { verdict: "holds", doubts: [{ kind: "model" }] },
  ]);
});

test("a mapping says where inputs start and where results gather", () => {
  const moved = mapping("moved.json", { data: [{ match: "pat*", on: "vault" }], results: "desk" });
  const holds = (property) => swirl([...STUDY, property, "--mapping", moved]).json.properties[0].verdict === "holds";
  expect(
    ["always has(vault, patients)", "finally has(desk, paper)", "never has(desk, summary)"].map(holds),
  ).not.toContain(false);
  const options = { mapping: mapping("both.json", { data: [{ match: "*", on: "vault" }], results: "desk" }) };
  const ask = (property) => answer(at("optional-input/wf.cwl"), options, property);
  expect([
    ask("never has(driver, derived({atlas, patient_scan}))"),
    ask("never has(desk, derived(atlas))"),
    ask("never has(vault, cat.cwl)"),
  ]).toEqual(["holds", "fails", "holds"]);
});

test("a flag that takes one value says so when it gets two", () => {
  const { status, stderr } = swirl([
    "check",
    "specs/residency/workflow.yml",
    "--locations",
    "2",
    "--locations=3",
    "--only",
    "diamond",
    "--only",
    "confluent",
  ]);
  expect([status, stderr]).toEqual([0, "warning: --locations takes one value, so 3 counts and 2 does not\n"]);
});

test("a path says in words that a datum stays where it is", () => {
  const { stdout } = swirl(["check", "specs/residency/workflow.yml", "--property", "never ran(summarise)"]);
  expect(stdout).toContain("cleaned is handed on within hospital");
  expect(stdout).not.toContain("from hospital to hospital");
});
