import fc from "fast-check";
import { expect, test } from "vitest";
import { holdsOf } from "../../src/calculus/properties/evaluate.js";
import { Resolver } from "../../src/calculus/properties/resolve.js";
import { passageOf } from "../../src/calculus/properties/syntax.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { actionsOf } from "../../src/calculus/syntax/terms.js";
import { check, verify } from "../../src/verifier/verify.js";
import { saved, swirl } from "../support/cli.js";
import { Coverage, forAll, smallGraph, systems } from "../support/properties.js";

const at = (path) => `test/cases/meaning/${path}`;
const TEXT = "<l, {x}, exec(a,{}->{},{l}).exec(b,{}->{},{l}) | exec(dead,{missing}->{},{l})> | <m, {}, 0>";
const SYSTEM = parse(TEXT);
const doubtsOf = (property) => check(SYSTEM, { properties: [property] }).properties[0].doubts ?? [];

test.each([
  ["never ran(a) and never ran(b)", "ambiguous vacuous"],
  ["always ran(a) or not eventually ran(b)", "ambiguous"],
  ["never (ran(b)) and a before b", "ambiguous"],
  ["(never has(m, x)) and never ran(dead)", ""],
  ["always (ran(a) or eventually ran(b))", ""],
  ["always ran(a) or (eventually ran(b))", ""],
  ["always ran(a) implies eventually ran(b)", ""],
  ["never ran(b) and not ran(a)", ""],
  ["never ran(dead)", ""],
  ["a before b and never has(m, x)", ""],
  ["not ran(b) until ran(a)", ""],
  ["not deadlock", "initial"],
  ["ran(a)", "initial"],
  ["ran(a) implies eventually ran(b)", "initial"],
  ["a before dead", "vacuous"],
  ["always ran(dead) implies ran(a)", "vacuous"],
  ["never ran(a) and has(m, x)", "vacuous"],
  ["always not (ran(a) and ran(dead))", "vacuous"],
  ["always ran(a) implies (ran(dead) implies finished)", "vacuous"],
  ["(a before dead) and never ran(a)", ""],
])("%s has the doubts [%s]", (property, kinds) => {
  expect(
    doubtsOf(property)
      .map(({ kind }) => kind)
      .join(" "),
  ).toBe(kinds);
});

test("a doubt gives both readings, or says what never happens", () => {
  expect(doubtsOf("always ran(a) implies eventually ran(b) and never ran(dead)")[0].message).toContain(
    "read as always ran(a) implies eventually (ran(b) and never ran(dead)), and not as (always ran(a) implies eventually ran(b)) and (never ran(dead))",
  );
  expect(doubtsOf("a before dead")[0].message).toContain("dead can never run");
});

test("a rule is vacuous exactly if its trigger is true at no point of the reference semantics", () => {
  const coverage = new Coverage();
  forAll(fc.tuple(systems, fc.nat(), fc.nat()), 150, ([system, i, j]) => {
    const steps = actionsOf(system).flatMap(({ step }) => step ?? []);
    fc.pre(steps.length > 0);
    smallGraph(system);
    const trigger = `enabled(${steps[i % steps.length]}) and not ran(${steps[j % steps.length]})`;
    const isPossible = holdsOf(system, new Resolver(system).resolve(passageOf(`possibly ${trigger}`, "p")).formula);
    const [{ verdict, doubts }] = check(system, { properties: [`always ${trigger} implies not finished`] }).properties;
    expect([verdict, doubts?.[0].kind]).toEqual(["holds", isPossible ? undefined : "vacuous"]);
    coverage.saw(isPossible);
  });
  coverage.expectEach([true, false], 10);
});

test.each([
  ["never-and-never/leak.swirl", "--properties", at("never-and-never/rules.txt")],
  ["property-only-at-start/leak.swirl", "--property", "not has(cloud, secret)"],
  ["property-only-at-start/stuck.swirl", "--property", "not deadlock"],
  ["property-only-at-start/stuck.swirl", "--property", "ran(a) implies eventually ran(b)"],
  ["vacuous-holds/stuck.swirl", "--property", "always ran(book) implies eventually ran(pay)"],
  ["vacuous-holds/stuck.swirl", "--property", "pay before book"],
])("%s %s %s holds, with a doubt that only --strict counts", (file, ...flags) => {
  const [lenient, strict] = [[], ["--strict", "--json"]].map((more) => swirl(["check", at(file), ...flags, ...more]));
  expect(lenient).toMatchObject({ status: 0, stdout: expect.stringMatching(/^holds .*\n {4}doubt \(/) });
  expect([strict.status, strict.json.passed, strict.json.properties[0].verdict]).toEqual([1, false, "holds"]);
});

test("the library and verify are strict on request", () => {
  const passed = (property) => verify(SYSTEM, { properties: [property], only: ["bisimilar"], strict: true }).passed;
  expect([passed("a before b"), passed("a before dead"), passed("b before a")]).toEqual([true, false, false]);
  expect(swirl(["verify", "-", "--only", "diamond", "--property", "a before dead", "--strict"], TEXT).status).toBe(1);
});

test("a rule may have a name, which reports use, and its evidence replays", () => {
  const system = saved("named.swirl", TEXT);
  const rules = saved(
    "rules.txt",
    'version: 1\nin order: b before a\n"rule: 2":\n  never ran(dead)\nplain:never ran(dead)\n',
  );
  const { json, stdout } = swirl(["check", system, "--properties", rules, "--json"]);
  expect(json.properties.map(({ name, property }) => [name, property])).toEqual([
    ["in order", "b before a"],
    ["rule: 2", "never ran(dead)"],
    ["plain", "never ran(dead)"],
  ]);
  expect(swirl(["check", system, "--properties", rules]).stdout).toMatch(/^fails .* in order: b before a$/m);
  expect(swirl(["replay", system, saved("report.json", stdout)]).status).toBe(0);
  expect(
    swirl(["check", system, "--properties", saved("later.txt", "version: 2\nfinished"), "--json"]).json.error.code,
  ).toBe("schema");
  expect(
    swirl(["check", system, "--properties", saved("bad.txt", "rule: never ran(c)"), "--json"]).json.error,
  ).toMatchObject({ code: "unknown-name", column: 17 });
});

test.each([
  ["never ", "ran(a)", "fails"],
  ["", "has(l, x)", "holds"],
  ["never has(m, x) and ", "ran(b)", "holds"],
])("%s%s, with 200,000 operands of and, %s", (start, operand, verdict) => {
  const property = start + Array(200_000).fill(operand).join(" and ");
  expect(check(SYSTEM, { properties: [property] }).properties[0].verdict).toBe(verdict);
});
