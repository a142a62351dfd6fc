import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "../../dist/index.js";
import { arbitraryInstance, arbitrarySystem } from "../../src/audit/generators.js";
import { actionsOf } from "../../src/calculus/syntax/terms.js";
import { scratch, swirl } from "../support/cli.js";
import { filesIn, project, step } from "../support/runs.js";

const local = (trace) => `<l,{},${trace.replace(/\b[A-E]\b/g, "exec($&,{}->{},{l})")}>`;

test("the pipeline in specs/ computes what its inputs say", () => {
  const [out, trace] = [join(scratch, "pipeline"), join(scratch, "pipeline.json")];
  const system = "specs/pipeline/workflow.swirl";
  expect(
    swirl(["run", system, "specs/pipeline/metadata.yml", "--outdir", out, "--workdir", scratch, "--trace", trace])
      .status,
  ).toBe(0);
  const rows = (name) =>
    readFileSync(`specs/pipeline/${name}.txt`, "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(" "));
  const harmful = rows("scores")
    .filter(([, score]) => score < 0.05)
    .map(([variant]) => variant);
  const counts = rows("genotypes").map(([variant, genotypes]) => [
    variant,
    genotypes.slice(0, 3).replaceAll("0", "").length,
  ]);
  const expected = counts.filter(([variant, count]) => count > 0 && harmful.includes(variant));
  expect(filesIn(out)["frequency-north.txt"]).toBe(expected.map((row) => `${row.join(" ")}\n`).join(""));
  expect(Object.keys(filesIn(out))).toHaveLength(8);
  expect(swirl(["replay", system, trace]).status).toBe(0);
});

test("files, folders and text all travel, and stay text in a command", () => {
  const hostile = `a b'$(touch "$HERE/pwned")';\`x\``;
  const own = project(
    `<a,{(pf,f),(ps,s),(pn,n),(pb,b)}, exec(make,{(pf,f)}->{(p_tree,tree),(po,said)},{a}).
       (send(tree->p,a,b) | send(said->p,a,b) | send(f->p,a,b) | send(s->p,a,b) | send(n->p,a,b) | send(b->p,a,b))> |
     <b,{}, (${Array(6).fill("recv(p,a,b)").join("|")}).exec(use,{(pt,tree),(po,said),(pf,f),(ps,s),(pn,n),(pb,b)}->{all},{b})>`,
    {
      steps: {
        make: {
          ...step(
            "mkdir -p tree/empty tree/sub; cp",
            ["tree"],
            [{ valueFrom: "pf" }, { value: "tree/sub/x; echo said" }],
          ),
        },
        use: step(
          "(find tree/ | sort; cat a*; printf '[%s]'",
          ["all"],
          [..."osnb"].map((port) => ({ valueFrom: `p${port}` })).concat({ value: ") > all" }),
        ),
      },
      dependencies: {
        f: { type: "file", value: hostile.replace("/", "") },
        s: { type: "string", value: hostile },
        n: { type: "int", value: 2 },
        b: { type: "bool", value: true },
        tree: { type: "directory" },
        said: { type: "stdout" },
      },
    },
    { [hostile.replace("/", "")]: "content\n" },
  );
  expect(own.run("--trace", "trace.json")).toMatchObject({ status: 0, json: { steps: 2, transfers: 6 } });
  expect(own.read("out/all")).toBe(`tree/\ntree/empty\ntree/sub\ntree/sub/x\ncontent\n[said][${hostile}][2][true]`);
  expect(existsSync(join(own.folder, "pwned"))).toBe(false);
  const trace = own.read("trace.json");
  const sha256 = createHash("sha256").update("said").digest("hex");
  expect(own.swirl("replay", "system.swirl", "trace.json").status).toBe(0);
  const { path, ...head } = JSON.parse(trace);
  for (const wrong of [
    trace.replace(sha256, "0"),
    JSON.stringify({ ...head, path: path.slice(0, -1) }),
    JSON.stringify({ ...head, path: path.toReversed() }),
  ]) {
    expect(swirl(["replay", join(own.folder, "system.swirl"), "-"], wrong).status).toBe(1);
  }
});

test("two outputs cross one port in parallel, whole, into the location's own folders", () => {
  const own = project(
    "<a,{}, exec(s,{}->{x,y},{a}).(send(x->p,a,b) | send(y->p,a,b))> | <b,{}, (recv(p,a,b) | recv(p,a,b)).exec(t,{x,y}->{},{b})>",
    {
      steps: {
        s: step("head -c 5000000 /dev/zero > x; head -c 3000001 /dev/zero > y", ["x", "y"]),
        t: step("cat x y | wc -c > n; pwd >> n; cp n", [], [{ value: "OUT_DIR" }]),
      },
      locations: { b: { outdir: "of b", workdir: "work" } },
    },
  );
  expect(own.run().json.bytes).toBe(8_000_001);
  expect(own.read("out/of b/n")).toMatch(/^ *8000001\n.*\/work\/swirl-/);
});

test("nested sequences run in order, on a single location", () => {
  const steps = Object.fromEntries(
    [..."ABCDE"].map((name) => [name, step(`${name === "B" ? "sleep 0.3; " : ""}echo ${name} >> "$HERE/order"`)]),
  );
  const own = project(local("(A.(B|C).D)|E"), { steps });
  expect(own.run("--jobs", "5").status).toBe(0);
  expect(own.read("order").replace(/E|\n/g, "")).toMatch(/^A(BC|CB)D$/);
});

test("a step is a shell script of its own, with nothing on its standard input", () => {
  const steps = { A: step("sleep 0.05 & wait; cat; set -e; echo ready >&2; false; echo unreachable >&2") };
  expect(project(local("A"), { steps }).run().json.failure).toMatchObject({
    message: "step A exited with status 1",
    stderr: "ready\n",
  });
});

test("a location keeps to its limit, and takes one branch of a choice", () => {
  const steps = Object.fromEntries(
    [..."ABCDE"].map((name) => [name, step('mkdir "$HERE/busy" && sleep 0.05 && rmdir "$HERE/busy"')]),
  );
  expect(project(local("(A | B | C) | (D + E)"), { steps }).run("--jobs", "1").json).toMatchObject({
    succeeded: true,
    steps: 4,
  });
});

test("a step on two locations runs on both at once with its rank, even with one core each", () => {
  const meet = (name) =>
    step(
      `touch "$HERE/${name}$SWIRL_RANK"; until [ -e "$HERE/${name}$((1 - SWIRL_RANK))" ]; do sleep 0.02; done; echo $SWIRL_LOCATION > ${name}`,
      [name],
    );
  const [s, t] = ["exec(s,{}->{x},{a,b})", "exec(t,{}->{y},{b,a})"];
  const own = project(`<a,{}, ${s} | ${t}> | <b,{}, ${t} | ${s}>`, { steps: { s: meet("x"), t: meet("y") } });
  expect(own.run("--jobs", "1").status).toBe(0);
  expect(filesIn(join(own.folder, "out"))).toEqual({ x: "a\n", "b/x": "b\n", y: "b\n", "a/y": "a\n" });
});

test("resume repeats only what failed or changed", () => {
  const logged = (name, command, output) => step(`echo ${name} >> "$HERE/log"; ${command} > ${output}`, [output]);
  const own = project(
    "<a,{in}, exec(s,{in}->{x},{a}).send(x->p,a,b)> | <b,{}, recv(p,a,b).exec(t,{x}->{y},{b})>",
    {
      steps: { s: logged("s", "cat in", "x"), t: logged("t", 'cat x "$HERE/late"', "y") },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "1" },
  );
  expect(own.run().status).toBe(1);
  writeFileSync(join(own.folder, "late"), "!");
  expect(own.run("--resume").json).toMatchObject({ succeeded: true, steps: 1, resumed: 1 });
  expect(own.run("--resume").json).toMatchObject({ steps: 0, resumed: 2 });
  writeFileSync(join(own.folder, "in"), "2");
  expect(own.run("--resume").json).toMatchObject({ steps: 2, resumed: 0 });
  expect([own.read("log"), own.read("out/y")]).toEqual(["s\nt\nt\ns\nt\n", "2!"]);
});

test("a bundle is reproducible, and runs after it is moved and its inputs are gone", () => {
  const own = project(
    "<a,{in}, send(in->p,a,b)> | <b,{}, recv(p,a,b).exec(s,{in}->{x},{b})>",
    {
      steps: { s: step(`printf '%s' '\\"' | cat in - > x`, ["x"]) },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "hello" },
  );
  for (const outdir of ["one", "deep/two"])
    expect(own.swirl("compile", "system.swirl", "metadata.yml", "-o", outdir).status).toBe(0);
  expect(filesIn(join(own.folder, "one"))).toEqual(filesIn(join(own.folder, "deep/two")));
  renameSync(join(own.folder, "one"), join(own.folder, "moved away"));
  rmSync(join(own.folder, "in"));
  expect(spawnSync("./moved away/run.sh", [], own.options).status).toBe(0);
  expect(own.read("x")).toBe('hello\\"');
});

test("compile refuses a deadlock and a choice that it cannot run, and warns about precedence", () => {
  const stuck = project("<a,{}, recv(p,b,a)> | <b,{}, recv(p,a,b)>", {});
  expect(stuck.swirl("compile", "system.swirl", "metadata.yml", "-o", "b")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("waits for a send"),
  });
  expect(existsSync(join(stuck.folder, "b"))).toBe(false);
  expect(stuck.run("--force").json.failure.message).toBe("deadlock: nothing can move on a, b");
  expect(project(local("A + recv(p,l,l)"), {}).run().json.error.code).toBe("unsupported-choice");
  expect(project(local("A | B.C"), {}).run("--synthetic").stderr).toContain("swirlc reads all operators left to right");
  expect(project(local("A.B | C"), {}).run("--synthetic").stderr).not.toContain("warning");
  expect(project(local("A.B"), { steps: { A: step("true") } }).run().json.error.message).toContain(
    "needs a command for B",
  );
});

