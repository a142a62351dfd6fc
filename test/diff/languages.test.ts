import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { headlineOf, storyOf } from "../../src/diff/story.js";
import { diff, differencesOf } from "../../src/files/diff.js";
import { load } from "../../src/files/load.js";
import { saved } from "../support/cli.js";
import { asCwl, asWdl, dataflows } from "../support/dataflows.js";
import { forAll } from "../support/properties.js";

let count = 0;
/** Each version is in a folder of its own, and its first file is the workflow. */
function versionOf(files, options) {
  const folder = `version${count++}`;
  const [path] = Object.entries(files).map(([name, text]) => saved(`${folder}/${name}`, text));
  return load(path, options);
}
const edited = (files, ...edits) =>
  edits.reduce((text, [from, to]) => {
    expect(text).toContain(from);
    return text.replaceAll(from, to);
  }, JSON.stringify(files));
function storyAfter(files, edits, options) {
  const versions = [files, JSON.parse(edited(files, ...edits))].map((version) => versionOf(version, options));
  return storyOf(differencesOf(...versions, [], {}));
}

const backwards = (value) =>
  typeof value !== "object" || Array.isArray(value)
    ? value
    : Object.fromEntries(
        Object.entries(value)
          .reverse()
          .map(([key, part]) => [key, backwards(part)]),
      );

test("a workflow differs in nothing from a reordered and reformatted copy", () => {
  forAll(fc.tuple(dataflows), 25, ([steps]) => {
    const [cwl, wdl] = [asCwl(steps), asWdl(steps)];
    const spaced = asWdl(steps.toReversed())
      .replace(/[{}] /g, (brace) => `${brace}\n   `)
      .replace("task", "# A task\ntask");
    for (const [name, old, now] of [
      ["a.cwl", cwl, stringify(backwards(JSON.parse(cwl)))],
      ["a.wdl", wdl, spaced.replace('"\n', '"')],
    ])
      expect(headlineOf(differencesOf(versionOf({ [name]: old }), versionOf({ [name]: now }), [], {}))).toBe(
        "No differences",
      );
  });
});

const CWL = {
  "main.cwl": `cwlVersion: v1.2
class: Workflow
requirements: { ScatterFeatureRequirement: {} }
inputs: { texts: 'File[]', key: File, salt: File, rounds: { type: int, default: 5 } }
outputs: { all: { type: 'File[]', outputSource: pack/out } }
steps:
  seal: { run: tool.cwl, scatter: text, in: { text: texts, a: key, b: salt, n: rounds }, out: [out] }
  pack: { run: tool.cwl, scatter: text, in: { text: seal/out }, out: [out] }
`,
  "tool.cwl": `{ cwlVersion: v1.2, class: CommandLineTool, baseCommand: cat, outputs: { out: stdout }, doc: Joins,
  inputs: { text: File, a: 'File?', b: 'File?', n: 'int?', script: { type: File, default: { class: File, path: run.sh } } } }`,
  "run.sh": "echo one",
};
const WDL = {
  "main.wdl": `version 1.0
workflow w { input { File key File salt }
  String suffix = '.txt'
  call tool as seal { input: a = key, b = salt, name = 'x' + suffix }
  call tool as pack { input: a = seal.out, b = salt, name = 'y' } }
task tool { input { File a File b String name } command { cat ~{a} ~{b} } output { File out = name } meta { about: 'Joins' } }`,
};
const PEGASUS = {
  "workflow.yml": `pegasus: '5.0'
transformationCatalog: { transformations: [{ name: go, sites: [{ name: local, pfn: bin/go }] }] }
jobs: [{ id: A, name: go, arguments: [fast], uses: [{ lfn: out, type: output }] }]`,
  "bin/go": "echo one",
};
const GALAXY = {
  "main.gxwf.yml": `class: GalaxyWorkflow
inputs: { reads: data }
steps:
  trim: { tool_id: cutadapt, tool_version: v4, state: { length: 20 }, in: { library: reads }, position: { left: 11 } }
  count: { tool_id: wc, in: { text: trim/out } }`,
};
const TOOL = "another tool, or other settings";
const VALUES = "gets other values, or its inputs in other places";

