import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitrarySystem } from "../../../src/audit/generators.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { print, printAction } from "../../../src/calculus/syntax/print.js";
import { locationsOf } from "../../../src/calculus/syntax/table.js";
import { tableWithout } from "../../../src/calculus/syntax/table-builder.js";
import { tableOf } from "../../../src/calculus/syntax/tabled.js";
import { isComposite, mapActions, withoutActions } from "../../../src/calculus/syntax/terms.js";
import { wellFormed } from "../../../src/calculus/syntax/wellformed.js";
import { Pairs } from "../../../src/support/hashing.js";
import { NameTable } from "../../../src/support/names.js";
import { check } from "../../../src/verifier/verify.js";
import { forAll } from "../../support/properties.js";

const systems = arbitrarySystem({ maxEvents: 8 }).map(wellFormed);

test("a table gives back the terms that it was made from", () => {
  forAll(systems, 300, (system) => expect(locationsOf(tableOf(system))).toEqual(system.locations));
});

test("dropping actions from a table gives the terms that dropping them from objects does", () => {
  forAll(fc.tuple(systems, fc.uniqueArray(fc.nat(20))), 300, ([system, numbers]) => {
    const table = tableOf(system);
    const marks = new Uint8Array(table.end.length);
    for (const number of numbers) marks[table.actionNodes[number]] = 1;
    expect(locationsOf(tableWithout(table, marks))).toEqual(withoutActions(system, new Set(numbers)).locations);
  });
});

test("a system prints alike from its table and from its objects", () => {
  forAll(systems, 200, (system) => expect(print(parse(print(system)))).toBe(print(system)));
});

test("the parser refuses what the plain check of well-formedness does, for the same reason", () => {
  const symbols = { seq: ".", par: "|", choice: "+" };
  const textOf = (trace) =>
    isComposite(trace)
      ? `(${trace.parts.map(textOf).join(symbols[trace.kind])})`
      : trace.kind === "nil"
        ? "0"
        : printAction(trace);
  const codeOf = (read) => {
    try {
      return void read();
    } catch (error) {
      return error.code;
    }
  };
  const codes = new Set();
  forAll(fc.tuple(systems, fc.nat(6), fc.nat(3), fc.nat(3)), 600, ([system, target, place, how]) => {
    const other = system.locations[place]?.name ?? "nowhere";
    const changed = mapActions(system, (action, number) => {
      if (number !== target) return action;
      if (action.kind !== "exec") return { ...action, [how % 2 ? "from" : "to"]: other };
      if (how === 0) return { kind: "par", parts: [action, { ...action, inputs: [{ datum: "extra" }] }] };
      return { ...action, mapping: how === 1 ? [other] : [...action.mapping, other] };
    });
    const text = changed.locations.map(({ name, trace }) => `<${name}, {}, ${textOf(trace)}>`).join("|");
    codes.add(codeOf(() => parse(text)));
    expect(codeOf(() => parse(text))).toBe(codeOf(() => wellFormed(changed)));
  });
  expect(codes).toEqual(new Set([undefined, "undeclared-location", "misplaced-action", "inconsistent-step"]));
});

test("a parsed system is a plain value, and a change to it is seen", () => {
  const system = parse("<a, {d}, send(d->p,a,b)> | <b, {}, recv(p,a,b)>");
  expect(check(system).deadlockFree.verdict).toBe("holds");
  expect(JSON.parse(JSON.stringify(system))).toEqual(structuredClone(system));
  system.locations[0].data.pop();
  expect(check(system).deadlockFree.verdict).toBe("fails");
});

test("tables of names and of pairs number their keys as a Map does", () => {
  const keys = fc.array(
    fc.tuple(fc.string({ unit: fc.constantFrom("a", "1", "2", "é"), maxLength: 5 }), fc.integer({ min: -3, max: 40 })),
    { size: "xlarge", maxLength: 400 },
  );
  forAll(keys, 40, (list) => {
    const [names, pairs, byName, byPair] = [new NameTable(), new Pairs(), new Map(), new Map()];
    for (const [name, key] of list) {
      expect(names.find(name)).toBe(byName.get(name) ?? -1);
      if (!byName.has(name)) byName.set(name, byName.size);
      if (!byPair.has(`${name} ${key}`)) byPair.set(`${name} ${key}`, byPair.size);
      expect(pairs.numberOf(names.numberOf(name), key)).toBe(byPair.get(`${name} ${key}`));
    }
    expect(new NameTable([...byName.keys()]).find(list.at(-1)?.[0] ?? "")).toBe(byName.get(list.at(-1)?.[0]) ?? -1);
  });
});