test("a synthetic run moves the bytes that verify predicts", () => {
  const reader = (id) => ({ id, inputs: ["p"], locations: ["b"] });
  const instance = {
    version: 1,
    locations: ["a", "b"],
    steps: [reader("s"), reader("t")],
    data: [{ id: "d", port: "p", size: 3e6, locations: ["a"] }],
  };
  const own = project("", {}, { "instance.json": JSON.stringify(instance) });
  const { before, after } = own.swirl("verify", "instance.json", "--json").json.savings.bytes;
  own.swirl("translate", "instance.json");
  expect(own.swirl("run", "workflow.swirl", "metadata.yml", "--synthetic", "--scale", "0.5", "--json").json.bytes).toBe(
    before / 2,
  );
  expect(own.swirl("run", "instance.json", "--synthetic", "--optimise", "--trace", "t.json", "--json").json.bytes).toBe(
    after,
  );
  expect(own.swirl("replay", "instance.json", "t.json").status).toBe(0);
});

const isRunnable = (system) => library.check(system).deadlockFree.verdict === "holds" && actionsOf(system).length > 3;
const generated = [
  ...fc
    .sample(arbitraryInstance({ plain: true }), { seed: 5, numRuns: 6 })
    .map((instance) => [true, library.encode(instance)]),
  ...fc
    .sample(arbitrarySystem({ choice: false }).filter(isRunnable), { seed: 5, numRuns: 8 })
    .map((system) => [false, system]),
];

