// The part of the conformance check that goes through every workflow file of the reference folder.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import * as swirl from "../dist/index.js";
import { releases } from "./releases.js";

/** Releases accepted these, and should not have. */
const WRONGLY_ACCEPTED = ["cases/meaning/unknown-output/wf.cwl"];

function filesIn(root) {
  return ["conformance", "corpus", "cases"]
    .filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((name) => /\.(swirl|cwl|ga|ya?ml|json|dax|xml)$/.test(name) && statSync(join(root, name)).isFile());
}

function attempt(work) {
  try {
    return work();
  } catch (error) {
    if (error.name !== "SwirlError") throw error;
    return undefined;
  }
}

/** What a release accepted is accepted, and what it stored about a CWL or Galaxy workflow replays. */
export async function checkReleases(root, test) {
  for (const [commit, release] of await releases()) {
    for (const name of filesIn(root).filter((file) => !WRONGLY_ACCEPTED.includes(file))) {
      const path = join(root, name);
      if (!attempt(() => release.load(path))) continue;
      test(`${name}, which ${commit} accepted`, () => {
        swirl.load(path);
        if (commit === "cb0452a" || !/\.(cwl|ga|gxwf\.yml)$/.test(name)) return;
        const options = { locations: 2 };
        const report = release.verify(release.load(path, options), {
          properties: ["never finished"],
          only: ["diamond"],
        });
        for (const { properties } of [report.original, report.optimised])
          assert.equal(swirl.replay(swirl.load(path, options), properties[0].counterexample).verdict, "confirmed");
      });
    }
  }
}

const entriesOf = (table) =>
  Array.isArray(table) ? table.map((entry) => [entry.id ?? entry, entry]) : Object.entries(table ?? {});
const shortName = (id) => String(id).replace(/^.*[#/]/, "");

/** The inputs and the tool steps of a workflow, read here without the product. Steps in other files count too. */
function namesIn(path, read) {
  const processOf = (file, reference) => {
    if (typeof reference !== "string")
      return reference.$import ? processOf(file, reference.$import) : { file, fields: reference };
    const [name, fragment = "main"] = reference.split("#");
    const own = name === "" ? file : join(file, "..", name);
    const document = read(own);
    const graph = document.$graph ?? [document];
    return { file: own, fields: graph.length === 1 ? graph[0] : graph.find(({ id }) => shortName(id) === fragment) };
  };
  const toolsOf = ({ file, fields }, prefix) =>
    entriesOf(fields.steps).flatMap(([id, step]) => {
      if (fields.a_galaxy_workflow) {
        const label = step.label || step.name || step.tool_id || `step ${id}`;
        if (step.subworkflow) return toolsOf({ file, fields: step.subworkflow }, `${prefix}${label}/`);
        return step.type === "tool" ? prefix + label : [];
      }
      const name =
        prefix +
        (fields.class === "Workflow" ? shortName(id) : (step.id ?? (Array.isArray(fields.steps) ? step.label : id)));
      const inner = step.run && processOf(file, step.run);
      return /Workflow$/.test(inner?.fields.class) ? toolsOf(inner, `${name}/`) : name;
    });
  const main = processOf(path, "");
  const { fields } = main;
  const inputs = fields.a_galaxy_workflow
    ? Object.values(fields.steps).flatMap((step) =>
        step.type.endsWith("_input") ? step.label || step.inputs[0].name : [],
      )
    : entriesOf(fields.inputs).map(([id]) => (fields.class === "GalaxyWorkflow" ? id : shortName(id)));
  return { inputs, tools: toolsOf(main, "") };
}

/** With no job, every input is a name, and a mapping can put each tool step on a location of its own. */
export function checkNames(root, scratch, test) {
  const read = (file) => parse(readFileSync(file, "utf8").replace(/^#!.*/, ""), { strict: false, logLevel: "silent" });
  for (const name of filesIn(root).filter((file) => /\.(cwl|ga|gxwf\.yml)$/.test(file))) {
    const path = join(root, name);
    if (!attempt(() => swirl.load(path))) continue;
    test(`the names in ${name}`, () => {
      const { inputs, tools } = namesIn(path, read);
      const steps = [...new Set(tools)].map((match, index) => ({ match, on: `site${index}` }));
      const mapping = join(scratch, "names.json");
      writeFileSync(mapping, JSON.stringify({ version: 1, steps }));
      const properties = [
        ...inputs.map((input) => `never has("*", ${JSON.stringify(input)})`),
        ...steps.map(({ match, on }) => `never ran(${JSON.stringify(match)}) or has(${on}, "*")`),
      ];
      if (properties.length === 0) return;
      for (const { property, verdict, doubts } of swirl.check(swirl.load(path, { mapping }), { properties }).properties)
        assert.deepEqual([property, verdict, doubts], [property, "fails", undefined]);
    });
  }
}
