import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { equiv } from "../../src/verifier/compare.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { check, verify } from "../../src/verifier/verify.js";

const system = (trace) => parse(`<l,{},${trace.replace(/[A-D]/g, "exec($&,{}->{},{l})")}>`);
const verdictOf = (subject, counterexample, against) => replay(subject, counterexample, { against }).verdict;

test("a counterexample that was tampered with is refuted", () => {
  const subject = system("A.B.recv(p,l,l) + C.D");
  const { deadlockFree, diamond, confluent } = check(subject);
  const { path } = deadlockFree.counterexample;
  const finished = [
    { label: "exec(C)", actions: [3] },
    { label: "exec(D)", actions: [4] },
  ];
  for (const wrong of [
    path.slice(0, 1),
    path.toReversed(),
    finished,
    [{ label: "exec(A)", actions: [99] }],
    [{ ...path[0], label: "exec(B)" }, path[1]],
  ]) {
    expect(verdictOf(subject, { ...deadlockFree.counterexample, path: wrong })).toBe("refuted");
  }
  expect(verdictOf(subject, { ...confluent.counterexample, otherPath: confluent.counterexample.path })).toBe("refuted");
  expect(
    verdictOf(system("A.B + C.B"), { ...diamond.counterexample, moves: [path[0], { label: "exec(C)", actions: [2] }] }),
  ).toBe("refuted");
  expect(
    verdictOf(system("A | C"), { ...diamond.counterexample, moves: [path[0], { label: "exec(C)", actions: [1] }] }),
  ).toBe("refuted");
});

test.each([
  ["trace", "A | B", "A.B"],
  ["formula", "A.(B + C)", "A.B + A.C"],
])("a %s needs the other system to differ", (kind, left, right) => {
  const { counterexample } = equiv(system(left), system(right)).bisimilar;
  const [own, other] = counterexample.side === "left" ? [left, right] : [right, left];
  expect(counterexample.kind).toBe(kind);
  expect(verdictOf(system(own), counterexample, system(other))).toBe("confirmed");
  expect(verdictOf(system(other), counterexample, system(own))).toBe("confirmed");
  expect(verdictOf(system(own), counterexample, system(own))).toBe("refuted");
  expect(verdictOf(system(own), counterexample)).toBe("unknown");
});

test("different data is refuted when the other system can end the same way", () => {
  const subject = parse(
    "<l,{}, exec(s,{}->{d},{l}) | send(d->p,l,m).send(e->p,l,m) | exec(t,{}->{e},{l})> | <m,{}, recv(p,l,m).recv(p,l,m)>",
  );
  const { counterexample } = verify(subject, { rules: "paper" }).sameData;
  expect(verdictOf(subject, counterexample)).toBe("confirmed");
  expect(verdictOf(subject, { ...counterexample, rules: "safe" })).toBe("refuted");
});

test.each(["auto", "explicit"])("with engine %s, a step with another dataflow is another barb", (engine) => {
  const [left, right] = ["{}", "{d}"].map((outputs) => parse(`<l,{},exec(s,{}->${outputs},{l})>`));
  const { counterexample } = equiv(left, right, { engine }).bisimilar;
  expect(counterexample.explanation).toContain("another dataflow or mapping");
  expect(verdictOf(left, counterexample, right)).toBe("confirmed");
});

test("a formula thousands of steps deep is built and confirmed", () => {
  const chain = Array.from({ length: 4000 }, (_, i) => `exec(s${i},{}->{},{l})`).join(".");
  const [left, right] = ["A.(B + C)", "(A.B + A.C)"].map((end) => system(`${chain}.${end}`));
  const { counterexample } = equiv(left, right, { engine: "explicit" }).bisimilar;
  expect(counterexample.nodes.length).toBeGreaterThan(4000);
  expect(verdictOf(left, counterexample, right)).toBe("confirmed");
});
