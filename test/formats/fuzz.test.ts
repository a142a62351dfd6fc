import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { systemOfSource } from "../../src/files/load.js";
import { SwirlError } from "../../src/support/errors.js";
import { Coverage, forAll } from "../support/properties.js";
import { project } from "../support/runs.js";
import { CWL, PEGASUS } from "../support/workflows.js";

const TOKENS = [
  ..."<>(){}[],.|+0:-#&*\"'\\\n \t\0é",
  "->",
  "//",
  "null",
  "exec",
  "send",
  "__proto__",
  "~{",
  "${",
  ">>>",
  "call",
  "if (",
  "\uD800",
];
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), fc.oneof(fc.constant(""), fc.constantFrom(...TOKENS))), {
  minLength: 1,
  maxLength: 3,
});
const { folder } = project("", {}, CWL);
const GALAXY =
  "class: GalaxyWorkflow\ninputs: { x: data }\nsteps:\n  a: { tool_id: t, in: { i: x } }\n  b: { run: { class: GalaxyWorkflow, inputs: [y], steps: [{ in: { i: y } }] }, in: { y: a/o } }\n";
const DAX =
  '<adag version="3.6">\n<job id="1" name="a"><argument>-x "y"</argument><uses name="f" link="output"/></job>\n<job id="2" name="b"/>\n<child ref="2"><parent ref="1"/></child>\n</adag>\n';

test.each([
  ["x.swirl", readFileSync("specs/example-2.swirl", "utf8"), 4000],
  ["instance.yml", readFileSync("specs/example-1.yml", "utf8"), 400],
  ["pegasus.yml", PEGASUS, 300],
  ["dax.xml", DAX, 600],
  ["galaxy.yml", GALAXY, 600],
  ["main.cwl", CWL["main.cwl"], 300],
  ["study.wdl", readFileSync("specs/residency/study.wdl", "utf8"), 2500],
])("a mutated %s gives a system that prints back, or a clean error", (name, sample, runs) => {
  const coverage = new Coverage();
  forAll(edits, runs, (changes) => {
    const text = changes.reduce(
      (own, [at, cut, put]) => own.slice(0, at % own.length) + put + own.slice((at % own.length) + cut),
      sample,
    );
    let printed = "";
    try {
      printed = print(systemOfSource({ name: join(folder, name), text }));
      coverage.saw("read");
    } catch (error) {
      if (!(error instanceof SwirlError)) throw new Error(`${error.stack}\non\n${text}`);
      coverage.saw("refused");
    }
    if (printed) expect(print(parse(printed))).toBe(printed);
  });
  coverage.expectEach(["read", "refused"], 5);
});
