import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitraryInstance } from "../../src/audit/generators.js";
import { Vocabulary } from "../../src/calculus/properties/names.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { parseAut } from "../../src/formats/aut.js";
import { exportStates } from "../../src/statespace/enumeration/export.js";
import { equiv, refines } from "../../src/verifier/compare.js";
import { equivGraphs, refinesGraphs } from "../../src/verifier/graph-equiv.js";
import { METHODS } from "../../src/verifier/methods.js";
import { encode } from "../../src/workflow/encode.js";
import { spread } from "../../src/workflow/placement.js";
import * as oracle from "../support/oracle.js";
import { Coverage, expectVerdict, forAll, pairs, repetitive, smallGraph } from "../support/properties.js";

const DEFINITIONS = {
  weak: oracle.bisimilar,
  branching: oracle.branchingBisimilar,
  trace: oracle.sameTraces,
  refines: oracle.refines,
};
const decide = (left, right, relation, options) =>
  relation === "refines"
    ? refines(left, right, options).refines
    : equiv(left, right, { ...options, relation }).equivalent;

const term = (text) => parse(`<l,{},${text.replace(/[a-z]/g, "exec($&,{}->{},{l})")}>`);
const small = fc.constantFrom("a", "b", "c", "a.b", "(a|b)", "(b+c)");
/** The laws that tell the relations apart, where t is to be hidden. */
const laws = fc
  .tuple(small, small)
  .chain(([x, y]) =>
    fc.constantFrom(
      [`a.(t.${x}+${y})`, `a.(t.${x}+${y})+a.${x}`],
      [`t.a.(${x}+${y})`, `a.${x}+a.${y}`],
      [`t.${x}.${y}`, `${x}|${y}`],
    ),
  )
  .map((pair) => pair.map(term));

const withHidden = (subjects) =>
  subjects.chain((pair) =>
    fc.tuple(
      fc.constantFrom(pair, pair.toReversed()),
      fc.oneof(fc.constant([]), fc.subarray([...new Vocabulary(pair).meaningsOf("step").keys()])),
    ),
  );
const compared = fc.oneof(
  { weight: 5, arbitrary: withHidden(pairs) },
  withHidden(fc.tuple(repetitive, repetitive)),
  fc.tuple(laws, fc.constant(["t"])),
);

function expectDefinitions([left, right], options, coverage) {
  const graphs = [left, right].map((system) => oracle.hiding(smallGraph(system, 80), options.hide));
  const expected = Object.entries(DEFINITIONS).map(([relation, definition]) => [relation, definition(...graphs)]);
  coverage.saw(expected.map(([, holds]) => Number(holds)).join(""));
  for (const [relation, holds] of expected) {
    for (const engine of ["auto", ...METHODS]) {
      const found = decide(left, right, relation, { ...options, engine });
      if (found.limit !== "inapplicable" || ["auto", "explicit"].includes(engine))
        expectVerdict(found, holds, left, right);
      coverage.saw(`${engine} ${relation} ${found.verdict}`);
    }
  }
}

test("each engine decides each relation by its definition, with counterexamples that replay", () => {
  const coverage = new Coverage();
  forAll(compared, 400, ([pair, hide]) => expectDefinitions(pair, { hide }, coverage));
  const outcomes = METHODS.filter((engine) => engine !== "local" && engine !== "symbolic").flatMap((engine) =>
    Object.keys(DEFINITIONS).flatMap((relation) => [`${engine} ${relation} holds`, `${engine} ${relation} fails`]),
  );
  // Weak, branching, trace, refines: each relation is told from the others.
  coverage.expectEach([...outcomes, "1111", "1011", "0011", "0001", "1110", "0000"], 8);
});

test("two placements of a workflow are compared by the names and dataflow of their steps", () => {
  const coverage = new Coverage();
  forAll(arbitraryInstance({ maxSteps: 3 }), 60, (instance) => {
    const pair = [instance, spread(instance, 2, "round-robin")].map(encode);
    expectDefinitions(pair, { hide: [], ignorePlacement: true }, coverage);
    coverage.saw(`placed ${equiv(...pair).bisimilar.verdict}`);
  });
  coverage.expectEach(["auto weak holds", "placed fails"], 15);
  const [one, other] = ["{d}", "{}"].map((inputs) => parse(`<l,{d},exec(a,${inputs}->{},{l})>`));
  expectVerdict(equiv(one, other, { ignorePlacement: true }).bisimilar, false, one, other);
});

