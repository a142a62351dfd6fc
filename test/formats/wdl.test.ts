import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { load, loadWorkflow } from "../../src/files/load.js";
import { check } from "../../src/verifier/verify.js";
import { saved, swirl, thrownBy } from "../support/cli.js";
import { asCwl, asWdl, dataflows, truthsOf, verdictsOf } from "../support/dataflows.js";
import { Coverage, forAll } from "../support/properties.js";
import { outline } from "../support/workflows.js";

const TASK = `task t {
  input { File? a  Array[File?] many = []  Int n = 1 }
  command <<< echo ~{a} \${HOME} >>>
  output { File out = "o"  Array[File] parts = glob("*")  Boolean ok = true }
}`;
const wdl = (body, more = "") => saved("main.wdl", `version 1.1\n${more}\nworkflow w {\n${body}\n}\n${TASK}`);
const jobOf = (job) => saved("inputs.json", JSON.stringify(job));

/** By step, the data that it reads, and after a bar the steps that it only waits for. */
function readsOf(path, job = undefined) {
  const { steps, data } = loadWorkflow(path, { job: job && jobOf(job) });
  const names = (step, isToken) =>
    data
      .filter(({ port, role }) => step.inputs.includes(port) && (role === "token") === isToken)
      .map(({ name }) => name.replace(".done", ""))
      .sort();
  return Object.fromEntries(steps.map((step) => [step.name, `${names(step, false)}|${names(step, true)}`]));
}

test("a call reads what its inputs mention, through declarations, in any order of the file", () => {
  const path = wdl(`call t as last { input: a = if ok then "~{name}.txt" else fallback, n = length(first.parts) }
    String name = basename(pair.left)
    Pair[File, Int] pair = (first.out, 2)
    call t as first { input: a }
    call t as later after first
    input { File a  Boolean ok  File fallback = a  File unused }`);
  expect(readsOf(path)).toEqual({ first: "a|", last: "a,fallback,first/out,first/parts,ok|", later: "|first" });
  expect(check(load(path), { properties: ["never has(local, unused)"] }).properties[0].verdict).toBe("holds");
});

test("a condition and the length of a scatter order steps, and carry no data", () => {
  const path = wdl(`call t as first
    if (first.ok) { call t as maybe  Int one = 1 }
    scatter (part in first.parts) { call t as blind  call t as each { input: a = part } }
    call t as last { input: n = select_first([one, 2]) }`);
  expect(readsOf(path)).toMatchObject({
    maybe: "|first",
    "blind[1]": "|first",
    "each[0]": "first/parts|",
    last: "|first",
  });
  const properties = ["first before each", "eventually ran(maybe)", "eventually ran(each)"];
  expect(
    check(load(path), { properties }).properties.map(({ verdict, doubts }) => [verdict, doubts?.[0].kind]),
  ).toEqual([
    ["holds", undefined],
    ["fails", undefined],
    ["holds", "model"],
  ]);
});

test("a subworkflow is read input by input, with the structs and aliases of its import", () => {
  saved("lib/types.wdl", "version 1.0\nstruct Sample { String id  File reads }");
  saved(
    "lib/inner.wdl",
    `version 1.0\nimport "types.wdl"\nworkflow inner { input { File p  File q  File needed } call t as one { input: a = p } call t as two { input: a = q, many = [needed] } output { File o = one.out } }\n${TASK}`,
  );
  const path = wdl(
    `input { Patient who  File other } call lib.inner as sub { input: p = who.reads, q = other } call t as next { input: a = sub.o } call t as end after sub`,
    'import "lib/inner.wdl" as lib alias Sample as Patient',
  );
  expect(readsOf(path)).toEqual({
    "sub/one": "who|",
    "sub/two": "other,sub.needed|",
    next: "sub/one/out|",
    end: "|sub/one,sub/two",
  });
  const job = {
    "w.who": { id: "ada", reads: "gs://bucket/ada.bam" },
    "w.other": "b.txt",
    "w.sub.needed": "c.txt",
    "w.next.n": 3,
    "w.typo": 1,
  };
  expect(readsOf(path, job)).toMatchObject({
    "sub/one": "ada.bam,who|",
    "sub/two": "b.txt,c.txt|",
    next: "next.n,sub/one/out|",
  });
  expect(outline(path, { job: jobOf(job) }).warnings).toBe(
    "these fields of the job name no input that it may set: w.typo",
  );
  expect(
    check(load(path), { properties: ["sub before end", 'never has(local, derived("sub/o"))'] }).properties,
  ).toMatchObject([{ verdict: "holds" }, { verdict: "fails" }]);
});

