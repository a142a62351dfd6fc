import { expect, test } from "vitest";
import { audit } from "../../src/audit/audit.js";
import { print } from "../../src/calculus/syntax/print.js";
import { saved, swirl } from "../support/cli.js";

const STUDY = ["specs/residency/workflow.yml", "--mapping", "specs/residency/careless.yml"];
const term = (name, text) => saved(name, `<l,{},${text.replace(/[a-z]+/g, "exec($&,{}->{},{l})")}>`);
const asking = (...properties) => properties.flatMap((text) => ["--property", text]);
const verdictsOf = (input, ...properties) =>
  swirl(["check", ...[input].flat(), ...asking(...properties), "--json"]).json.properties.map(({ verdict }) => verdict);
const replayed = (input, report, ...flags) =>
  swirl(["replay", ...[input].flat(), saved("report.json", JSON.stringify(report)), ...flags, "--json"]);

test("properties from flags and files are answered in the order given, in place of the usual three", () => {
  const file = saved("rules.txt", "// first\nclean before\n  train // why\r\n\npossibly ran(report)\n");
  const { json, status } = swirl([
    "check",
    ...STUDY,
    ...asking("never deadlock"),
    "--properties",
    file,
    ...asking("ran(clean)"),
    "--json",
  ]);
  expect(Object.keys(json)).toEqual(["properties"]);
  expect(json.properties.map(({ property, verdict }) => `${verdict}: ${property}`)).toEqual([
    "holds: never deadlock",
    "holds: clean before train",
    "holds: possibly ran(report)",
    "fails: ran(clean)",
  ]);
  expect(json.properties[2].witness.path.at(-1).label).toBe("exec(report)");
  expect(status).toBe(1);
});

test("operators bind as the manual says", () => {
  const system = term("ab.swirl", "a.b");
  const expected = {
    "never ran(b) and not ran(a)": "holds",
    "(never ran(b)) and not ran(a)": "fails",
    "not ran(a) and ran(b)": "fails",
    "enabled(a) or ran(a) and ran(b)": "holds",
    "ran(a) implies ran(a) implies ran(b)": "holds",
    "ran(b) or enabled(a) until ran(a)": "holds",
    "ran(b) implies ran(b) until deadlock": "holds",
    "enabled(a) and eventually ran(a) and not ran(b)": "holds",
  };
  expect(verdictsOf(system, ...Object.keys(expected))).toEqual(Object.values(expected));
});

test.each([
  ["never ran(trian)", "unknown-name", 11, "train"],
  ['never has("clod*", patients)', "unknown-name", 11, "cloud1"],
  ["never has(hospital, derived(patients, except nobody))", "unknown-name", 46, "no step nobody"],
  ["never ran(patients)", "unknown-name", 11, "it is a datum"],
  ["never ran(tr*)", "syntax", 13, "needs quotes"],
  ["ran(train) && ran(clean)", "syntax", 12, "the words not, and"],
  ["never ran(derived(patients))", "syntax", 11, "a set of data"],
  [`${"not ".repeat(5000)}finished`, "too-deep", 405, "100"],
])("a bad property is an error in its place (case %#)", (text, code, column, hint) => {
  const { json, status } = swirl([
    "check",
    ...STUDY,
    "--properties",
    saved("bad.txt", `finished\n${text}\n`),
    "--json",
  ]);
  expect([status, json.error]).toMatchObject([2, { code, line: 2, column, message: expect.stringContaining(hint) }]);
});

test("the evidence for derived data is its chain, and replay and step take it", () => {
  const { json } = swirl([
    "verify",
    ...STUDY,
    "--properties",
    "specs/residency/rules.txt",
    "--only",
    "diamond",
    "--json",
  ]);
  expect(Object.keys(json.optimised)).toEqual(["diamond", "properties", "sends"]);
  expect(json).not.toHaveProperty("bisimilar");
  expect(json.original.properties[0].counterexample.chain).toEqual([
    "patients starts on hospital",
    "clean makes cleaned from patients on hospital",
    "summarise makes summary from cleaned on hospital",
    "summary goes from hospital to cloud2",
  ]);
  expect(replayed(STUDY, json).json.results.map(({ property, verdict }) => `${property} ${verdict}`)).toEqual([
    "original.properties.1 confirmed",
    "optimised.properties.1 confirmed",
  ]);
  const script = `load ${saved("report.json", JSON.stringify(json))} optimised.properties.1\n`;
  expect(swirl(["step", ...STUDY], script).stdout).toContain("Loaded optimised.properties.1");
});

test("replay refutes evidence that does not show what its verdict says", () => {
  const system = term("abc.swirl", "a.b|c");
  const [fails, holds] = swirl(["check", system, ...asking("c before b", "possibly ran(c)"), "--json"]).json.properties;
  const { counterexample } = fails;
  const forgeries = [
    { ...fails, property: "a before b" },
    { ...fails, property: "a before b", counterexample: { ...counterexample, property: "a before b" } },
    { ...fails, counterexample: { ...counterexample, path: counterexample.path.slice(0, 1), focus: 1 } },
    { ...fails, counterexample: { ...counterexample, path: [], focus: 0 } },
    { ...fails, counterexample: { ...counterexample, skipped: ["c"] } },
    { ...fails, verdict: "holds" },
    { ...holds, verdict: "fails" },
    { ...holds, witness: { ...holds.witness, path: counterexample.path.slice(0, 1) } },
    { ...holds, verdict: "fails", witness: { ...holds.witness, holds: undefined, path: [], focus: 0 } },
  ];
  const verdicts = replayed(system, { properties: [fails, holds, ...forgeries] }).json.results.map(
    ({ verdict }) => verdict,
  );
  expect(verdicts).toEqual(["confirmed", "confirmed", ...forgeries.map(() => "refuted")]);
});

