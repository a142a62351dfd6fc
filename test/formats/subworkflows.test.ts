import fc from "fast-check";
import { expect, test } from "vitest";
import { saved, thrownBy } from "../support/cli.js";
import { Coverage, forAll } from "../support/properties.js";
import { outline } from "../support/workflows.js";

const CASES = "test/cases/readers";

/** By tool, the tools before it. A tool is known by the `tN` at the end of its name. */
function orderingsOf(name, document) {
  const { steps } = outline(saved(name, JSON.stringify(document)));
  const parents = new Map(
    steps.map((line) => [line.split("@")[0], line.split("<-")[1].trim().split(",").filter(Boolean)]),
  );
  const tool = (title) => /t\d+$/.exec(title)?.[0] ?? [];
  const before = (title) => parents.get(title).flatMap((parent) => [parent, ...before(parent)]);
  return Object.fromEntries(
    [...parents.keys()]
      .filter((title) => /t\d+$/.test(title))
      .map((title) => [tool(title), [...new Set(before(title).flatMap(tool))].sort()]),
  );
}

/** For each tool, the earlier ones that it reads. Then a run of them to wrap, and tools to link to it with no reader. */
const shapes = fc
  .tuple(
    fc.array(fc.uniqueArray(fc.nat(5), { maxLength: 3 }), { minLength: 3, maxLength: 6 }),
    fc.nat(),
    fc.nat(),
    fc.nat(5),
    fc.boolean(),
  )
  .map(([lists, a, b, gate, isLabelled]) => {
    const [from, to] = [a % lists.length, b % lists.length].sort();
    const reads = lists.map((list, index) => list.filter((n) => n < index));
    const isInside = (n) => n >= from && n <= to;
    const indices = [...reads.keys()];
    const links = [...new Set([...indices.filter(isInside).flatMap((n) => reads[n]), gate].filter((n) => n < from))];
    return { reads, from, to, isInside, indices, links, isLabelled };
  });

function cwlOf({ reads, from, isInside, indices, links }, isWrapped) {
  const run = { class: "CommandLineTool", baseCommand: "true", inputs: {}, outputs: { o: "stdout" } };
  const table = (list, entry) => Object.fromEntries(list.map(entry));
  const steps = (list, source) =>
    table(list, (n) => [`t${n}`, { run, out: ["o"], in: table(reads[n], (m) => [`i${m}`, source(m)]) }]);
  const workflow = (own, inputs = {}, outputs = {}) => ({
    cwlVersion: "v1.2",
    class: "Workflow",
    inputs,
    outputs,
    steps: own,
  });
  if (!isWrapped) return workflow(steps(indices, (m) => `t${m}/o`));
  const inside = indices.filter(isInside);
  const inner = workflow(
    steps(inside, (m) => (m < from ? `x${m}` : `t${m}/o`)),
    table(links, (m) => [`x${m}`, "File"]),
    table(inside, (m) => [`y${m}`, { type: "File", outputSource: `t${m}/o` }]),
  );
  const sub = { run: inner, in: table(links, (m) => [`x${m}`, `t${m}/o`]), out: inside.map((m) => `y${m}`) };
  return workflow({
    ...steps(
      indices.filter((n) => !isInside(n)),
      (m) => (isInside(m) ? `sub/y${m}` : `t${m}/o`),
    ),
    sub,
  });
}

