import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { arbitrarySystem } from "../../src/audit/generators.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { comparisonOf, equiv, sameDataWith } from "../../src/verifier/compare.js";
import { METHODS } from "../../src/verifier/methods.js";
import { deciderFor } from "../../src/verifier/verdict.js";
import { check } from "../../src/verifier/verify.js";
import * as oracle from "../support/oracle.js";
import {
  Coverage,
  encodings,
  expectVerdict,
  forAll,
  mutated,
  pairs,
  shuffled,
  smallGraph,
  systems,
} from "../support/properties.js";

const isConflictFree = (system) => analyseSystem(system).contested.length === 0;
const sameDataOf = (left, right, engine) => sameDataWith(deciderFor({ engine }), comparisonOf(left, right));

describe.each(["explicit", "reduced", "symbolic"])("the %s strategy", (strategy) => {
  test("checks as the reference semantics does, with counterexamples that replay", () => {
    const coverage = new Coverage();
    forAll(systems, 600, (system) => {
      const graph = smallGraph(system);
      const report = check(system, { engine: strategy });
      for (const [property, holds] of Object.entries(oracle.propertiesOf(graph))) {
        expectVerdict(report[property], holds, system);
        coverage.saw(`${property} ${holds} ${report[property].method}`);
      }
      if (strategy !== "symbolic")
        expect(report.deadlockFree.counterexample?.path.length).toBe(oracle.shortestDeadlock(graph));
    });
    const outcomes = ["deadlockFree", "diamond", "confluent"].flatMap((name) => [
      `${name} true ${strategy}`,
      `${name} false ${strategy}`,
    ]);
    coverage.expectEach(outcomes, 15);
  });

  test("compares as the reference semantics does, with counterexamples that replay", () => {
    const coverage = new Coverage();
    forAll(pairs, 600, ([left, right]) => {
      const graphs = [smallGraph(left, 150), smallGraph(right, 150)];
      const { bisimilar } = equiv(left, right, { engine: strategy });
      const sameData = sameDataOf(left, right, strategy);
      if (strategy !== "symbolic") expectVerdict(bisimilar, oracle.bisimilar(...graphs), left, right);
      expectVerdict(sameData, oracle.sameData(...graphs), left, right);
      coverage.saw(`bisimilar ${bisimilar.verdict} ${bisimilar.method}`);
      coverage.saw(`data ${sameData.verdict} ${sameData.method}`);
    });
    coverage.expectEach(
      [...(strategy === "symbolic" ? [] : ["bisimilar holds", "bisimilar fails"]), "data holds", "data fails"].map(
        (name) => `${name} ${strategy}`,
      ),
      15,
    );
  });
});

test("the causal engine agrees with enumeration", () => {
  const coverage = new Coverage();
  const calm = fc.oneof(
    arbitrarySystem({ choice: false, repeats: false, maxEvents: 10 }),
    arbitrarySystem({ choice: false }),
    encodings,
  );
  const calmPairs = calm.chain((system) => fc.tuple(fc.constant(system), mutated(system, { choice: false })));
  forAll(
    calmPairs.filter((pair) => pair.every(isConflictFree)),
    1200,
    ([left, right]) => {
      const [causal, explicit] = ["auto", "explicit"].map((engine) => ({
        ...check(right, { engine }),
        bisimilar: equiv(left, right, { engine }).bisimilar,
      }));
      for (const [property, { verdict, method }] of Object.entries(causal)) {
        expect([property, verdict, method]).toEqual([property, explicit[property].verdict, "causal"]);
        coverage.saw(`${property} ${verdict}`);
      }
      expect(causal.deadlockFree.counterexample?.path.length).toBe(explicit.deadlockFree.counterexample?.path.length);
      expectVerdict(causal.bisimilar, explicit.bisimilar.verdict === "holds", left, right);
    },
  );
  coverage.expectEach(["deadlockFree holds", "deadlockFree fails", "bisimilar holds", "bisimilar fails"], 150);
});

test("the reductions agree with enumeration on systems too large for the reference", () => {
  const larger = arbitrarySystem({ maxEvents: 11 }).chain((system) => fc.tuple(fc.constant(system), mutated(system)));
  forAll(larger, 400, ([left, right]) => {
    const [reduced, explicit] = ["reduced", "explicit"].map((engine) => {
      const verdicts = [
        ...Object.values(check(left, { engine })),
        equiv(left, right, { engine }).bisimilar,
        sameDataOf(left, right, engine),
      ];
      return verdicts.map(({ verdict }) => verdict);
    });
    expect(reduced).toEqual(explicit);
  });
});

test("congruent systems get equal verdicts and are bisimilar", () => {
  forAll(
    systems.chain((system) => fc.tuple(fc.constant(system), shuffled(system))),
    250,
    ([system, other]) => {
      const verdicts = (subject) => Object.values(check(subject, { engine: "reduced" })).map(({ verdict }) => verdict);
      expect(verdicts(other)).toEqual(verdicts(system));
      expect(equiv(system, other, { engine: "reduced" }).bisimilar.verdict).toBe("holds");
    },
  );
});

test("a limit never turns into a wrong verdict", () => {
  const coverage = new Coverage();
  const engines = ["auto", ...METHODS];
  forAll(
    fc.tuple(systems, fc.integer({ min: 1, max: 12 }), fc.constantFrom(...engines)),
    900,
    ([system, maxStates, engine]) => {
      const full = check(system, { engine: "explicit" });
      for (const [property, { verdict }] of Object.entries(check(system, { engine, maxStates }))) {
        expect([full[property].verdict, "unknown"]).toContain(verdict);
        coverage.saw(`${engine} ${verdict}`);
      }
    },
  );
  coverage.expectEach(
    engines.filter((engine) => engine !== "local").flatMap((engine) => [`${engine} holds`, `${engine} fails`]),
    20,
  );
  coverage.expectEach(["explicit unknown", "symbolic unknown"], 20);
});
