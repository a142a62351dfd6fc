import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { copyOf, eventually, filesIn, pidsOf, project, step } from "../support/runs.js";

const out = (own) => filesIn(join(own.folder, "out"));

test.each([
  ["run", "swirl run wf.yml"],
  ["run through a link to the folder", "ln -s . here; swirl run wf.yml -o here"],
  [
    "a bundle",
    "swirl translate wf.yml -o t; sed -i 's,value: /.*,value: ../table.txt,' t/*.yml; swirl compile t/*.swirl t/*.yml; ./run.sh",
  ],
])("with %s, a result does not replace its own input", (_, script) => {
  const own = copyOf("cases/runs/result-replaces-own-input", { "table.txt": "1\n2\n3\n" });
  expect(own.sh(`${script} && ${script.split("; ").at(-1)}`).status).toBe(0);
  expect([own.read("table.txt"), own.read("o/table.txt"), existsSync(join(own.folder, "o.2"))]).toEqual([
    "1\n2\n3\n",
    "1\n",
    false,
  ]);
});

test("no result replaces another location's input, a file that an input leads to, or the metadata", () => {
  const outputs = { x: "theirs", y: "kit/own", z: "linked", m: "metadata.yml" };
  const own = project(
    "<a,{}, exec(s,{}->{x,y,z,m},{a})> | <b,{theirs,kit}, 0>",
    {
      steps: {
        s: {
          command: `mkdir kit; touch ${Object.values(outputs).join(" ")}`,
          outputs: Object.fromEntries(
            Object.entries(outputs).map(([dataName, glob]) => [dataName, { dataName, glob }]),
          ),
        },
      },
      dependencies: { theirs: { type: "file", value: "theirs" }, kit: { type: "directory", value: "kit" } },
    },
    { theirs: "1", "kit/own": "2", linked: "3" },
  );
  own.sh("ln -s ../linked kit/link");
  const paths = own.run("--outdir", ".").json.outputs.map(({ path }) => relative(own.folder, path));
  expect(paths).toEqual(["m/metadata.yml", "x/theirs", "y/kit/own", "z/linked"]);
  expect(own.sh("cat theirs kit/own kit/link").stdout).toBe("123");
});

test("the folder that a run publishes in can be its input", () => {
  const own = project(
    "<a,{all}, exec(s,{all}->{x},{a}).exec(t,{all}->{y},{a})>",
    {
      steps: { s: step("echo new > x", ["x"]), t: step("touch y", ["y"]) },
      dependencies: { all: { type: "directory", value: "." } },
    },
    { x: "mine" },
  );
  expect(own.run("--outdir", ".").status).toBe(0);
  expect([own.read("x"), own.read("x.2/x")]).toEqual(["mine", "new\n"]);
});

test("a step cannot overwrite an input through OUT_DIR", () => {
  const own = project(
    "<a,{in}, exec(s,{in}->{},{a})>",
    {
      steps: { s: step("echo new > in; mkdir sub; touch sub/f; cp -r in sub", [], [{ value: "OUT_DIR" }]) },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "mine", "sub/old": "" },
  );
  expect(own.run("--outdir", ".").status).toBe(0);
  expect([own.read("in"), own.read("s/in"), readdirSync(join(own.folder, "sub"))]).toEqual([
    "mine",
    "new\n",
    ["f", "old"],
  ]);
});

function reports() {
  const own = copyOf("cases/runs/rerun-leaves-stale-folder");
  const run = (version) => {
    own.write(
      "wf.yml",
      own.read("template.yml").replace("VERSION", `${version} > report/only${version}; echo ${version}`),
    );
    return relative(own.folder, own.swirl("run", "wf.yml", "-o", "out", "--json").json.outputs[0].path);
  };
  return { ...own, run };
}

test("a rerun replaces its own folder, and keeps what the user has added or edited", () => {
  const own = reports();
  expect([1, 2, 3].map(own.run)).toEqual(Array(3).fill("out/report"));
  expect(out(own)).toEqual({ "report/only3": "3\n", "report/v.txt": "3\n" });
  own.sh("mkdir out/report/notes; echo mine > out/report/notes/a; echo edited > out/report/only3");
  expect([4, 5].map(own.run)).toEqual(Array(2).fill("out/report"));
  const mine = { "report/notes/a": "mine\n", "report/only3": "edited\n", "report/only5": "5\n" };
  expect(out(own)).toEqual({ ...mine, "report/v.txt": "5\n" });
  own.write("out/report/v.txt", "edited");
  expect([6, 7].map(own.run)).toEqual(Array(2).fill("out/o/report"));
  expect(out(own)).toEqual({ ...mine, "report/v.txt": "edited", "o/report/only7": "7\n", "o/report/v.txt": "7\n" });
});

test("a result goes around the user's folders and links, and replaces no file away from its own path", () => {
  const own = reports();
  own.sh("mkdir -p out/report elsewhere out/o.2; touch out/report/mine out/o.2/report; ln -s ../elsewhere out/o");
  expect(own.run(1)).toBe("out/o.3/report");
  expect(own.sh("find out/report out/o.2 elsewhere -type f").stdout).toBe("out/report/mine\nout/o.2/report\n");
});

test("results of one name on several locations all survive, run after run", () => {
  const names = [..."abcd"];
  const own = project(names.map((l) => `<${l},{}, exec(s${l},{}->{x${l}},{${l}})>`).join("|"), {
    steps: Object.fromEntries(
      names.map((l) => [
        `s${l}`,
        {
          command: `head -c 3000000 /dev/zero | tr '\\0' ${l} > r.txt`,
          outputs: { p: { dataName: `x${l}`, glob: `[r${l}].txt` } },
        },
      ]),
    ),
  });
  for (const _ of [1, 2]) {
    const { outputs } = own.run().json;
    expect(outputs.map(({ location, path }) => location + readFileSync(path, "utf8")[0]).sort()).toEqual([
      "aa",
      "bb",
      "cc",
      "dd",
    ]);
  }
});

test("folders in a result's name are kept", () => {
  const own = copyOf("cases/runs/pegasus-output-folders");
  own.swirl("run", "wf.yml", "-o", "out");
  expect(out(own)).toEqual({ "north/r.txt": "n\n", "south/r.txt": "s\n" });
});

test.each(["SIGINT", "SIGKILL"])("%s in the middle of publishing leaves no partial file", async (signal) => {
  const own = project(
    "<a,{}, exec(s,{}->{x},{a})>",
    { steps: { s: step("truncate -s 600M x", ["x"]) } },
    { "out/x": "earlier" },
  );
  const { child, done } = own.start();
  await eventually(() => pidsOf(own.folder).length > 0);
  const [location] = pidsOf(own.folder).filter((pid) => pidsOf("0-a.mjs").includes(pid));
  while (readdirSync(join(own.folder, "out")).length === 1 && child.exitCode === null) await setImmediate();
  process.kill(location, signal);
  expect((await done).status).toBe(1);
  await eventually(() => readdirSync(join(own.folder, "out")).length === 1);
  expect(own.read("out/x")).toBe("earlier");
});
