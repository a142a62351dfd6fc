import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { genomes } from "../../specs/genomes.js";
import { arbitraryInstance } from "../../src/audit/generators.js";
import { congruent } from "../../src/calculus/semantics/congruence.js";
import { start } from "../../src/calculus/semantics/state.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { combine } from "../../src/calculus/syntax/terms.js";
import { load, loadWorkflow } from "../../src/files/load.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { encode } from "../../src/workflow/encode.js";
import { saved } from "../support/cli.js";
import { forAll } from "../support/properties.js";

const expectCongruent = (left, right) => expect(congruent(start(left).state, start(right).state)).toBe(true);
const locations = ["a", "b", "c"].map((id) => ({ id }));

test("Example 1 encodes to Example 2", () => {
  expectCongruent(load("specs/example-1.yml"), parse(readFileSync("specs/example-2.swirl", "utf8")));
});

test("a reader receives each datum once from every location that makes it", () => {
  const steps = [
    { id: "s", inputs: [], outputs: ["p"], locations: ["a", "b"] },
    { id: "t", inputs: [], outputs: ["p"], locations: ["a"] },
    { id: "u", inputs: ["p"], outputs: [], locations: ["b"] },
  ];
  expectCongruent(
    encode({ locations, steps, data: [{ id: "d", port: "p" }] }),
    parse(`<a,{}, exec(s,{}->{d},{a,b}).send(d->p,a,b) | exec(t,{}->{d},{a}).send(d->p,a,b)> |
           <b,{}, exec(s,{}->{d},{a,b}).send(d->p,b,b) | (recv(p,a,b) | recv(p,b,b)).exec(u,{d}->{},{b})> | <c,{},0>`),
  );
});

test("initial data goes to each reader that does not hold it", () => {
  const steps = ["a", "b", "c", "c"].map((location, i) => ({
    id: `s${i}`,
    inputs: ["p"],
    outputs: [],
    locations: [location],
  }));
  expectCongruent(
    encode({ locations, steps, data: [{ id: "d", port: "p", locations: ["a", "b"] }] }),
    parse(`<a,{d}, send(d->p,a,c) | send(d->p,a,c) | exec(s0,{d}->{},{a})> | <b,{d}, exec(s1,{d}->{},{b})> |
           <c,{}, recv(p,a,c).exec(s2,{d}->{},{c}) | recv(p,a,c).exec(s3,{d}->{},{c})>`),
  );
});

test("the 1000 Genomes file is the family's member on ten locations", () => {
  const system = load("specs/1000-genomes.yml");
  expect(print(system)).toBe(print(encode(genomes(10, 7, 3, 2, 2))));
  expect(optimise(system).sends).toEqual({ before: 63, after: 43, saved: 20 });
});

/** Section 3.2 of the paper, on plain objects. */
function plainEncoding({ locations, steps, data }) {
  const unique = (values) => [...new Set(values)];
  const dataOn = (ports) => unique(ports).flatMap((port) => data.filter((datum) => datum.port === port));
  const itemOf = ({ port, id }) => ({ port, datum: id });
  const sends = ({ id, port, locations: homes = [] }, from) =>
    steps
      .flatMap((step) => (step.inputs.includes(port) ? unique(step.locations) : []))
      .filter((to) => !homes.includes(to))
      .map((to) => ({ kind: "send", datum: id, port, from, to }));
  const recvs = ({ port, locations: homes = [] }, to) => {
    const makers = unique(steps.flatMap((step) => (step.outputs.includes(port) ? step.locations : [])));
    const sources = homes.includes(to) ? [] : [...homes.slice(0, 1), ...makers];
    return sources.map((from) => ({ kind: "recv", port, from, to }));
  };
  const block = (step, home) => {
    const [inputs, outputs] = [dataOn(step.inputs), dataOn(step.outputs)];
    const mapping = unique(step.locations);
    return combine("seq", [
      combine(
        "par",
        inputs.flatMap((datum) => recvs(datum, home)),
      ),
      { kind: "exec", step: step.id, inputs: inputs.map(itemOf), outputs: outputs.map(itemOf), mapping },
      combine(
        "par",
        outputs.flatMap((datum) => sends(datum, home)),
      ),
    ]);
  };
  return locations.map(({ id: name }) => ({
    name,
    data: data.filter((datum) => datum.locations?.includes(name)).map(itemOf),
    trace: combine("par", [
      ...data.flatMap((datum) => (datum.locations?.[0] === name ? sends(datum, name) : [])),
      ...steps.filter((step) => step.locations.includes(name)).map((step) => block(step, name)),
    ]),
  }));
}

test("the encoder writes the terms of the plain definition", () => {
  forAll(arbitraryInstance(), 400, (instance) => expect(encode(instance).locations).toEqual(plainEncoding(instance)));
});

test("a workflow that is loaded as a system is the encoding of its instance, and a change to the instance is seen", () => {
  const names = (prefix, count) =>
    fc.array(
      fc.nat(count).map((number) => prefix + number),
      { maxLength: 3 },
    );
  const task = fc.record({ inputFiles: names("f.", 3), outputFiles: names("f.", 5), parents: fc.subarray([0, 1, 2]) });
  forAll(fc.array(task, { minLength: 1, maxLength: 5 }), 200, (drawn) => {
    const tasks = drawn.map((own, i) => ({
      ...own,
      id: `t ${i}`,
      parents: own.parents.filter((j) => j < i).map((j) => `t ${j}`),
    }));
    const file = saved("tasks.json", JSON.stringify({ schemaVersion: "1.5", workflow: { specification: { tasks } } }));
    const read = () => {
      try {
        return loadWorkflow(file);
      } catch (error) {
        return fc.pre(error.code !== "cycle");
      }
    };
    const instance = read();
    expect({ ...load(file), source: undefined }).toEqual(encode(instance));
    instance.steps[0].locations[0] = "nowhere";
    expect(() => encode(instance)).toThrow("not declared");
  });
});
