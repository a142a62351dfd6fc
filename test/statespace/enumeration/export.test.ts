import { expect, test } from "vitest";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { parseAut } from "../../../src/formats/aut.js";
import { exportStates } from "../../../src/statespace/enumeration/export.js";
import { equiv } from "../../../src/verifier/compare.js";
import { equivGraphs } from "../../../src/verifier/graph-equiv.js";
import { thrownBy } from "../../support/cli.js";
import { forAll, pairs } from "../../support/properties.js";

const exported = (system, format, options) => [...exportStates(system, format, options).chunks].join("");
const small = parse("<l,{d}, (send(d->p,l,l) | recv(p,l,l)).exec(s,{}->{},{l}).recv(q,l,l)>");

test("each format describes the graph", () => {
  expect(exported(small, "aut")).toBe('des (0,2,3)\n(0,"tau",1)\n(1,"exec(s)",2)\n');
  expect(exported(small, "aut", { silent: "i" })).toContain('(0,"i",1)');
  expect(exported(small, "dot")).toContain(
    '2 [shape=octagon, color=red];\n  0 -> 1 [label="comm(d,p,l,l)", style=dashed];',
  );
  expect(JSON.parse(exported(small, "json"))).toEqual({
    version: 1,
    initial: 0,
    states: 3,
    normalForms: [2],
    deadlocks: [2],
    transitions: [
      { from: 0, label: "comm(d,p,l,l)", to: 1 },
      { from: 1, label: "exec(s)", to: 2 },
    ],
  });
  expect(exportStates(small, "aut", { maxStates: 2 }).chunks).toBeUndefined();
});

test("exported graphs compare as their systems do", () => {
  forAll(pairs, 200, ([left, right]) => {
    const { verdict } = equiv(left, right).bisimilar;
    const graph = parseAut(exported(left, "aut"));
    expect(equivGraphs(graph, parseAut(exported(right, "aut", { silent: "i" }))).bisimilar.verdict).toBe(verdict);
    expect(equivGraphs(graph, right).bisimilar.verdict).toBe(verdict);
  });
});

test("other tools' graphs may start anywhere, leave labels bare, and have parts that cannot be reached", () => {
  const left = parseAut(
    'des (7, 4, 1000000000000)\r\n(7, i, 3)\r\n(3, a(1, 2), 999999999999)\r\n(0, "b", 0)\r\n(0, b, 7)',
  );
  expect(equivGraphs(left, parseAut('des (0,1,2)\n(0,"a(1, 2)",1)')).bisimilar.verdict).toBe("holds");
});

test.each([
  ["des (0,2,2)\n(0,a,1)\n(1,a,0)", "cycle", 1],
  ["des (0,1,2)\n(0,a,2)", "schema", 2],
  ["des (0,99999999999,2)\n(0,a,1)", "syntax", 2],
  ["des (0,1,2)\n(0,a,1)\n(0,b,1)", "syntax", 3],
])("%j is refused", (text, code, line) =>
  expect(thrownBy(() => parseAut(text))).toMatchObject({ code, position: { line } }),
);
