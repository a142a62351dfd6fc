import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitraryInstance } from "../../src/audit/generators.js";
import { actionsOf, dataNames } from "../../src/calculus/syntax/terms.js";
import { diff } from "../../src/files/diff.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { encode } from "../../src/workflow/encode.js";
import { dataflows, INPUTS } from "../support/dataflows.js";
import { Coverage, forAll, pairs, shuffled, smallGraph, systems } from "../support/properties.js";

const execsOf = (system) => actionsOf(system).filter(({ kind }) => kind === "exec");

/** The steps that can run if `blocked` never does. */
function runnable({ edges }, blocked) {
  const [seen, steps] = [new Set([0]), new Set()];
  for (const state of seen)
    for (const { label, to } of edges[state].filter((edge) => edge.label !== `exec(${blocked})`)) {
      seen.add(to);
      steps.add(/^exec\((.*)\)$/.exec(label)?.[1]);
    }
  return steps;
}

function flowsOf(system, { states }) {
  return [...new Set(system.locations.flatMap(({ data }) => dataNames(data)))].flatMap((input) => {
    const derived = new Set([input]);
    for (const datum of derived)
      for (const { inputs, outputs } of execsOf(system))
        if (dataNames(inputs).includes(datum)) for (const output of dataNames(outputs)) derived.add(output);
    const reached = ({ name }) => states.some((state) => [...derived].some((datum) => state.get(name).data.has(datum)));
    return system.locations.filter(reached).map(({ name }) => `${input},${name}`);
  });
}

function orderingsOnlyIn(waits, otherWaits, steps) {
  const isDirect = (a, b) => waits(a, b) && !steps.some((step) => waits(a, step) && waits(step, b));
  return steps.flatMap((a) => steps.filter((b) => isDirect(a, b) && !otherWaits(a, b)).map((b) => `${a},${b}`)).sort();
}

const texts = (list) => list.map(String).sort();

function expectOrderings(report, [old, now], steps) {
  for (const [found, truth] of [
    [texts(report.orderings.added), orderingsOnlyIn(now, old, steps)],
    [texts(report.orderings.removed), orderingsOnlyIn(old, now, steps)],
  ]) {
    if (report.doubts) expect(truth).toEqual(expect.arrayContaining(found));
    else expect(found).toEqual(truth);
  }
}

test("orderings and flows are as the reference semantics has them, and any that are left out raise a doubt", () => {
  const coverage = new Coverage();
  const instances = arbitraryInstance({ maxSteps: 3 }).map(encode);
  forAll(fc.oneof(pairs, fc.tuple(instances, instances)), 700, (versions) => {
    const graphs = versions.map((system) => smallGraph(system));
    const report = diff(...versions);
    fc.pre(report.steps.renamed.length === 0);
    const [old, now] = versions.map((system, side) => flowsOf(system, graphs[side]));
    expect(texts(report.flows.added)).toEqual(now.filter((flow) => !old.includes(flow)).sort());
    expect(texts(report.flows.removed)).toEqual(old.filter((flow) => !now.includes(flow)).sort());
    const [before, after] = versions.map((system) => new Set(execsOf(system).map(({ step }) => step)));
    const waits = graphs.map((graph) => (a, b) => a !== b && runnable(graph).has(b) && !runnable(graph, a).has(b));
    expectOrderings(
      report,
      waits,
      [...before].filter((step) => after.has(step)),
    );
    coverage.saw(report.doubts ? "in doubt" : "whole");
    for (const list of ["flows", "orderings"]) if (report[list].added.length > 0) coverage.saw(list);
  });
  coverage.expectEach(["in doubt", "whole", "flows", "orderings"], 8);
});

/** The steps of `absent` get other names, so that the other version lacks them. */
function workflowOf(steps, absent, side) {
  const id = (name) => (absent.includes(name) ? `${name}_${side}` : name);
  return encode({
    locations: [{ id: "a" }, { id: "b" }],
    steps: steps.map(({ name, reads }, index) => ({
      ...{ id: id(name), inputs: reads, outputs: [name], command: id(name) },
      locations: index % 3 === 2 ? ["a", "b"] : [index % 2 ? "a" : "b"],
    })),
    data: [
      ...INPUTS.map((port) => ({ id: port, port, locations: ["a"] })),
      ...steps.map(({ name }) => ({ id: `d${name}`, port: name })),
    ],
  });
}

test("the orderings of workflows, optimised or not, pass through steps that only one version has", () => {
  const absent = fc.subarray(["s1", "s2", "s3"]);
  forAll(fc.tuple(dataflows, dataflows, absent, fc.boolean()), 300, ([old, now, others, isOptimised]) => {
    const versions = [old, now].map((steps, side) => workflowOf(steps, others, side));
    const report = diff(versions[0], isOptimised ? optimise(versions[1]).system : versions[1]);
    const waitsIn = (steps) => {
      const waits = (a, b) => steps.find(({ name }) => name === b)?.reads.some((read) => read === a || waits(a, read));
      return waits;
    };
    const common = old
      .slice(0, now.length)
      .map(({ name }) => name)
      .filter((name) => !others.includes(name));
    expect(report.doubts).toBeUndefined();
    expectOrderings(report, [old, now].map(waitsIn), common);
  });
});

test("a system differs in nothing from a shuffled copy", () => {
  const copies = systems.chain((system) => fc.tuple(fc.constant(system), shuffled(system)));
  forAll(copies, 200, ([system, copy]) => {
    const { differs, traffic } = diff(system, copy);
    expect([differs, traffic.new]).toEqual([false, traffic.old]);
  });
});

test("traffic counts the sends and the known bytes of the optimised system, for each pair of different locations", () => {
  forAll(systems, 200, (system) => {
    const sized = actionsOf(system).find(({ kind }) => kind === "send")?.datum;
    const { traffic, system: result } = optimise(system, {
      trace: sized && { path: [{ data: [{ datum: sized, size: 7 }] }] },
    });
    const sends = actionsOf(result).filter(({ kind, from, to }) => kind === "send" && from !== to);
    expect(traffic.flatMap(({ from, to, sends: count }) => Array(count).fill(`${from} ${to}`))).toEqual(
      sends.map(({ from, to }) => `${from} ${to}`).sort(),
    );
    for (const { from, to, sends: count, bytes, unsizedSends = 0 } of traffic) {
      const known = sends.filter((send) => send.from === from && send.to === to && send.datum === sized).length;
      expect([bytes, unsizedSends]).toEqual([7 * known, count - known]);
    }
  });
});
