import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse as parseYaml } from "yaml";
import { z } from "zod";
import { print } from "../../src/calculus/syntax/print.js";
import { load, loadWorkflow } from "../../src/files/load.js";
import { instanceSchema } from "../../src/formats/swirl/instance.js";
import { metadataSchema } from "../../src/formats/swirl/metadata-schema.js";
import { translate } from "../../src/formats/workflow.js";
import { saved, thrownBy } from "../support/cli.js";

const wfFormat = (tasks, runs = [], files = []) =>
  saved(
    "run.json",
    JSON.stringify(
      { schemaVersion: "1.5", workflow: { specification: { tasks, files }, execution: { tasks: runs } } },
      null,
      1,
    ),
  );

test.each([
  ["instance", instanceSchema],
  ["metadata", metadataSchema],
])("the published %s schema is the one that the reader uses", async (name, used) => {
  const schema = `${JSON.stringify(z.toJSONSchema(used, { io: "input" }), null, 2)}\n`;
  await expect(schema).toMatchFileSnapshot(`../../schemas/${name}.schema.json`);
});

test("WfFormat gives placement, a driver, tokens, sizes and real names", () => {
  const tasks = [
    { id: "1st task", inputFiles: ["in.txt"], outputFiles: ["a/b.c", "a-b.c"], children: ["last"] },
    { id: "next", parents: ["1st task"], inputFiles: ["a-b.c"] },
    { id: "last", parents: [] },
  ];
  const runs = [
    { id: "1st task", machines: ["driver", "other"] },
    { id: "next", machines: ["n.2"] },
  ];
  const instance = loadWorkflow(wfFormat(tasks, runs, [{ id: "a-b.c", sizeInBytes: 7 }]));
  expect(instance.locations.map(({ id }) => id)).toEqual(["driver", "n_2", "local", "driver_2"]);
  expect(instance.steps).toMatchObject([
    { id: "_1st_task", name: "1st task", inputs: ["p_in_txt"], locations: ["driver"] },
    { id: "next", inputs: ["p_a_b_c_2"] },
    { id: "last", inputs: ["p__1st_task_done"], locations: ["local"] },
  ]);
  expect(instance.data).toContainEqual({ id: "a_b_c_2", name: "a-b.c", port: "p_a_b_c_2", size: 7 });
  expect(translate(instance)).toMatchObject({ steps: 3, dependencies: 2, locations: 4 });
});

test("of several writers of a file, a reader takes its parents", () => {
  const update = (id, parents) => ({ id, parents, inputFiles: ["log"], outputFiles: ["log"] });
  const { steps } = loadWorkflow(
    wfFormat([update("a", []), update("b", ["a"]), { id: "c", parents: ["b"], inputFiles: ["log"] }]),
  );
  expect(steps.map(({ inputs, outputs }) => [inputs, outputs].join(">"))).toEqual([
    "p_log_3>p_log",
    "p_log>p_log_2",
    "p_log_2>",
  ]);
});

test("recorded commands stay text in the metadata", () => {
  const runs = [{ id: "__proto__", command: { program: "rm -rf; x", arguments: ["$(id)", "it's", "no"] } }];
  const { metadata } = translate(loadWorkflow(wfFormat([{ id: "__proto__", outputFiles: ["/dir/*.txt"] }], runs)));
  expect(parseYaml(metadata, { version: "1.1", mapAsMap: false }).steps).toEqual(
    JSON.parse(`{"__proto__": {"displayName": "__proto__", "command": "'rm -rf; x'",
      "arguments": [{"value": "'$(id)'"}, {"value": "'it'\\\\''s'"}, {"value": "no"}],
      "outputs": {"p_dir_txt": {"dataName": "dir_txt", "glob": "[*].txt"}}}}`),
  );
});

test.each([
  [
    [
      { id: "a", parents: ["c"] },
      { id: "b", parents: ["a"] },
      { id: "c", parents: ["b"] },
    ],
    "cycle",
    "a -> b -> c -> a",
  ],
  [[{ id: "a", parents: ["ghost"] }], "unknown-name", "ghost"],
  [[{ id: "a", children: ["ghost"] }], "unknown-name", "ghost"],
  [[{ id: "a" }, { id: "a" }], "duplicate-name", "twice"],
  [[{ id: "a", inputFiles: "x" }], "schema", "tasks[0].inputFiles"],
])("WfFormat %j is refused", (tasks, code, text) => {
  const error = thrownBy(() => load(wfFormat(tasks)));
  expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
  expect(error.position.line).toBeGreaterThan(4);
});

const EXAMPLE = readFileSync("specs/example-1.yml", "utf8");

test.each([
  ["version: 1", "version: 2", "schema", 2],
  ["inputs: [p1]", "input: [p1]", "schema", 7],
  ["inputs: [p1]", "inputs: [p9]", "unknown-name", 7],
  ["locations: [l1]", "locations: [l9]", "unknown-name", 7],
  ["id: s2", "id: s1", "duplicate-name", 7],
  ["id: s1,", "id: s1, inputs: [p1],", "cycle", 6],
  ["outputs: [p1, p2]", "outputs: [p1]", "schema", 11],
  ["port: p1 }", "port: p1, locations: [ld] }", "schema", 10],
  ["[l1] }", "[l1 }", "syntax", 7],
])("an instance with %s changed to %s is refused", (from, to, code, line) => {
  expect(thrownBy(() => load(saved("bad.yml", EXAMPLE.replace(from, to))))).toMatchObject({ code, position: { line } });
});

test.each([
  ["deep.json", `{"a":${"[".repeat(1e6)}`, "too-deep"],
  ["deep.yml", `a: ${"[".repeat(1e6)}`, "too-deep"],
  [
    "bomb.yml",
    Array.from({ length: 12 }, (_, i) => `a${i}: &a${i} [${Array(9).fill(i ? `*a${i - 1}` : "x")}]`).join("\n"),
    "too-large",
  ],
  ["cut.json", '{"schemaVersion": "1.5",\n "workflow": ', "syntax"],
  ["other.json", '{"hello": 1}', "schema"],
  ["other.yml", "hello: 1", "unknown-format"],
  ["latin1.swirl", Buffer.from("// caf\xe9\n<l,{},0>", "latin1"), "encoding"],
])("%s is refused", (name, content, code) =>
  expect(thrownBy(() => load(saved(name, content)))).toMatchObject({ code }),
);

test.each(["specs/example-1.yml", "specs/example-2.swirl"])("%s reads the same however it was saved", (path) => {
  const text = readFileSync(path, "utf8");
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const variants = [
    `\uFEFF${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r"),
    text.trimEnd(),
    text.replaceAll(", ", ",\t"),
  ];
  for (const variant of [
    ...variants,
    utf16(`\uFEFF${text}`),
    utf16(`\uFEFF${text}`).swap16(),
    utf16(text),
    utf16(text).swap16(),
  ]) {
    expect(print(load(saved("no-extension", variant)))).toBe(print(load(path)));
  }
});