function nativeOf({ reads, from, isInside, indices, links, isLabelled }, isWrapped) {
  const tool = (id, n, source) => ({
    id,
    type: "tool",
    tool_id: `t${n}`,
    label: isLabelled ? `t${n}` : null,
    input_connections: Object.fromEntries(reads[n].map((m) => [`i${m}`, source(m)])),
    workflow_outputs: [{ label: isLabelled ? `y${n}` : null, output_name: "o" }],
  });
  const workflow = (steps) => ({
    a_galaxy_workflow: "true",
    steps: Object.fromEntries(steps.map((step) => [step.id, step])),
  });
  const from0 = (id, name = "o") => ({ id, output_name: name });
  if (!isWrapped) return workflow(indices.map((n) => tool(n, n, from0)));
  const innerId = (m) => (m < from ? links.indexOf(m) : links.length + m - from);
  const inputs = links.map((m, id) => ({
    id,
    type: "data_input",
    label: isLabelled ? `x${m}` : null,
    name: "Input dataset",
  }));
  const subworkflow = workflow([
    ...inputs,
    ...indices.filter(isInside).map((n) => tool(innerId(n), n, (m) => from0(innerId(m), m < from ? "output" : "o"))),
  ]);
  const connections = links.map((m, id) => [isLabelled ? `x${m}` : `${id}:Input dataset`, from0(m)]);
  const source = (m) => (isInside(m) ? from0(from, isLabelled ? `y${m}` : `${innerId(m)}:o`) : from0(m));
  const sub = {
    id: from,
    type: "subworkflow",
    label: isLabelled ? "sub" : null,
    subworkflow,
    input_connections: Object.fromEntries(connections),
  };
  return workflow([...indices.filter((n) => !isInside(n)).map((n) => tool(n, n, source)), sub]);
}

/** As Galaxy exports it. */
function format2Of({ steps }) {
  const all = Object.values(steps);
  const isInput = ({ type }) => type === "data_input";
  const idOf = (step) => step.label ?? `_unlabeled_${isInput(step) ? "input" : "step"}_${step.id}`;
  const source = ({ id, output_name: name }) => idOf(steps[id]) + (name === "output" ? "" : `/${name}`);
  const outputs = all.flatMap(({ id, workflow_outputs: own = [] }) => own.map((output) => ({ ...output, id })));
  return {
    class: "GalaxyWorkflow",
    inputs: Object.fromEntries(all.filter(isInput).map((step) => [idOf(step), "data"])),
    outputs: Object.fromEntries(
      outputs.map((own, i) => [own.label ?? `_anonymous_output_${i + 1}`, { outputSource: source(own) }]),
    ),
    steps: all
      .filter((step) => !isInput(step))
      .map((step) => ({
        id: idOf(step),
        label: step.label ?? undefined,
        tool_id: step.tool_id,
        run: step.subworkflow && format2Of(step.subworkflow),
        in: Object.fromEntries(Object.entries(step.input_connections).map(([name, link]) => [name, source(link)])),
      })),
  };
}

test.each([
  ["CWL", cwlOf],
  ["Galaxy", nativeOf],
])("wrapping steps of a %s workflow loses no ordering, and a link that nothing reads is one", (language, write) => {
  const coverage = new Coverage();
  forAll(shapes, 200, (shape) => {
    const [flat, wrapped] = [false, true].map((isWrapped) => orderingsOf("w.json", write(shape, isWrapped)));
    const inside = shape.indices.filter(shape.isInside);
    const unread = shape.links.filter((m) => !inside.some((n) => shape.reads[n].includes(m)));
    const names = (list) => list.map((n) => `t${n}`);
    coverage.saw(unread.length > 0);
    for (const n of shape.indices) {
      expect(wrapped[`t${n}`]).toEqual(expect.arrayContaining(flat[`t${n}`]));
      if (shape.isInside(n))
        expect(wrapped[`t${n}`]).toEqual(expect.arrayContaining(names(language === "CWL" ? shape.links : unread)));
      else if (language === "CWL" && shape.reads[n].some(shape.isInside))
        expect(wrapped[`t${n}`]).toEqual(expect.arrayContaining(names(inside)));
      if (language === "Galaxy" && unread.length === 0) expect(wrapped[`t${n}`]).toEqual(flat[`t${n}`]);
    }
  });
  coverage.expectEach([true, false], 10);
});

