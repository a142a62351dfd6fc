import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { saved, scratch, swirl } from "../support/cli.js";

const [OLD, NEW, RULES] = ["workflow.yml", "revised.yml", "rules.txt"].map((name) => `specs/residency/${name}`);

test("the JSON has each list, and the picture each mark", () => {
  const picture = join(scratch, "diff.svg");
  const { status, json } = swirl([
    "diff",
    OLD,
    NEW,
    "--properties",
    RULES,
    "--property",
    "summarise before chart",
    "--svg",
    picture,
    "--json",
  ]);
  expect(status).toBe(1);
  expect(json).toMatchObject({
    steps: {
      added: ["chart"],
      removed: [],
      renamed: [],
      moved: [{ name: "report", from: ["hospital"], to: ["cloud2"] }],
    },
    orderings: { added: [], removed: [] },
    flows: { added: [["patients", "cloud2"]], removed: [] },
    properties: [
      { name: "residency", from: "holds", to: "fails" },
      { from: "invalid", to: "holds" },
    ],
    traffic: { old: [], new: [{ from: "hospital", to: "cloud2", sends: 2, bytes: 0, unsizedSends: 2 }] },
  });
  const marked = [...readFileSync(picture, "utf8").matchAll(/<title>(\w+)<\/title><rect class="step (\w+)"/g)];
  expect(marked.map(([, name, mark]) => `${name} ${mark}`).sort()).toEqual([
    "chart new",
    "report changed",
    "report gone",
  ]);
  expect(swirl(["diff", OLD, NEW, "--property", "clean before chrat"]).status).toBe(2);
});

test("what a race hides is said, and fails under --strict", () => {
  const race = "specs/producers-race.yml";
  const { status, stdout } = swirl(["diff", race, race]);
  expect([
    status,
    swirl(["diff", race, race, "--strict"]).status,
    swirl(["diff", OLD, OLD, "--strict"]).status,
  ]).toEqual([0, 1, 0]);
  expect(stdout).toMatch(/orderings of report were not compared.*\nNo differences in what could be compared/);
});

test("a new deadlock is a difference", () => {
  const text = "<a,{x},send(x->p,a,b)|recv(q,b,a)> | <b,{y},send(y->q,b,a)|recv(p,a,b)>";
  const { json } = swirl(["diff", saved("free.swirl", text), "-", "--json"], text.replaceAll(")|", ")."));
  expect(json.properties).toEqual([{ property: "deadlock-free", from: "holds", to: "fails" }]);
});

test("in Markdown, names stay inside the fence", () => {
  const name = "x\n```\n@team <img> ````";
  const hostile = saved(
    "hostile.yml",
    readFileSync(NEW, "utf8").replace("id: chart,", `id: chart, name: ${JSON.stringify(name)},`),
  );
  const lines = swirl(["diff", OLD, hostile, "--markdown"]).stdout.trimEnd().split("\n");
  expect(lines.filter((line) => !/^([-+~!?] | {2}|Traffic)/.test(line))).toEqual([
    "### Differences: 1 flow, 2 steps",
    "",
    "`````diff",
    "`````",
  ]);
  expect(lines.join("\n")).toContain("+ x\\x0a```\\x0a@team");
});

test("the log of a run gives the sizes of the traffic", () => {
  const [pipeline, trace] = ["specs/pipeline/workflow.swirl", join(scratch, "sizes.json")];
  expect(
    swirl(["run", pipeline, "specs/pipeline/metadata.yml", "-o", join(scratch, "out"), "--optimise", "--trace", trace])
      .status,
  ).toBe(0);
  const moved = JSON.parse(readFileSync(trace, "utf8")).path.filter(({ label }) => label.startsWith("comm"));
  const total = moved.flatMap(({ data }) => data).reduce((sum, { size }) => sum + size, 0);
  const reports = [["verify"], ["optimise"], ["diff", pipeline]].map(
    (command) => swirl([...command, pipeline, "--trace", trace, "--json"]).json,
  );
  expect(total).toBeGreaterThan(0);
  for (const { traffic } of reports)
    expect((traffic.new ?? traffic).reduce((sum, { bytes }) => sum + bytes, 0)).toBe(total);
  expect(swirl(["verify", pipeline]).stdout).toMatch(/Traffic after optimisation\n.* of unknown size/);
  expect(swirl(["verify", "specs/example-2.swirl", "--trace", trace]).stderr).toContain("the size of no datum");
});

test("equiv says in what two steps of one name differ", () => {
  const one = saved("one.swirl", "<a,{x,y},exec(s,{x}->{z},{a})> | <b,{x,y},0>");
  const other = saved("other.swirl", "<a,{x,y},0> | <b,{x,y},exec(s,{y}->{z,w},{b})>");
  expect(swirl(["equiv", one, other]).stdout).toMatch(
    /there it (reads y in place of x, and also writes w, and runs on b in place of a|reads x in place of y, and no longer writes w, and runs on a in place of b)\./,
  );
});

test("a leak lights up its steps and transfers, from a property or from a stored report", () => {
  const input = [OLD, "--mapping", "specs/residency/careless.yml"];
  const report = saved("leak.json", swirl(["check", ...input, "--properties", RULES, "--json"]).stdout);
  for (const flags of [
    ["--properties", RULES],
    ["--trace", report],
  ]) {
    const { stdout } = swirl(["view", ...input, ...flags, "--svg", "workflow", "-o", "-"]);
    expect(stdout.match(/\w+(?=<\/title><rect class="step lit")/g)).toEqual(["clean", "summarise", "report"]);
    expect(stdout.match(/(?<=class="edge lit"[^>]*><title>)\w+ to \w+/g)).toEqual([
      "clean to summarise",
      "summarise to report",
    ]);
  }
});