test.each([
  ["files", "f"],
  ["range(length(files))", "files[f]"],
  ["zip(files, [1, 2])", "f.left"],
  ["flatten([files, []])", "f"],
  ["if defined(none) then [] else select_first([nothing, files])", "f"],
])("with a job, a scatter over %s is unfolded, and each item reads its own file", (array, item) => {
  const path = wdl(
    `input { Array[File] files  File? none  Array[File]? nothing } scatter (f in ${array}) { call t { input: a = ${item} } }`,
  );
  const reads = readsOf(path, { "w.files": ["a.bam", "b.bam"] });
  expect(Object.entries(reads).map(([step, data]) => `${step} ${data.match(/\w\.bam/g)}`)).toEqual([
    "t[0] a.bam",
    "t[1] b.bam",
  ]);
});

test("a scatter with no items leaves its names, and what follows it still waits", () => {
  const path = wdl(
    `input { Array[File] files } call t as first scatter (f in files) { call t as each { input: a = first.out } } call t as last { input: many = each.out }`,
  );
  const properties = ["first before last", "never ran(each)"];
  expect(check(load(path, { job: jobOf({ "w.files": [] }) }), { properties }).properties).toMatchObject([
    { verdict: "holds" },
    { verdict: "holds" },
  ]);
});

test("draft-2 has its inputs among its declarations, and passes its calls' outputs on", () => {
  const task = `task t { File a\n command { cat \${a} ~{not a placeholder }\n output { File out = "o" } }`;
  saved("old-inner.wdl", `${task}\nworkflow inner { File p\n call t { input: a = p }\n output { t.* } }`);
  const path = saved(
    "old",
    `import "old-inner.wdl" as lib\nworkflow w { File x\n call lib.inner { input: p = x }\n call lib.t { input: a = inner.t.out }\n call lib.t as open }`,
  );
  expect(readsOf(path)).toEqual({ "inner/t": "x|", t: "inner/t/out|", open: "open.a|" });
});

test("cores and memory come from the runtime section where they are plain", () => {
  const task = 'task big { input { Int gb = 3  File? f } command {} runtime { cpu: 2 * gb  memory: "~{gb + 1} GiB" } }';
  const path = wdl(
    "input { Int n } call big  call big as small { input: gb = 1 }  call big as any { input: gb = n }",
    task,
  );
  const { instance, warnings } = outline(path);
  expect(instance.steps.map(({ cores, memory }) => [cores, memory])).toEqual([
    [6, 4096],
    [2, 2048],
    [undefined, undefined],
  ]);
  expect(warnings).toMatch(/none are set aside: any$/);
});

test.each([
  ["call t { input: a = nowhere }", "unknown-name", 21],
  ["call t { input: b = 1 }", "unknown-name", 17],
  ["call u", "unknown-name", 1],
  ["call t call t as v { input: a = t.nothing }", "unknown-name", 34],
  ["call t call t", "duplicate-name", 8],
  ["call t { input: a = t.out }", "cycle", 1],
  ["call t { input: a = }", "syntax", 21],
  [`Int i = ${"(".repeat(5000)}1`, "too-deep", 109],
  ["scatter (i in range(1000)) { scatter (j in range(1000)) { call t } }", "too-large", 59],
])("%s is the error %s, in its place", (body, code, column) => {
  expect(thrownBy(() => load(wdl(body)))).toMatchObject({ code, position: { line: 4, column } });
});

test("a long chain of forward references, an import of itself and a wrong job are clear errors", () => {
  const chain = Array.from({ length: 5000 }, (_, index) => `Int i${index} = i${index + 1}`).join("\n");
  expect(thrownBy(() => load(wdl(chain))).code).toBe("too-deep");
  expect(thrownBy(() => load(wdl("", 'import "main.wdl"'))).code).toBe("cycle");
  expect(thrownBy(() => load(saved("new.wdl", "version 2.0"))).code).toBe("unsupported-construct");
  expect(thrownBy(() => load(wdl("input { Array[File] f } call t"), { job: jobOf({ "w.f": "one" }) })).code).toBe(
    "schema",
  );
});

test("a remote import is never fetched, and its message says where a copy goes", () => {
  const path = wdl("call far.t", 'import "https://example.invalid/v1/../far.wdl?raw=1" as far');
  const [, copy] = /save a copy as (\S+)/.exec(thrownBy(() => load(path)).message);
  expect(copy).toBe("wdl-imports/example.invalid/far.wdl");
  saved(copy, `version 1.0\n${TASK}`);
  expect(readsOf(path)).toEqual({ t: "|" });
});

