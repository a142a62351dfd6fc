import { existsSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { racing } from "../../bench/systems.js";
import { genomes } from "../../specs/genomes.js";
import { saved, scratch, startSwirl, swirl } from "../support/cli.js";

const HOLDS = { verdict: "holds", method: "causal" };
const GENOMES = "specs/1000-genomes.yml";

test("verify reports every field of the interface", () => {
  const checks = { deadlockFree: HOLDS, diamond: HOLDS, confluent: HOLDS };
  expect(swirl(["verify", GENOMES, "--json"])).toMatchObject({
    status: 0,
    json: {
      steps: 26,
      locations: 10,
      original: { ...checks, sends: 63 },
      optimised: { ...checks, sends: 43 },
      bisimilar: HOLDS,
      sameData: HOLDS,
    },
  });
});

test("a saved report replays, and not on another system", () => {
  const report = swirl(["verify", "specs/two-data.yml", "--rules", "paper", "--json"]);
  expect(report.status).toBe(1);
  const replayed = swirl(["replay", "specs/two-data.yml", saved("report.json", report.stdout), "--json"]);
  expect(replayed).toMatchObject({ status: 0, json: { confirmed: true } });
  expect(replayed.json.results).toHaveLength(5);
  expect(
    swirl(["replay", "specs/two-data.yml", "-"], JSON.stringify(report.json.bisimilar.counterexample)).status,
  ).toBe(0);
  expect(swirl(["replay", "specs/example-2.swirl", "-"], report.stdout).status).toBe(1);
});

test("an equiv report replays on either of its files", () => {
  const files = ["|", "."].map((operator, i) =>
    saved(`${i}.swirl`, `<l,{},exec(a,{}->{},{l})${operator}exec(b,{}->{},{l})>`),
  );
  const { status, stdout } = swirl(["equiv", ...files, "--json"]);
  expect(status).toBe(1);
  for (const file of files) expect(swirl(["replay", file, "-"], stdout).status).toBe(0);
});

test("translate, optimize, fmt and equiv work together", () => {
  const out = join(scratch, "new/folder");
  expect(swirl(["translate", GENOMES, "-o", out, "--json"]).json).toEqual({
    steps: 26,
    dependencies: 38,
    locations: 10,
  });
  expect(readdirSync(out)).toEqual(["metadata.yml", "workflow.swirl"]);
  const { stdout } = swirl(["optimize", join(out, "workflow.swirl")]);
  expect(swirl(["fmt", "-"], stdout).stdout).toBe(stdout);
  expect(swirl(["equiv", GENOMES, "-", "--json"], stdout).json).toMatchObject({ bisimilar: HOLDS });
});

test("a limit gives exit 3 and what is known", () => {
  expect(swirl(["check", GENOMES, "--engine", "explicit", "--max-states", "500", "--json"])).toMatchObject({
    status: 3,
    json: { deadlockFree: { verdict: "unknown", limit: "states" } },
  });
  const each = (text, separator) => Array.from({ length: 100 }, (_, i) => text.replaceAll("#", i)).join(separator);
  const racing = `<m,{},${each("recv(q,w,m)", ".")}> | <w,{d},${each("exec(s#,{}->{r#},{w}).send(r#->q,w,m)", "|")}>`;
  expect(swirl(["explore", "-", "--max-memory", "1", "--json"], racing)).toMatchObject({
    status: 3,
    json: { complete: false, limit: "memory" },
  });
  expect(
    swirl(["explore", GENOMES, "--max-states", "9", "--export", "aut", "-o", join(scratch, "cut.aut")]).status,
  ).toBe(3);
  expect(existsSync(join(scratch, "cut.aut"))).toBe(false);
});

test.each([
  ["races", racing(7), []],
  ["races, cut short", racing(7), ["--max-states", "1000000"]],
  ["repeats", JSON.stringify({ version: 1, ...genomes(4, 3, 2, 2, 2) }), []],
])("threads do not change the result on %s", (_, text, flags) => {
  const [one, many] = ["1", "4"].map(
    (threads) => swirl(["explore", "-", "--threads", threads, "--json", ...flags], text).json,
  );
  expect(Number(one.states)).toBeGreaterThanOrEqual(1e6);
  expect(many).toEqual(one);
});

test("Ctrl-C prints what is known", async () => {
  const { child, done } = startSwirl(["explore", GENOMES, "--max-states", "1e15", "--json"]);
  await setTimeout(3000);
  child.kill("SIGINT");
  const { status, json } = await done;
  expect({ status, ...json }).toMatchObject({ status: 130, complete: false, limit: "interrupted" });
  expect(Number(json.states)).toBeGreaterThan(0);
});

test("bad input gives exit 2, a code, a position and the line", () => {
  const { status, stderr, json } = swirl(["check", "-", "--json"], "<l, {},\n\trecv(p,l,m)>");
  expect(status).toBe(2);
  expect(stderr).toBe("<stdin>:2:2: error[undeclared-location]: location m is not declared\n  \trecv(p,l,m)>\n  \t^\n");
  expect(json.error).toMatchObject({ code: "undeclared-location", line: 2, column: 2 });
});

test.each([
  [["check", "missing.swirl"], "unreadable"],
  [["check", "specs"], "unreadable"],
  [["check"], "usage"],
  [["chek", "x"], "usage"],
  [["check", GENOMES, "--max-states", "0"], "usage"],
  [["replay", GENOMES, GENOMES], "schema"],
  [["optimise", GENOMES, "-o", "package.json/x"], "unwritable"],
])("%j is refused", (args, code) => {
  expect(swirl(args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(`error[${code}]`) });
});

test("an oversized file is refused unread", () => {
  const file = saved("huge.swirl", "");
  truncateSync(file, 2 ** 30);
  expect(swirl(["check", file]).stderr).toContain("error[too-large]");
});

test("a failure leaves existing output as it was", () => {
  const workflow = saved("kept/workflow.swirl", "precious");
  saved("kept/metadata.yml/is-a-folder", "");
  expect(swirl(["translate", GENOMES, "-o", join(scratch, "kept")]).status).toBe(2);
  expect(readFileSync(workflow, "utf8")).toBe("precious");
  expect(readdirSync(join(scratch, "kept"))).toEqual(["metadata.yml", "workflow.swirl"]);
});

test.each([
  [". |", "exec(s#,{}->{},{l})"],
  [". +", "exec(s#,{}->{},{l})"],
  [". | +", "send(d->p,l,l)"],
])("nesting %s to the limit overflows no stack", (operators, action) => {
  const symbols = operators.split(" ");
  let trace = "recv(p,l,l)";
  for (let level = 0; level < 1000; level++)
    trace = `(${trace}${symbols[level % symbols.length]}${action.replace("#", level)})`;
  const file = saved("nested.swirl", `<l,{d},${trace}>`);
  const limit = ["--max-states", "3"];
  const report = swirl(["verify", file, "--json", "--rules", "paper", ...limit]);
  const others = [
    ["fmt", file],
    ["explore", file, ...limit],
    ["explore", file, "--count", ...limit],
  ].map((args) => swirl(args));
  if (report.status === 1) others.push(swirl(["replay", file, "-", "--max-states", "20"], report.stdout));
  for (const { status, stderr } of [report, ...others])
    expect([[0, 1, 3].includes(status), stderr]).toEqual([true, ""]);
});