test.each([
  [
    "a CWL tool's file is renamed",
    CWL,
    [
      ["tool.cwl", "join.cwl"],
      ["run.sh", "go.sh"],
      ["Joins", "Glues"],
    ],
    [],
  ],
  ["a CWL tool is edited", CWL, [[": cat", ": tac"]], [`~ seal[*] (2 items), pack[*] (2 items) have ${TOOL}`]],
  [
    "its script is edited",
    CWL,
    [["one", "two"]],
    ["~ seal[*] (2 items), pack[*] (2 items) have a tool whose files have changed"],
  ],
  ["two CWL inputs are swapped", CWL, [["a: key, b: salt", "b: key, a: salt"]], [`~ seal[*] (2 items) ${VALUES}`]],
  ["a CWL default is edited", CWL, [["default: 5", "default: 6"]], [`~ seal[*] (2 items) ${VALUES}`]],
  ["a CWL step is renamed", CWL, [["seal", "lock"]], ["~ seal[*] (2 items) is now called lock[*]"]],
  [
    "a CWL step is inserted",
    CWL,
    [
      [
        "text: seal/out }, out: [out] }",
        "text: sort/out }, out: [out] }\\n  sort: { run: tool.cwl, scatter: text, in: { text: seal/out }, out: [out] }",
      ],
    ],
    ["+ sort[*] (2 items) is new on local, after seal[*], before pack[*]"],
  ],
  [
    "a WDL declaration is renamed",
    WDL,
    [
      ["suffix", "ending"],
      ["Joins", "Glues"],
      ["tool", "join"],
    ],
    [],
  ],
  ["a WDL declaration is edited", WDL, [[".txt", ".csv"]], [`~ seal has ${TOOL}`]],
  ["a WDL command is edited", WDL, [["cat", "tac"]], [`~ seal, pack have ${TOOL}`]],
  ["two WDL inputs are swapped", WDL, [["a = key, b = salt", "b = key, a = salt"]], [`~ seal ${VALUES}`]],
  [
    "two WDL calls are renamed",
    WDL,
    [
      ["seal", "lock"],
      ["pack", "box"],
    ],
    ["~ pack is now called box", "~ seal is now called lock"],
  ],
  [
    "a WDL call is freed",
    WDL,
    [["seal.out", "key"]],
    ["- pack no longer waits for seal", "~ pack reads key in place of seal/out"],
  ],
  ["a Pegasus program is renamed", PEGASUS, [["bin/go", "bin/went"]], []],
  ["a Pegasus program is edited", PEGASUS, [["one", "two"]], ["~ go_A has a tool whose files have changed"]],
  ["a Pegasus argument is edited", PEGASUS, [["fast", "slow"]], ["~ go_A has another command"]],
  ["a Galaxy box is moved", GALAXY, [["11", "12"]], []],
  ["a Galaxy setting is edited", GALAXY, [["20", "30"]], [`~ trim has ${TOOL}`]],
  ["a Galaxy step is renamed", GALAXY, [["trim", "cut"]], ["~ trim is now called cut"]],
])("%s", (_, files, edits, story) => expect(storyAfter(files, edits)).toEqual(story));

test("an input that has only a new name is the same input", () => {
  const files = {
    "main.yml":
      "{ version: 1, locations: [a, b], steps: [{ id: s, inputs: [p], locations: [b] }], data: [{ id: d, name: old.txt, port: p, locations: [a] }] }",
    "old.txt": "the records",
  };
  expect(storyAfter(files, [["old.txt", "new.txt"]])).toEqual([]);
  expect(
    storyAfter(files, [
      ["old.txt", "new.txt"],
      ["the records", "others"],
    ]),
  ).toContain("! new.txt can now reach b, through s");
});

test("of two twins, neither is surely the one that was renamed", () => {
  const twins = (...ids) =>
    versionOf({
      "a.json": JSON.stringify({
        version: 1,
        locations: ["a"],
        steps: ids.map((id) => ({ id, command: "true", locations: ["a"] })),
      }),
    });
  expect(diff(twins("s", "t"), twins("u", "v")).steps).toMatchObject({
    renamed: [],
    added: ["u", "v"],
    removed: ["s", "t"],
  });
  expect(diff(twins("s", "t"), twins("s", "v")).steps).toMatchObject({ renamed: [{ from: "t", to: "v" }], added: [] });
});
