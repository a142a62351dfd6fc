import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesOf, textOf } from "../../src/common/bytes.js";
import { parseExactly, printExactly } from "../../src/common/cwl/numbers.js";
import { forAll } from "../support/properties.js";
import { copyOf, filesIn, project, step } from "../support/runs.js";

test("any bytes survive as text in JSON", () => {
  const pieces = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.string({ unit: "binary", maxLength: 2 }));
  forAll(fc.array(pieces), 500, (parts) => {
    const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
    expect(bytesOf(JSON.parse(JSON.stringify(textOf(bytes))))).toEqual(bytes);
  });
});

test("numbers in JSON keep their spelling, and strings that look like them stay strings", () => {
  const text = String.raw`{"a":[1234567890123456789,2.0,1e-05,-0,3,0.5],"2.0":"1.0 \" {\"$swirlNumber\":\"1\"}"}`;
  expect(printExactly(JSON.parse(JSON.stringify(parseExactly(text))))).toBe(text);
});

test("binary standard output is published as it was printed", () => {
  const own = copyOf("cases/runs/binary-stdout");
  expect(
    own.sh("swirl run wf.yml -o out && echo hello | gzip -n | cmp - out/hello.gz && gzip -dc out/*"),
  ).toMatchObject({ status: 0, stdout: "hello\n" });
});

test("bytes that are not UTF-8 travel, become arguments and are shown, and a long integer stays whole", () => {
  const own = project("<a,{}, exec(s,{}->{x},{a}).send(x->p,a,b)> | <b,{n}, recv(p,a,b).exec(t,{x,n}->{},{b})>", {
    steps: {
      s: { command: String.raw`printf 'caf\351\n'` },
      t: step("echo", [], [{ valueFrom: "x" }, { valueFrom: "n" }]),
    },
    dependencies: { x: { type: "stdout" }, n: { type: "int", value: "LONG" } },
  });
  own.write("metadata.yml", own.read("metadata.yml").replace('"LONG"', "1234567890123456789"));
  expect(own.sh("swirl run system.swirl metadata.yml").stdout).toBe("caf\xe9 1234567890123456789\n");
});

const MAKE_TREE = String.raw`mkdir -p d/sub d/locked; echo 1 > d/private; echo 2 > d/locked/f; echo 3 > "d/$(printf 'caf\351')"
  ln -s gone d/broken; ln -s /no/such/place d/far; ln -s ../private d/sub/near; ln -s loop d/loop; ln -s . d/self
  chmod 600 d/private; chmod 750 d/sub; touch -d '2001-02-03 04:05:06.123456' d/private; touch -d 1969-01-01 d/locked/f
  find d ! -name private ! -name f -exec touch -h -d '2002-01-01 00:00:00.000001' {} +; chmod 500 d/locked`;
const describeTree = (path) => `(cd ${path} && find . -printf '%p %y %m %T@ %l\\n' | sort)`;

test.each([
  ["a run", "swirl run system.swirl metadata.yml -o out"],
  [
    "a bundle",
    "swirl compile system.swirl metadata.yml -o b; swirl compile system.swirl metadata.yml -o b; b/run.sh --outdir out",
  ],
])("through %s, a folder keeps its names, permissions, times and links", (_, script) => {
  const own = project("<a,{d}, send(d->p,a,b)> | <b,{}, recv(p,a,b).exec(s,{d}->{e},{b})>", {
    steps: { s: step("mv d e", ["e"]) },
    dependencies: { d: { type: "directory", value: "d" }, e: { type: "directory" } },
  });
  const original = own.sh(`${MAKE_TREE}; ${describeTree("d")}`).stdout;
  expect(original.split("\n")).toHaveLength(12);
  expect(own.sh(`(${script}) >&2; ${describeTree("out/e")}; chmod -R u+w .`).stdout).toBe(original);
});

test.each(["output.yml", "latin1.yml"])("the folder of %s is published", (file) => {
  const own = copyOf("cases/runs/dangling-link-in-folder");
  expect(own.sh(`swirl run ${file} -o out && ls out/report`).stdout).toBe(
    file === "output.yml" ? "latest\nv.txt\n" : "caf\xe9.txt\n",
  );
});

test("a result's own name need not be UTF-8", () => {
  const own = project("<a,{}, exec(s,{}->{x},{a})>", {
    steps: {
      s: { command: String.raw`echo 1 > "$(printf 'caf\351').txt"`, outputs: { p: { dataName: "x", glob: "*.txt" } } },
    },
  });
  own.run();
  expect(own.sh("ls out").stdout).toBe("caf\xe9.txt\n");
});

test.each(["input.yml", "output.yml"])("the optional file of %s may be missing", (file) => {
  const own = copyOf("cases/runs/pegasus-optional-files");
  expect(own.swirl("run", file, "-o", "out", "--trace", "t.json")).toMatchObject({
    status: 0,
    stderr: expect.not.stringContaining("warning"),
  });
  expect([filesIn(join(own.folder, "out")), own.swirl("replay", file, "t.json").status]).toEqual([{ "f.b": "" }, 0]);
});

test("an optional file is passed on if it is there, and is required if any job requires it", () => {
  const own = copyOf("cases/runs/pegasus-optional-files", { "hints.txt": "hint" });
  own.write("input.yml", own.read("input.yml").replace("touch, arguments: [f.b]", "cp, arguments: [hints.txt, f.b]"));
  own.swirl("run", "input.yml", "-o", "out");
  expect(own.read("out/f.b")).toBe("hint");
  own.write(
    "output.yml",
    `${own.read("output.yml")}  - {type: job, id: j2, name: "true", uses: [{lfn: extra.log, type: input}]}\n`,
  );
  expect(own.swirl("run", "output.yml", "-o", "out").stderr).toContain("no files match extra.log");
});

test("a folder of very many files does not silence its location", () => {
  const system =
    "<a,{}, exec(s,{}->{d},{a}).send(d->p,a,b).recv(q,b,a)> | <b,{n}, recv(p,a,b).exec(t,{d}->{e},{b}).send(n->q,b,a)>";
  const own = project(system, {
    steps: { s: step("mkdir d; cd d; seq 40000 | xargs touch", ["d"]), t: step("mv d e", ["e"]) },
    dependencies: { d: { type: "directory" }, e: { type: "directory" }, n: { type: "int", value: 1 } },
  });
  own.options.env.SWIRL_SILENCE_TIMEOUT = "2";
  expect(own.run().json.failure).toBeUndefined();
  expect(own.sh("ls out/e | wc -l").stdout).toBe("40000\n");
});

test("a failed step shows both of its outputs, and where its logs are", () => {
  const own = project("<a,{}, exec(s,{}->{},{a})>", { steps: { s: step("echo said; echo cried >&2; false") } });
  const { stderr, json } = own.run();
  expect(stderr).toContain(`  cried\nIts standard output:\n  said\nIts logs and files are in ${json.failure.logs}\n`);
  expect(filesIn(json.failure.logs)).toMatchObject({ stdout: "said\n", stderr: "cried\n" });
});
