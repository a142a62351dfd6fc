import { join } from "node:path";
import { expect, test } from "vitest";
import { copyOf, filesIn, project, step } from "../support/runs.js";

const LARGE = "x".repeat(17 * 2 ** 20);

test("a step that writes to its input changes neither the original nor what another step reads", () => {
  const own = copyOf("cases/runs/step-damages-input", { "day1.sorted.txt": "b\na\n", "notes.txt": "precious\n" });
  for (const files of [["wf.swirl", "m.yml"], ["append.yml"], ["shared.yml", "--trace", "t.json"]])
    expect(own.swirl("run", ...files, "-o", "out").status).toBe(0);
  expect([own.read("day1.sorted.txt"), own.read("notes.txt")]).toEqual(["b\na\n", "precious\n"]);
  expect(filesIn(join(own.folder, "out"))).toEqual({
    "day1.sorted.txt": "a\nb\n",
    "clean.txt": "precious\nfooter\n",
    "n.txt": "1\n",
  });
  expect(own.swirl("replay", "shared.yml", "t.json").status).toBe(0);
});

test("gzip gets a real file, in a folder too", () => {
  const own = copyOf("cases/runs/gzip-refuses-linked-input");
  const script =
    "mkdir d; cp a.txt d; sed 's,a.txt,d/&,' wf.yml > deep.yml; swirl run wf.yml -o out; swirl run deep.yml -o out";
  expect(own.sh(`${script}; gzip -dc out/a.txt.gz out/d/a.txt.gz; cat a.txt`).stdout).toBe("1\n1\n1\n");
});

/** Two steps in turn, which both read `in`. */
const twoReaders = (first, content, glob = "x") =>
  project(
    "<a,{(p,in)}, exec(s,{(p,in)}->{x},{a}).exec(t,{(p,in)}->{y},{a})>",
    {
      steps: {
        s: { command: first, arguments: [{ valueFrom: "p" }], outputs: { p_x: { dataName: "x", glob } } },
        t: step("(wc -c < in; test -L in && echo link || echo copy) > y", ["y"]),
      },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: content },
  );

test.each([
  ["a small input is copied", "small", [], "copy"],
  ["a large one that two steps read is linked", LARGE, [], "link"],
  ["--staging copy copies it all the same", LARGE, ["--staging", "copy"], "copy"],
  ["--staging link links a small one", "small", ["--staging", "link"], "link"],
])("%s", (_, content, flags, kind) => {
  const own = twoReaders("touch x; ln -L in second; true", content);
  expect(own.run(...flags).status).toBe(0);
  expect(own.read("out/y")).toBe(`${content.length}\n${kind}\n`);
  expect(own.sh("find tmp -name in").stdout).toBe("");
});

test.each([
  ["appends to", "echo more >>"],
  ["deletes", "rm"],
  ["locks", "chmod 0"],
  ["quietly overwrites", "f() { touch -r $1 was; printf y | dd of=$1 conv=notrunc; touch -r was $1; }; f"],
])("a step that %s a linked input fails the run, and the original is whole", (_, command) => {
  const own = twoReaders(`touch x; ${command.replaceAll("$1", '"$1"')}`, LARGE);
  expect(own.run().json.failure).toMatchObject({
    step: "s",
    message: expect.stringContaining("step s changed its input in"),
  });
  expect(own.read("in") === LARGE).toBe(true);
});

test("an input that an output's glob can match is copied, even if links are asked for", () => {
  const own = twoReaders("sed -i s/a/bb/", "a", "i*");
  expect(own.run("--staging", "link").status).toBe(0);
  expect([own.read("in"), own.read("out/in"), own.read("out/y")]).toEqual(["a", "bb", "1\nlink\n"]);
});

test("an input that a step has not written is no match for a wildcard", () => {
  expect(twoReaders("true", "a", "i*").run().json.failure.message).toContain("no files match i*");
});

test("an original that changes during the run fails it", () => {
  const { failure } = twoReaders('touch x; echo more >> "$HERE/in"; true', "a").run().json;
  expect(failure.message).toMatch(/^step t found that its input in \(.*\) was changed during the run$/);
});

test("no link in a folder or in an output leads a later step to the user's files", () => {
  const own = project(
    "<a,{kit}, exec(s,{kit}->{soft,hard},{a}).exec(t,{soft,hard}->{},{a})>",
    {
      steps: {
        s: step('echo s >> kit/out; echo s >> kit/abs; ln -s "$HERE/mine" soft; ln "$HERE/mine" hard', [
          "soft",
          "hard",
        ]),
        t: step("echo t >> soft; echo t >> hard"),
      },
      dependencies: { kit: { type: "directory", value: "kit" } },
    },
    { mine: "mine", "kit/own": "own" },
  );
  own.sh('ln -s ../mine kit/out; ln -s "$HERE/kit/own" kit/abs');
  expect(own.run().status).toBe(0);
  expect([own.read("mine"), own.read("kit/own")]).toEqual(["mine", "own"]);
});

test("inputs with one base name each reach their own place", () => {
  const names = ["a/x", "b/x", "x"];
  const instance = {
    version: 1,
    locations: ["l"],
    steps: [{ id: "s", inputs: ["p0", "p1", "p2"], outputs: ["q"], locations: ["l"], command: "cat a/x b/x x > all" }],
    data: [
      ...names.map((name, i) => ({ id: `d${i}`, name, port: `p${i}`, locations: ["l"] })),
      { id: "all", port: "q" },
    ],
  };
  const own = project("", {}, { "wf.json": JSON.stringify(instance), "a/x": "1", "b/x": "2", x: "3" });
  own.swirl("run", "wf.json");
  expect(own.read("all")).toBe("123");
});