test("graphs get the verdicts of their systems, but for how runs end", () => {
  const coverage = new Coverage();
  forAll(compared, 150, ([pair, hidden]) => {
    const references = pair.map((system) => smallGraph(system, 80));
    const hide = hidden.filter((step) =>
      references.some(({ edges }) => edges.flat().some(({ label }) => label === `exec(${step})`)),
    );
    const [left, right] = pair.map((system) => parseAut([...exportStates(system, "aut").chunks].join("")));
    for (const relation of ["weak", "branching", "trace"]) {
      const holds = decide(...pair, relation, { hide }).verdict === "holds";
      expectVerdict(equivGraphs(left, right, { relation, hide }).equivalent, holds, left, right);
      expectVerdict(equivGraphs(pair[0], right, { relation, hide }).equivalent, holds, pair[0], right);
    }
    const [own, other] = references.map((graph) =>
      [...oracle.runsOf(oracle.hiding(graph, hide))].map((run) => run.replace(/\w+$/, "")),
    );
    const found = refinesGraphs(left, right, { hide }).refines;
    expectVerdict(
      found,
      own.every((run) => other.includes(run)),
      left,
      right,
    );
    coverage.saw(found.verdict);
  });
  coverage.expectEach(["holds", "fails"], 20);
});

test("a schedule refines its workflow, and is equivalent to it in no sense", () => {
  const [schedule, free] = ["a.b", "a|b"].map(term);
  expect(Object.keys(DEFINITIONS).map((relation) => decide(schedule, free, relation).verdict)).toEqual([
    "fails",
    "fails",
    "fails",
    "holds",
  ]);
  expect(refines(free, schedule).refines.counterexample).toMatchObject({
    kind: "refinement",
    steps: ["b", "a"],
    ending: "finished",
  });
  expect(equiv(schedule, free, { hide: ["b*"] }).bisimilar.verdict).toBe("holds");
  expect(() => equiv(schedule, free, { hide: ["c"] })).toThrow("there is no step c");
  expect(() => equiv(schedule, free, { relation: "strong" })).toThrow(
    'relation must be "weak", "branching" or "trace"',
  );
});

test.each([
  ["can get a datum in several ways, each of which needs several others", 4, 3, " | "],
  ["waits for more than sixteen others", 19, 1, "."],
])("the causal engine agrees with enumeration on a step that %s", (_, count, ways, operator) => {
  const numbers = Array.from({ length: count }, (_, index) => index);
  const reads = fc.array(fc.subarray(numbers, { minLength: count > 16 ? 17 : 1 }), {
    minLength: ways,
    maxLength: ways,
  });
  const hide = numbers.slice(0, ways).map((way) => `h${way}`);
  const systemOf = (lists) => {
    const steps = numbers.map((n) => `exec(s${n},{}->{d${n}},{l})`);
    const providers = lists.map((list, way) => `exec(h${way},{${list.map((n) => `d${n}`)}}->{x},{l})`);
    const threads = [steps.slice(0, -3).join(operator), ...steps.slice(-3), ...providers, "exec(t,{x}->{},{l})"];
    return parse(`<l,{},${threads.join(" | ")}>`);
  };
  const coverage = new Coverage();
  forAll(fc.tuple(reads, reads), 100, ([lists, others]) => {
    const [left, right] = [lists, lists.with(0, others[0])].map(systemOf);
    const { verdict } = equiv(left, right, { engine: "explicit", hide, relation: "weak" }).equivalent;
    expectVerdict(
      equiv(left, right, { engine: "causal", hide, relation: "weak" }).equivalent,
      verdict === "holds",
      left,
      right,
    );
    coverage.saw(verdict);
  });
  coverage.expectEach(["holds", "fails"], 5);
});