test("replay holds a counterexample to the relation of its report", () => {
  const [left, right] = [term("left.swirl", "a.(t.b+c)"), term("right.swirl", "a.(t.b+c)+a.b")];
  const { json } = swirl(["equiv", left, right, "--hide", "t", "--relation", "branching", "--json"]);
  expect(Object.keys(json)).toEqual(["relation", "equivalent"]);
  const statuses = [
    json,
    { ...json, relation: "weak" },
    { ...json, relation: "trace" },
    { bisimilar: json.equivalent },
    { refines: json.equivalent },
  ];
  expect(statuses.map((report) => replayed(left, report).status)).toEqual([0, 1, 1, 1, 1]);
  const weak = swirl(["equiv", left, right, "--hide", "{t}", "--json"]);
  expect([weak.status, weak.json.bisimilar.verdict, weak.json.relation]).toEqual([0, "holds", "weak"]);
});

test("refines works on systems and on graphs, with counterexamples that replay", () => {
  const systems = [term("free.swirl", "a|b"), term("fixed.swirl", "a.b")];
  const graphs = systems.map((file, index) =>
    saved(`${index}.aut`, swirl(["explore", file, "--export", "aut"]).stdout),
  );
  for (const [free, fixed] of [systems, graphs]) {
    expect(swirl(["refines", fixed, free]).status).toBe(0);
    expect(swirl(["refines", free, fixed, "--hide", "a"]).status).toBe(0);
    const { json, status } = swirl(["refines", free, fixed, "--json"]);
    expect([status, replayed(free, json).status, replayed(fixed, json).status]).toEqual([1, 0, 0]);
    const forged = { refines: { ...json.refines, counterexample: { ...json.refines.counterexample, hidden: ["a"] } } };
    expect(replayed(free, forged).status).toBe(1);
  }
  expect(swirl(["refines", ...graphs]).stderr).toContain("does not say whether a run finishes");
});

test("--only lets a system with a choice pass, and --engine says where a method does not apply", () => {
  const system = term("choice.swirl", "a.b+c");
  expect(
    [[], ["--only", "deadlock-free,confluent"], ["--only", "bisimilar"]].map(
      (flags) => swirl(["check", system, ...flags]).status,
    ),
  ).toEqual([1, 0, 2]);
  const { json, status } = swirl(["check", system, "--engine", "causal", "--only", "diamond", "--json"]);
  expect([status, json]).toEqual([
    3,
    {
      diamond: {
        conflicts: ["the choice on l (line 1) between step a, step c"],
        verdict: "unknown",
        method: "causal",
        limit: "inapplicable",
      },
    },
  ]);
});

const TOOL = "{ class: CommandLineTool, baseCommand: cat, inputs: { f: File }, outputs: { o: stdout } }";

test("a conditional step may be skipped, and a part that runs whole can be asked about", () => {
  const workflow = saved(
    "conditional.cwl",
    `cwlVersion: v1.2
class: Workflow
requirements: { InlineJavascriptRequirement: {}, ScatterFeatureRequirement: {}, SubworkflowFeatureRequirement: {} }
inputs: { f: File }
outputs: []
steps:
  scrub: { run: ${TOOL}, in: { f: f }, out: [o], when: "$(inputs.f.size > 9)" }
  upload: { run: ${TOOL}, in: { f: scrub/o }, out: [o] }
  split:
    run: { class: CommandLineTool, baseCommand: split, inputs: { f: File }, outputs: { o: { type: "File[]", outputBinding: { glob: "x*" } } } }
    in: { f: f }
    out: [o]
  each:
    run: { class: Workflow, inputs: { f: File }, outputs: [], steps: { leak: { run: ${TOOL}, in: { f: f }, out: [o] } } }
    scatter: f
    in: { f: split/o }
    out: []
`,
  );
  expect(
    verdictsOf(workflow, "scrub before upload", "eventually ran(scrub)", "possibly ran(scrub)", "split before each"),
  ).toEqual(["fails", "fails", "holds", "holds"]);
  const { json } = swirl(["check", workflow, ...asking("scrub before upload"), "--json"]);
  expect(json.properties[0].counterexample.skipped).toEqual(["scrub"]);
  expect(replayed(workflow, json).status).toBe(0);
  expect(verdictsOf(workflow, "never ran(each/leak)", 'never ran("*leak*")', "split before each/leak")).toEqual([
    "fails",
    "fails",
    "holds",
  ]);
  const errorOf = (name) => swirl(["check", workflow, ...asking(`never ran(${name})`), "--json"]).json.error;
  expect(errorOf("leak")).toMatchObject({ code: "unknown-name", message: expect.stringContaining("each/leak") });
  expect(errorOf("each[5]/leak").code).toBe("hidden-name");
});

test("a placer passes an audit only if placement is ignored", () => {
  const renamed = (system) => print(system).replace(/\bb\b/g, "elsewhere");
  const found = (ignorePlacement) =>
    audit(renamed, { classes: ["plain"], bound: 2, runs: 20, ignorePlacement }).counterexample;
  expect([found(false)?.system, found(true)]).toEqual([expect.stringContaining("<b,"), undefined]);
});

test("audit holds an optimiser to the relation that it is given", () => {
  const found = (...flags) =>
    swirl(["audit", "--optimiser", "node specs/scheduler.js", "--bound", "2", "--runs", "20", ...flags, "--json"]).json
      .counterexample?.property;
  expect(found("--class", "plain", "--relation", "trace")).toBe("equivalent");
  expect(found("--class", "plain", "--relation", "refines")).toBeUndefined();
  expect(found("--class", "term", "--relation", "refines")).toBe("refines");
});
