import { join } from "node:path";
import { expect, test } from "vitest";
import { saved, scratch, swirl } from "../support/cli.js";

const EXAMPLE = "specs/example-2.swirl";
const step = (script, ...flags) => swirl(["step", EXAMPLE, ...flags], script.replaceAll("; ", "\n"));
const lastAnswer = (script) =>
  step(script)
    .stdout.split(/^> .*\n/m)
    .at(-1);

test("the stepper marks what changed and lists what can fire", () => {
  const answer = lastAnswer("fire s1; 1");
  expect(answer).toContain("* <l1, {+d1}, exec(s2,{d1}->{},{l1})>\n  <l2, {}, recv");
  expect(answer.match(/^ +\d {2}.*/gm)).toEqual(["  1  comm(d2,p2,ld,l2)", "  2  comm(d2,p2,ld,l3)", "  3  exec(s2)"]);
});

test("undo, redo, comms and random move along the path", () => {
  const length = (script) => step(script, "--json").json.path.length;
  expect(["1; comms", "1; comms; undo 2", "1; comms; reset; redo 3", "random 2"].map(length)).toEqual([4, 2, 3, 2]);
  const [one, again, other] = ["7", "7", "8"].map(
    (seed) => swirl(["step", "specs/1000-genomes.yml", "--seed", seed, "--json"], "random").json,
  );
  expect(one).toEqual({ ...again, status: "finished" });
  expect(one.path).not.toEqual(other.path);
});

test("why names what an action waits for", () => {
  expect(lastAnswer("why s2")).toContain("waits for recv(p1,ld,l1) on line 4, which is before it in the trace");
  expect(lastAnswer("1; 2; why s3")).toContain("waits for step s3 on l3, but step s3 on line 6 is not active yet");
});

test("a derivation has the paper's rule names, as text and as LaTeX", () => {
  expect(lastAnswer("1; derive 1").match(/(?<=─ ).*/g)).toEqual(["Comm", "Seq", "L-Par", "Par", "Congr"]);
  const latex = lastAnswer("1; latex");
  expect(latex.match(/(?<=left=)[\w-]+/g)).toEqual(["Congr", "Par", "Seq", "Exec"]);
  expect(latex).toContain(
    "\\mathtt{exec}(\\mathit{s1},\\{\\}\\mapsto \\{\\mathit{d1},\\mathit{d2}\\},\\{\\mathit{ld}\\})",
  );
});

test("a saved path replays and loads, and a counterexample loads on its own side", () => {
  const file = join(scratch, "my path.json");
  step(`random 3; save ${file}`);
  expect(swirl(["replay", EXAMPLE, file]).status).toBe(0);
  expect(step("", "--load", file, "--json").json.path).toHaveLength(3);
  const report = saved("report.json", swirl(["verify", "specs/two-data.yml", "--rules", "paper", "--json"]).stdout);
  expect(swirl(["step", "specs/two-data.yml"], `load ${report}`).stdout).toMatch(
    /on the optimised system.*Deadlock\..*none is left/s,
  );
  expect(swirl(["step", "specs/two-data.yml"], `load ${report} bisimilar`).stdout).toContain("Finished.");
});

test("a script stops at a command that fails", () => {
  expect(step("9; 1")).toMatchObject({ status: 2, stderr: expect.stringContaining("9 is not an enabled reduction") });
});
