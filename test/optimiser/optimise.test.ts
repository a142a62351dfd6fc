import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitraryInstance, arbitrarySystem } from "../../src/audit/generators.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { actionsOf, mapActions } from "../../src/calculus/syntax/terms.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { check, verify } from "../../src/verifier/verify.js";
import { encode } from "../../src/workflow/encode.js";
import * as oracle from "../support/oracle.js";
import { Coverage, forAll, smallGraph, systems } from "../support/properties.js";

const optimised = (text, rules) => print(optimise(parse(text), { rules }).system);
const changes = (system) => actionsOf(optimise(system).system).length < actionsOf(system).length;

test("the safe rules keep behaviour, data and deadlock freedom, on the reference semantics", () => {
  forAll(systems.filter(changes), 300, (system) => {
    const [before, after] = [smallGraph(system, 150), smallGraph(optimise(system).system)];
    expect(oracle.bisimilar(before, after)).toBe(true);
    expect(oracle.sameData(before, after)).toBe(true);
    if (oracle.propertiesOf(before).deadlockFree) expect(oracle.propertiesOf(after).deadlockFree).toBe(true);
  });
});

test("the safe rules pass enumeration on larger terms, many of which the paper's rules break", () => {
  const coverage = new Coverage();
  const larger = fc.oneof(arbitrarySystem({ maxEvents: 9 }), arbitrarySystem({ maxEvents: 9, repeats: false }));
  forAll(larger.filter(changes), 600, (system) => {
    const { bisimilar, sameData, original, optimised } = verify(system, { engine: "explicit" });
    expect([bisimilar.verdict, sameData.verdict]).toEqual(["holds", "holds"]);
    if (original.deadlockFree.verdict === "holds") expect(optimised.deadlockFree.verdict).toBe("holds");
    coverage.saw(verify(system, { rules: "paper" }).bisimilar.verdict);
  });
  coverage.expectEach(["holds", "fails"], 50);
});

test("on a plain workflow the safe rules give the paper's result, and both are conflict-free", () => {
  forAll(arbitraryInstance({ plain: true, maxSteps: 8 }).map(encode), 300, (system) => {
    const safe = optimise(system);
    expect(print(safe.system)).toBe(print(optimise(system, { rules: "paper" }).system));
    expect(safe.kept).toEqual([]);
    for (const subject of [system, safe.system])
      expect(check(subject).deadlockFree).toEqual({ verdict: "holds", method: "causal" });
  });
});

test("sixteen more inputs, which are there from the start, change nothing that the safe rules drop", () => {
  const more = Array.from({ length: 16 }, (_, index) => ({ datum: `more${index}` }));
  const widened = (system) => ({
    locations: mapActions(system, (action) =>
      action.kind === "exec" ? { ...action, inputs: [...action.inputs, ...more] } : action,
    ).locations.map((location) => ({ ...location, data: [...location.data, ...more] })),
  });
  forAll(fc.oneof(systems, arbitraryInstance({ maxSteps: 6 }).map(encode)), 400, (system) =>
    expect(print(optimise(widened(system)).system)).toBe(print(widened(optimise(system).system))),
  );
});

test("whatever the safe rules keep beyond the paper's, they account for", () => {
  forAll(systems, 300, (system) => {
    const safe = optimise(system);
    const extra = actionsOf(safe.system).length - actionsOf(optimise(system, { rules: "paper" }).system).length;
    expect(safe.kept.reduce((sum, { count }) => sum + count, 0)).toBe(extra);
  });
});

test("the paper's rules drop repeated steps too, and leave the inside of a choice alone", () => {
  const [s, local] = ["exec(s,{}->{},{l})", "send(d->p,l,l)"];
  expect(optimised(`<l,{d}, (${s}.${s} + ${local}) | ${s} | ${s} | ${local}>`, "paper")).toBe(
    `<l, {d}, ((${s}.${s}) + ${local}) | ${s}>\n`,
  );
});

test("on a port with several data the safe rules remove the repeats, and count the bytes", () => {
  const reader = (id) => ({ id, inputs: ["p"], outputs: [], locations: ["b"] });
  const { sends, bytes, kept } = optimise(
    encode({
      locations: [{ id: "a" }, { id: "b" }],
      steps: [
        { id: "make", inputs: [], outputs: ["p"], locations: ["a"] },
        reader("u"),
        reader("v"),
        { ...reader("w"), locations: ["a"] },
      ],
      data: [
        { id: "x", port: "p", size: 100 },
        { id: "y", port: "p" },
      ],
    }),
  );
  expect(sends).toEqual({ before: 6, after: 2, saved: 4 });
  expect(bytes).toEqual({ before: 200, after: 100, saved: 100, unsizedSends: 2 });
  expect(kept).toMatchObject([{ action: "recv(p,a,b)", count: 1, reason: "several-data" }]);
});

test.each([
  ["signal", "<l,{d}, exec(s,{}->{},{l}).send(d->p,l,l) | recv(p,l,l).exec(t,{}->{},{l})>"],
  ["staggered", "<a,{d}, send(d->p,a,b).exec(s,{}->{},{a}).send(d->p,a,b)> | <b,{}, recv(p,a,b) | recv(p,a,b)>"],
  ["unmatched", "<a,{d}, send(d->p,a,b) | send(d->p,a,b)> | <b,{}, recv(p,a,b)>"],
  ["repeated-step", "<l,{}, exec(s,{}->{},{l}).exec(s,{}->{},{l})>"],
  ["choice", "<l,{d}, send(d->p,l,l) | recv(p,l,l) + exec(s,{}->{},{l})>"],
  ["late-data", "<a,{d}, send(d->p,a,b) | send(e->p,a,b)> | <b,{}, recv(p,a,b) | recv(p,a,b)>"],
])("the safe rules give the reason %s", (reason, text) => {
  expect(optimise(parse(text)).kept).toMatchObject([{ reason, line: 1 }]);
  expect(optimised(text, "safe")).toBe(print(parse(text)));
});