test("a Galaxy workflow has the same dependencies as .ga and as Format 2, labelled or not", () => {
  const dependenciesOf = (document) => {
    const { instance } = outline(saved("w.json", JSON.stringify(document)));
    return instance.steps.map(({ inputs }) =>
      instance.steps.flatMap(({ outputs }, n) => (outputs.some((port) => inputs.includes(port)) ? n : [])),
    );
  };
  forAll(shapes, 200, (shape) => {
    const natives = [true, false].map((isLabelled) => nativeOf({ ...shape, isLabelled }, true));
    const [first, ...others] = [...natives, ...natives.map(format2Of)].map(dependenciesOf);
    expect(others).toEqual([first, first, first]);
  });
});

test.each([
  ["cwl-gate-into-subworkflow/wf.cwl", "guarded/work@local <- gate"],
  ["cwl-loop-subworkflow/wf.cwl", "outputs@driver <- again"],
  ["galaxy-unlabelled-subworkflow-input/wf.gxwf.yml", "nested/second@local <- first"],
  ["galaxy-unlabelled-subworkflow-output/wf.gxwf.yml", "second@local <- nested/first"],
])("%s has its dependency", (file, second) => {
  const { steps, warnings } = outline(`${CASES}/${file}`);
  expect(steps[1]).toBe(second);
  expect(warnings).toMatch(file.includes("loop") ? /loop.*stays one step: again$/ : /^$/);
});

const galaxy = (nested, more = "") => `class: GalaxyWorkflow
steps:
  first: { tool_id: t }
  decide: { tool_id: t }
  nested:
    ${nested}
    run:
      class: GalaxyWorkflow
      inputs: { x: data, go: boolean }
      outputs: { same: { outputSource: x } }
      steps: { a: { tool_id: t, in: { i: x, j: go } }, b: { tool_id: t } }
  ${more}`;

test.each([
  [
    "a condition of any name",
    "when: $(inputs.go)\n    in: { x: first/o, go: decide/o }",
    "",
    "nested/b@local <- decide",
  ],
  [
    "a condition on a passed input",
    'when: $(inputs["go"])\n    in: { x: first/o, go: decide/o }',
    "last: { tool_id: t, in: { i: nested/same } }",
    "last@local <- decide,first",
  ],
  [
    "a link with no data",
    "in: { x: first/o }",
    "last: { tool_id: t, in: { $step: nested } }",
    "last@local <- first,nested/a,nested/b",
  ],
])("Galaxy keeps the ordering of %s", (_, nested, more, last) => {
  expect(outline(saved("w.yml", galaxy(nested, more))).steps.at(-1)).toBe(last);
});

test("items of two scatters wait for their own subworkflow, and an empty scatter passes its ordering on", () => {
  const tool = "{ class: CommandLineTool, baseCommand: x, inputs: {}, outputs: { o: stdout } }";
  const text = `{ cwlVersion: v1.2, class: Workflow, inputs: { two: { type: Any, default: [1, 2] }, none: { type: Any, default: [] } }, outputs: {}, steps: {
    sub: { scatter: n, in: { n: two }, out: [o], run: { class: Workflow, inputs: { n: int }, outputs: { o: { outputSource: a/o } },
      steps: { a: { in: {}, out: [o], run: ${tool} }, check: { in: {}, out: [], run: ${tool} } } } },
    next: { scatter: i, in: { i: sub/o }, out: [o], run: ${tool} },
    empty: { scatter: i, in: { i: none, j: next/o }, out: [o], run: ${tool} },
    last: { in: { i: empty/o }, out: [], run: ${tool} } } }`;
  expect(outline(saved("w.cwl", text)).steps.slice(5, 7)).toEqual([
    "next[1]@local <- sub[1]/a,sub[1]/check",
    "last@local <- next[0],next[1]",
  ]);
});

test.each([
  [`${CASES}/cwl-misspelt-source-step/wf.cwl`, "clena/text"],
  [saved("in.yml", galaxy("in: { unread: frist/o }")), "frist/o"],
  [saved("out.yml", `${galaxy("")}\noutputs: { o: { outputSource: gone/o } }`), "gone/o"],
])("a source that names nothing is refused in %s", (path, source) => {
  expect(thrownBy(() => outline(path))).toMatchObject({
    code: "unknown-name",
    message: expect.stringContaining(source),
  });
});
