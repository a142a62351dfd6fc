// One random dataflow in several languages. A step reads some inputs and earlier steps, and writes one file.
import fc from "fast-check";
import { load } from "../../src/files/load.js";
import { check } from "../../src/verifier/verify.js";
import { saved } from "./cli.js";

export const INPUTS = ["x", "y"];

export const dataflows = fc
  .array(fc.array(fc.nat(), { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 6 })
  .map((picks) =>
    picks.map((numbers, index) => {
      const earlier = [...INPUTS, ...picks.slice(0, index).map((_, step) => `s${step}`)];
      return { name: `s${index}`, reads: [...new Set(numbers.map((number) => earlier[number % earlier.length]))] };
    }),
  );

export function asWdl(steps) {
  const calls = steps.map(
    ({ name, reads }) =>
      `call join as ${name} { input: files = [${reads.map((read) => (INPUTS.includes(read) ? read : `${read}.out`))}] }`,
  );
  return `version 1.0
workflow flow { input { ${INPUTS.map((input) => `File ${input}`).join(" ")} } ${calls.reverse().join("\n")} }
task join { input { Array[File] files } command { cat ~{sep=" " files} } output { File out = stdout() } }`;
}

export function asCwl(steps) {
  const stepOf = ({ reads }) => ({
    in: Object.fromEntries(reads.map((read) => [read, INPUTS.includes(read) ? read : `${read}/out`])),
    out: ["out"],
    run: {
      class: "CommandLineTool",
      baseCommand: "cat",
      inputs: Object.fromEntries(reads.map((read) => [read, "File"])),
      outputs: { out: "stdout" },
    },
  });
  const inputs = Object.fromEntries(INPUTS.map((input) => [input, "File"]));
  return JSON.stringify({
    cwlVersion: "v1.2",
    class: "Workflow",
    inputs,
    outputs: {},
    steps: Object.fromEntries(steps.map((step) => [step.name, stepOf(step)])),
  });
}

export function asSnakefile(steps) {
  const files = (names) => names.map((name) => JSON.stringify(INPUTS.includes(name) ? name : `${name}.out`));
  const rules = steps.map(
    ({ name, reads }) =>
      `rule ${name}:\n  input: ${files(reads)}\n  output: ${files([name])}\n  shell: "cat {input} > {output}"\n`,
  );
  return `rule all:\n  input: ${files([...INPUTS, ...steps.map(({ name }) => name)])}\n${rules.join("")}`;
}

/** Each ordering of two steps, and each flow from an input to a step, as a property with its true value. */
export function truthsOf(steps) {
  const sourcesOf = (name) =>
    steps.find((step) => step.name === name)?.reads.flatMap((read) => [read, ...sourcesOf(read)]) ?? [];
  return steps.flatMap(({ name }) => [
    ...steps
      .filter((other) => other.name !== name)
      .map((other) => [`${other.name} before ${name}`, sourcesOf(name).includes(other.name)]),
    ...INPUTS.map((input) => [`never has(at_${name}, derived(${input}))`, !sourcesOf(name).includes(input)]),
  ]);
}

/** The same pairs as swirl has them, with each step on a location of its own. A doubt spoils a value. */
export function verdictsOf(steps, path, options = {}) {
  const mapping = saved(
    "apart.json",
    JSON.stringify({ version: 1, steps: steps.map(({ name }) => ({ match: name, on: `at_${name}` })) }),
  );
  const { properties } = check(load(path, { ...options, mapping }), {
    properties: truthsOf(steps).map(([text]) => text),
  });
  return properties.map(({ property, verdict, doubts }) => [property, doubts ?? verdict === "holds"]);
}
