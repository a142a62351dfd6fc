import { expect, test } from "vitest";
import { chain, layered, wide, withRaceAndChoice } from "../../bench/systems.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { combine } from "../../src/calculus/syntax/terms.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { equiv } from "../../src/verifier/compare.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { check, verify } from "../../src/verifier/verify.js";
import { encode } from "../../src/workflow/encode.js";

const verdicts = (report) => Object.values(report).flatMap((value) => value.verdict ?? []);
const original = encode(layered(5000));

function expectFailure({ verdict, counterexample }, system, against) {
  expect(verdict).toBe("fails");
  expect(replay(system, counterexample, { against })).toMatchObject({ verdict: "confirmed" });
  return counterexample;
}

test("a dropped recv among 5,000 steps is found and traced to its line", () => {
  const text = print(encode(chain(5000))).replace("recv(p2500,l4,l5).", "");
  const system = parse(text);
  const { stuck } = expectFailure(check(system).deadlockFree, system);
  const line = text.split("\n").findIndex((source) => source.includes("send(d2500->")) + 1;
  expect(stuck[0]).toMatchObject({
    action: "send(d2500->p2500,l4,l5)",
    line,
    waitsFor: ["a recv on port p2500 at l5, but there is none"],
  });
  expect(expectFailure(equiv(encode(chain(5000)), system).bisimilar, encode(chain(5000)), system).steps.at(-1)).toBe(
    "s2501",
  );
});

test.each(["recv(pin,driver,l3).", "send(din->pin,driver,l3) |"])("dropping one %s of many is found", (action) => {
  const system = parse(print(original).replace(action, ""));
  const report = check(system);
  expectFailure(report.deadlockFree, system);
  if (action.startsWith("recv")) expect(verdicts(report)).toEqual(["fails", "holds", "holds"]);
  else for (const verdict of [report.diamond, report.confluent]) expectFailure(verdict, system);
});

test.each([
  ["original", original, 1],
  ["original", original, 301],
  ["optimised", optimise(original).system, 301],
])("a `|` turned into `.` in the %s system is found", (_, system, at) => {
  const locations = system.locations.map((location) => {
    if (location.name !== "l0") return location;
    const { parts } = location.trace;
    return { ...location, trace: combine("par", parts.toSpliced(at, 2, combine("seq", parts.slice(at, at + 2)))) };
  });
  const changed = parse(print({ locations }));
  const { explanation } = expectFailure(equiv(original, changed).bisimilar, original, changed);
  expect(explanation).toMatch(new RegExp(`step s${8 * (at + 1)} \\(line \\d+\\) waits for s${8 * at} `));
});

test("a race and a choice among 1,000 steps leave nothing unknown", () => {
  const system = parse(withRaceAndChoice(print(encode(layered(1000)))));
  const report = verify(system);
  for (const side of [report.original, report.optimised]) {
    expect(verdicts(side)).toEqual(["holds", "fails", "holds"]);
    expectFailure(side.diamond, system);
  }
  expect(verdicts(report)).toEqual(["holds", "holds"]);
  const broken = verify(system, { rules: "paper" });
  for (const verdict of [broken.bisimilar, broken.sameData, broken.optimised.deadlockFree])
    expectFailure(verdict, system);
});

test("a choice that dozens of steps no longer wait for is found without trying all their orders", () => {
  const text = print(encode(wide(400))).replace(
    /exec\(s0,.*?,\{l0\}\)/,
    "$&.(exec(a,{}->{},{l0}) + exec(b,{}->{},{l0}))",
  );
  expectFailure(verify(parse(text), { rules: "paper", maxStates: 2000 }).bisimilar, parse(text));
});

test("systems that differ only inside a choice are compared inside a large workflow", () => {
  const variant = (choice) =>
    parse(
      print(encode(layered(1000))).replace(
        /exec\(s500,.*?,\{l4\}\)/,
        `$&.(${choice.replace(/[A-C]/g, "exec($&,{}->{},{l4})")})`,
      ),
    );
  const [late, early] = [variant("A.(B + C)"), variant("A.B + A.C")];
  expect(expectFailure(equiv(late, early).bisimilar, late, early).kind).toBe("formula");
  for (const engine of ["local", "reduced"])
    expect(equiv(late, variant("A.(C + B + C)"), { engine }).bisimilar.verdict).toBe("holds");
  expect(verdicts(check(early))).toEqual(["holds", "holds", "holds"]);
});