test.each(generated)(
  "generated system %# runs over sockets, original and optimised alike",
  async (isWorkflow, system) => {
    const execs = actionsOf(system).filter(({ kind }) => kind === "exec");
    const names = (items) => items.map(({ datum }) => datum);
    // In a term, a datum can have several producers, so its content must not depend on which one ran.
    const content = ({ step: id, inputs }, datum) =>
      isWorkflow ? `(echo ${id}; cat /dev/null ${names(inputs).join(" ")})` : `echo ${datum}`;
    const commandOf = (exec) =>
      ["true", ...names(exec.outputs).map((datum) => `${content(exec, datum)} > ${datum}`)].join("; ");
    const initial = names(system.locations.flatMap(({ data }) => data));
    const own = project(
      "",
      {
        steps: Object.fromEntries(execs.map((exec) => [exec.step, step(commandOf(exec), names(exec.outputs))])),
        dependencies: Object.fromEntries(initial.map((datum) => [datum, { type: "file", value: datum }])),
      },
      Object.fromEntries(initial.map((datum) => [datum, `${datum}\n`])),
    );
    const results = [];
    for (const [index, subject] of [system, library.optimise(system).system].entries()) {
      const options = { outdir: join(own.folder, `out${index}`), workdir: own.folder, trace: true };
      const { failure, events, outputs } = await library.run(
        subject,
        library.loadMetadata(join(own.folder, "metadata.yml")),
        options,
      );
      expect(failure).toBeUndefined();
      expect(library.replayLog(subject, { kind: "run", path: events }).verdict).toBe("confirmed");
      results.push(outputs.map(({ datum, location, path }) => `${datum} ${location} ${readFileSync(path)}`).sort());
    }
    expect(results[1]).toEqual(results[0]);
  },
);
