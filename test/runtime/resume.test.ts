import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyOf, project, step } from "../support/runs.js";

test("an edited transformation runs again", () => {
  const own = copyOf("cases/runs/resume-ignores-edited-tool");
  own.write("tool.sh", "#!/bin/sh\necho one > r.txt\n", 0o755);
  own.sh(
    "swirl run wf.yml -o out; cp -p tool.sh was; sed -i s/one/two/ tool.sh; touch -r was tool.sh; swirl run wf.yml -o out --resume",
  );
  expect(own.read("out/r.txt")).toBe("two\n");
});

test.each(['sh "$HERE"/bin/tool', "tool", `sh -c '. "$HERE/bin/tool"'`, '(cd "$HERE/bin" && sh tool)'])(
  "an edited script is noticed when it is started as %s",
  (command) => {
    const own = project(
      "<a,{}, exec(s,{}->{x},{a})>",
      { steps: { s: step(`echo s >> "$HERE/log"; ${command} > x`, ["x"]) } },
      { "bin/keep": "", log: "" },
    );
    own.options.env.PATH = `${own.folder}/bin:${process.env.PATH}`;
    own.write("bin/tool", "echo one", 0o755);
    expect([own.run().json.steps, own.run("--resume").json.steps]).toEqual([1, 0]);
    own.write("bin/tool", "echo two");
    expect([own.run("--resume").json.steps, own.read("out/x")]).toEqual([1, "two\n"]);
  },
);

test("deleted results come back, those that another step reads and those written to OUT_DIR too", () => {
  const job = (id, script, uses) => ({ id, name: "sh", arguments: ["-c", script], uses });
  const jobs = [
    job("a", "echo 1 > d/mid", [{ lfn: "d/mid", type: "output" }]),
    job("b", "cp d/mid end", [
      { lfn: "d/mid", type: "input" },
      { lfn: "end", type: "output" },
    ]),
  ];
  const own = project(
    "<a,{}, exec(s,{}->{},{a})>",
    { steps: { s: step("echo 2 > f; cp f", [], [{ value: "OUT_DIR" }]) } },
    { "wf.json": JSON.stringify({ pegasus: "5.0", jobs }) },
  );
  const both = (flag) => `swirl run wf.json -o out ${flag}; swirl run system.swirl metadata.yml -o out ${flag}`;
  expect(own.sh(`${both("")}; rm -r out; ${both("--resume")}; cat out/d/mid out/end out/f`)).toMatchObject({
    stdout: "1\n1\n2\n",
    stderr: expect.stringContaining("Steps run: 0, and 2 resumed"),
  });
});

test("a dry run says which steps would run and why, and changes nothing", () => {
  const own = project(
    "<a,{in}, exec(s,{in}->{x},{a}).send(x->p,a,b) | exec(u,{}->{z},{a})> | <b,{}, recv(p,a,b).exec(t,{x}->{y},{b})>",
    {
      steps: { s: step("cp in x", ["x"]), t: step("cp x y", ["y"]), u: step("touch z", ["z"]) },
      dependencies: { in: { type: "file", value: "in" } },
    },
    { in: "1" },
  );
  const reasons = (...flags) =>
    Object.fromEntries(
      own.run("--dry-run", ...flags).json.planned.flatMap(({ step: id, runs, reason }) => (runs ? [[id, reason]] : [])),
    );
  expect(reasons("--resume").t).toBe("it has not finished before");
  expect(existsSync(join(own.folder, "out"))).toBe(false);
  own.run();
  expect(reasons().s).toBe("--resume was not given");
  expect(reasons("--resume")).toEqual({});
  own.sh("chmod 600 in; rm tmp/*/*/steps/u/work/z");
  expect(reasons("--resume")).toEqual({
    s: "its input in has changed",
    t: "its input x will be made again, and may differ",
    u: "its output z is gone or has changed",
  });
  expect(own.sh("swirl run system.swirl metadata.yml -o out --resume --dry-run").stdout).toMatch(
    /would run s on a: its input in has changed\n.*Steps to run: 3. To skip: 0.\n$/s,
  );
  expect(own.run("--resume").json.steps).toBe(3);
});

test("a resumed run sends only what a step that runs needs, and its log says so and replays", () => {
  const own = project(
    `<a,{}, exec(s,{}->{x},{a}).send(x->p,a,b)> | <b,{}, recv(p,a,b).(exec(t,{x}->{y},{b}) | send(x->p,b,c))> |
     <c,{more}, recv(p,b,c).exec(u,{x,more}->{z},{c})>`,
    {
      steps: {
        s: step("head -c 100000 /dev/zero > x", ["x"]),
        t: step("wc -c < x > y", ["y"]),
        u: step("cat x more | wc -c > z", ["z"]),
      },
      dependencies: { more: { type: "file", value: "more" } },
    },
    { more: "1" },
  );
  const resume = () => {
    const { steps, bytes } = own.run("--resume", "--trace", "log.json").json;
    expect(own.swirl("replay", "system.swirl", "log.json").status).toBe(0);
    const unsent = JSON.parse(own.read("log.json")).path.filter(({ sent }) => sent === false);
    return [steps, bytes, unsent.map(({ label }) => label), own.read("out/z")];
  };
  expect(resume()).toEqual([3, 200_000, [], "100001\n"]);
  expect(resume()).toEqual([0, 0, ["comm(x,p,a,b)", "comm(x,p,b,c)"], "100001\n"]);
  own.write("more", "12");
  expect(resume()).toEqual([1, 200_000, [], "100002\n"]);
  own.write("metadata.yml", own.read("metadata.yml").replace("wc -c < x", "wc -l < x"));
  expect(resume()).toEqual([1, 100_000, ["comm(x,p,b,c)"], "100002\n"]);
});