test("a workflow is rehearsed with its job, and its log replays", () => {
  const [path, job] = [
    saved("study.wdl", readFileSync("specs/residency/study.wdl")),
    jobOf({ "study.patients": ["a.txt", "b.txt", "c.txt"] }),
  ];
  const trace = `${path}.json`;
  const { json } = swirl([
    "run",
    path,
    job,
    "--synthetic",
    "--locations",
    "2",
    "--json",
    "--trace",
    trace,
    "--outdir",
    `${path}.out`,
  ]);
  expect(json).toMatchObject({ succeeded: true, steps: 9 });
  expect(swirl(["replay", path, trace, "--job", job, "--locations", "2"]).status).toBe(0);
});

test("one dataflow has the same orderings and flows in WDL and in CWL", () => {
  forAll(dataflows, 25, (steps) => {
    for (const path of [saved("flow.wdl", asWdl(steps)), saved("flow.cwl", asCwl(steps))])
      expect(verdictsOf(steps, path)).toEqual(truthsOf(steps));
  });
});

/** Calls in scatters and conditionals, which read inputs, items and each other. */
const nested = fc
  .array(fc.tuple(fc.nat(5), fc.nat(), fc.nat(), fc.nat()), { minLength: 3, maxLength: 5 })
  .map((picks) => {
    const files = ["one", "maybe"];
    const arrays = ["many", "more"];
    const from = (list, pick) => list[pick % list.length];
    const lines = picks.map(([form, a, b, c], index) => {
      const call = (input) =>
        `call t as s${index} { input: a = ${input}, many = ${from([...arrays, "[]", "[]", "[]"], c)} }`;
      const line = [
        call(from(files, a)),
        `if (defined(${from(files, b)})) { ${call(from(files, a))} }`,
        `scatter (f in ${from(arrays, a)}) { ${call("f")} }`,
        `scatter (f in ${from(arrays, a)}) { ${call(from(files, b))} }`,
        `scatter (i in range(length(${from(arrays, a)}))) { ${call(`${from(arrays, a)}[i]`)} }`,
        `scatter (f in ${from(arrays, a)}) { scatter (g in ${from(arrays, b)}) { ${call("select_first([f, g])")} } }`,
      ][form];
      (form < 2 ? files : arrays).push(form === 5 ? `flatten(s${index}.out)` : `s${index}.out`);
      return line;
    });
    return {
      body: `input { File one  File? maybe  Array[File] many  Array[File] more }\n${lines.join("\n")}`,
      count: picks.length,
    };
  });

test("what holds with no job and no doubt holds with every job", () => {
  const coverage = new Coverage();
  const jobs = fc.tuple(fc.nat(3), fc.nat(3), fc.boolean()).map(([many, more, isGiven]) => ({
    "w.one": "one.txt",
    ...(isGiven && { "w.maybe": "maybe.txt" }),
    "w.many": Array.from({ length: many }, (_, index) => `many${index}.txt`),
    "w.more": Array.from({ length: more }, (_, index) => `more${index}.txt`),
  }));
  forAll(fc.tuple(nested, fc.array(jobs, { minLength: 2, maxLength: 2 })), 50, ([{ body, count }, some]) => {
    const steps = Array.from({ length: count }, (_, index) => `s${index}`);
    const mapping = saved(
      "apart.json",
      JSON.stringify({ version: 1, steps: steps.map((match) => ({ match, on: `at_${match}` })) }),
    );
    const properties = steps.flatMap((step) => [
      ...steps.map((other) => `${other} before ${step}`),
      ...["one", "maybe", "many", "more"].map((input) => `never has(at_${step}, derived(${input}))`),
      `eventually ran(${step})`,
    ]);
    const ask = (job) => check(load(wdl(body), { mapping, job }), { properties }).properties;
    const forAny = ask(undefined);
    for (const job of some) {
      for (const [index, { verdict }] of ask(jobOf(job)).entries()) {
        const isPromised = forAny[index].verdict === "holds" && !forAny[index].doubts;
        if (isPromised) expect(verdict, `${properties[index]} with ${JSON.stringify(job)}`).toBe("holds");
        coverage.saw(`${properties[index].includes("before")} ${isPromised}`);
      }
    }
  });
  coverage.expectEach(["true true", "true false", "false true", "false false"], 50);
});
