import fc from "fast-check";
import { expect, test } from "vitest";
import { congruent } from "../../../src/calculus/semantics/congruence.js";
import { reductions } from "../../../src/calculus/semantics/rules.js";
import { start } from "../../../src/calculus/semantics/state.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { forAll, shuffled, systems } from "../../support/properties.js";

const ACTIONS = { S: "send(d->p,l,l)", R: "recv(p,l,l)" };
const stateOf = (text) =>
  start(parse(text.replace(/\b[A-Z]\b/g, (name) => ACTIONS[name] ?? `exec(${name},{}->{},{l})`))).state;
const rulesOf = (derivation) => (derivation ? [derivation.rule, ...rulesOf(derivation.premise)] : []);

test.each([
  ["<l,{},A.B>", "exec(A)", "Congr Seq Exec", "<l,{},B>"],
  ["<l,{},(A | R).B> | <m,{},0>", "exec(A)", "Congr Par Seq L-Par Exec", "<l,{},R.B> | <m,{},0>"],
  ["<l,{},A.B + R>", "exec(A)", "Congr Choice Seq Exec", "<l,{},B>"],
  ["<l,{d},S | R>", "comm(d,p,l,l)", "Congr L-Comm", "<l,{d},0>"],
  [
    "<l,{d},(S.A | R.B | recv(q,l,l)).C>",
    "comm(d,p,l,l)",
    "Congr Seq L-Par Seq Seq L-Comm",
    "<l,{d},(A | B | recv(q,l,l)).C>",
  ],
  ["<l,{d},send(d->p,l,m).A> | <m,{},recv(p,l,m)>", "comm(d,p,l,m)", "Congr Seq Comm", "<l,{d},A> | <m,{d},0>"],
  ["<l,{},exec(s,{}->{d},{l,m})> | <m,{},exec(s,{}->{d},{m,l})>", "exec(s)", "Congr Exec", "<l,{d},0> | <m,{d},0>"],
])("%s reduces by %s", (text, label, rules, result) => {
  const found = [...reductions(stateOf(text))];
  expect(found.map((reduction) => [reduction.label, rulesOf(reduction.derivation).join(" ")])).toEqual([
    [label, rules],
  ]);
  expect(congruent(found[0].target, stateOf(result))).toBe(true);
});

test.each([
  "<l,{d},S + R>",
  "<l,{d},S.R>",
  "<l,{},S | R>",
  "<l,{d},exec(s,{d}->{},{l,m})> | <m,{},exec(s,{d}->{},{l,m})>",
])("%s is stuck", (text) => expect([...reductions(stateOf(text))]).toEqual([]));

test.each([
  ["A | A", "A"],
  ["A + A", "A"],
  ["A.B", "B.A"],
  ["A.(B + C)", "A.B + A.C"],
])("%s is not congruent to %s", (left, right) => {
  expect(congruent(stateOf(`<l,{},${left}>`), stateOf(`<l,{},${right}>`))).toBe(false);
});

test("reordering, regrouping and units keep a system congruent", () => {
  forAll(
    systems.chain((system) => fc.tuple(fc.constant(system), shuffled(system))),
    150,
    (pair) => {
      expect(congruent(...pair.map((system) => start(system).state))).toBe(true);
    },
  );
});

test("leaving out equal operands loses no successor", () => {
  forAll(systems, 200, (system) => {
    const { state } = start(system);
    const [all, distinct] = ["all", "distinct"].map((which) => [...reductions(state, which)]);
    for (const { label, target } of all)
      expect(distinct.some((own) => own.label === label && congruent(own.target, target))).toBe(true);
  });
});
