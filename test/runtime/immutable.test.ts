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
        t: step('(wc -c < in; test in -ef "$HERE/in" && echo link || echo copy) > y', ["y"]),
      },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: content },
  );

/** With this, any input counts as very large. */
function linked(own) {
  own.options.env.SWIRL_LARGE_INPUT = "0";
  return own.run("--staging", "link");
}

test.each([
  ["a small input is copied", "small", (own) => own.run(), "copy"],
  ["so is a large one", LARGE, (own) => own.run(), "copy"],
  ["--staging link copies what is quick to copy", LARGE, (own) => own.run("--staging", "link"), "copy"],
  ["and links the rest", "huge", linked, "link"],
])("%s", (_, content, run, kind) => {
  const own = twoReaders("touch x; ln -L in second; true", content);
  expect(run(own).status).toBe(0);
  expect(own.read("out/y")).toBe(`${content.length}\n${kind}\n`);
  expect(own.sh("find tmp -name in").stdout).toBe("");
});

test.each([
  ["leaves it alone", "true", true],
  ["appends to it", "echo more >>", false],
  ["deletes it", "rm", false],
  ["locks it", "chmod 0", false],
  ["quietly overwrites it", "f() { touch -r $1 was; printf y | dd of=$1 conv=notrunc; touch -r was $1; }; f", false],
])("a large copy goes on to the next reader only as it was: the first %s", (_, command, isHandedOn) => {
  // A copy is known by its time of birth.
  const own = twoReaders(`touch x; stat -c %w in > "$HERE/first"; ${command.replaceAll("$1", '"$1"')}`, LARGE);
  const metadata = own
    .read("metadata.yml")
    .replace("(wc -c", 'stat -c %w in > \\"$HERE/second\\"; cmp in \\"$HERE/in\\" && (wc -c');
  own.write("metadata.yml", metadata);
  expect(own.run().json.failure).toBeUndefined();
  expect([own.read("first") === own.read("second"), own.read("in") === LARGE]).toEqual([isHandedOn, true]);
});

test("a step that writes to a linked input fails the run", () => {
  expect(linked(twoReaders("touch x; echo more >>", "huge")).json.failure).toMatchObject({
    step: "s",
    message: expect.stringContaining("step s changed its input in"),
  });
});

test("an input that an output's glob can match is copied, even if links are asked for", () => {
  const own = twoReaders("sed -i s/a/bb/", "a", "i*");
  expect(linked(own).status).toBe(0);
  expect([own.read("in"), own.read("out/in"), own.read("out/y")]).toEqual(["a", "bb", "1\nlink\n"]);
});

test.each(["auto", "copy", "link"])(
  "what a step writes beside a large input is its own, with --staging %s",
  (staging) => {
    const own = copyOf("cases/runs/shared-input-side-files", { "ref.bin": LARGE });
    for (const name of ["leak", "gzip"])
      expect(own.swirl("run", "w.swirl", `${name}.yml`, "-o", "out", "--staging", staging).status).toBe(0);
    expect([own.read("out/t.txt"), own.sh("gzip -dc out/ref.bin.gz | cmp - ref.bin && ls ref*").stdout]).toEqual([
      "k=31\n",
      "ref.bin\n",
    ]);
  },
);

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
