import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitraryInstance, arbitrarySystem } from "../../src/audit/generators.js";
import { holdsOf } from "../../src/calculus/properties/evaluate.js";
import { Vocabulary } from "../../src/calculus/properties/names.js";
import { Resolver } from "../../src/calculus/properties/resolve.js";
import { passageOf } from "../../src/calculus/properties/syntax.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { METHODS } from "../../src/verifier/methods.js";
import { check } from "../../src/verifier/verify.js";
import { encode } from "../../src/workflow/encode.js";
import { formulasAbout } from "../support/formulas.js";
import { Coverage, expectVerdict, forAll, smallGraph, systems } from "../support/properties.js";

const asked = (subjects, ...forms) =>
  subjects.chain((system) => {
    const formulas = formulasAbout(system);
    return fc.tuple(
      fc.constant(system),
      fc.array(fc.oneof(...forms.map((form) => formulas[form])), { minLength: 1, maxLength: 8, size: "max" }),
    );
  });

function expectAgreement(system, properties, coverage) {
  smallGraph(system, 120);
  const resolver = new Resolver(system);
  const expected = properties.map((text) => holdsOf(system, resolver.resolve(passageOf(text, "<property>")).formula));
  for (const engine of ["auto", ...METHODS]) {
    for (const [index, answer] of check(system, { engine, properties }).properties.entries()) {
      if (answer.limit !== "inapplicable" || ["auto", "explicit"].includes(engine))
        expectVerdict(answer, expected[index], system);
      coverage.saw(`${engine} ${answer.verdict}`);
    }
  }
}

const everyOutcome = METHODS.filter((engine) => engine !== "local").flatMap((engine) => [
  `${engine} holds`,
  `${engine} fails`,
]);

test("each engine agrees with the plain evaluator, with evidence that replays", () => {
  const coverage = new Coverage();
  forAll(asked(systems, "usual", "usual", "nested"), 350, ([system, properties]) =>
    expectAgreement(system, properties, coverage),
  );
  coverage.expectEach(everyOutcome, 150);
  expect(coverage.counts.get("symbolic unknown")).toBeUndefined();
});

test.each([
  [
    "a step that waits for data alone",
    "exec(a,{}->{x},{l}) | exec(b,{x}->{},{l}) | exec(c,{}->{},{l})",
    "possibly ran(c) and not enabled(b) and not ran(b)",
  ],
  [
    "two ways into one state",
    "(exec(a,{}->{},{l}) + exec(b,{}->{},{l})).(exec(c,{}->{},{l}) + exec(d,{}->{},{l}))",
    "never ran(b) and ran(d)",
  ],
  ["an until inside another formula", "exec(a,{}->{},{l}).exec(b,{}->{},{l})", "always (not deadlock until ran(b))"],
  [
    "an until that starts too late",
    "exec(a,{}->{},{l}).exec(b,{}->{},{l})",
    "possibly not ran(b) and (ran(a) until ran(b))",
  ],
])("so it does for %s", (_, trace, property) => {
  expectAgreement(parse(`<l,{},${trace}>`), [property], new Coverage());
});

test("so it does for several properties joined into one", () => {
  const coverage = new Coverage();
  forAll(asked(systems, "combined"), 60, ([system, properties]) => expectAgreement(system, properties, coverage));
  coverage.expectEach(["auto holds", "auto fails"], 30);
});

test("so it does where any send of a channel can meet any recv, and for a step on three locations", () => {
  const threads = (action, step, home) =>
    fc
      .subarray([0, 1, 2], { minLength: 1 })
      .map((followed) =>
        [0, 1, 2]
          .map((i) => (followed.includes(i) ? `${action(i)}.exec(${step}${i},{}->{},{${home}})` : action(i)))
          .join(" | "),
      );
  const all = "exec(all,{}->{},{a,b,c})";
  const together = fc
    .tuple(
      threads((i) => `send(d${i}->p,a,b)`, "s", "a"),
      threads(() => "recv(p,a,b)", "t", "b"),
    )
    .map(([sends, recvs]) => parse(`<a,{d0,d1,d2},${all}.(${sends})> | <b,{},${all}.(${recvs})> | <c,{},${all}>`));
  const coverage = new Coverage();
  forAll(asked(together, "usual"), 120, ([system, properties]) => {
    const expected = check(system, { engine: "explicit", properties }).properties;
    for (const [index, answer] of check(system, { engine: "causal", properties }).properties.entries()) {
      expectVerdict(answer, expected[index].verdict === "holds", system);
      coverage.saw(answer.verdict);
    }
  });
  coverage.expectEach(["holds", "fails"], 100);
});

test("so it does where steps can be skipped", () => {
  const coverage = new Coverage();
  // As in CWL and Galaxy, each datum has one producer.
  const conditional = arbitraryInstance({ maxSteps: 3, plain: true })
    .map(encode)
    .chain((system) => {
      const steps = [...new Vocabulary([system]).meaningsOf("step").keys()];
      return fc.array(fc.subarray(steps, { minLength: 1 }), { minLength: 1, maxLength: 2 }).map((groups) => ({
        ...system,
        annotations: { ...system.annotations, conditions: new Map(groups.map((own, index) => [`c${index}`, own])) },
      }));
    });
  forAll(asked(conditional, "usual", "usual", "nested"), 120, ([system, properties]) =>
    expectAgreement(system, properties, coverage),
  );
  coverage.expectEach(everyOutcome, 50);
});

test("the causal engine decides the usual forms on any system without conflicts, as enumeration does", () => {
  const calm = fc
    .oneof(
      arbitrarySystem({ choice: false, repeats: false, maxEvents: 10 }),
      arbitrarySystem({ choice: false }),
      arbitraryInstance({ maxSteps: 4 }).map(encode),
    )
    .filter((system) => analyseSystem(system).contested.length === 0);
  const coverage = new Coverage();
  forAll(asked(calm, "usual"), 600, ([system, properties]) => {
    const [causal, reduced, explicit] = ["causal", "reduced", "explicit"].map((engine) =>
      check(system, { engine, properties, maxStates: 20_000 }).properties.map(({ verdict }) => verdict),
    );
    fc.pre(!explicit.includes("unknown"));
    expect({ causal, reduced }).toEqual({ causal: explicit, reduced: explicit });
    for (const verdict of causal) coverage.saw(verdict);
  });
  coverage.expectEach(["holds", "fails"], 500);
});

test("a limit never turns into a wrong answer", () => {
  const coverage = new Coverage();
  const limited = fc.tuple(
    asked(systems, "usual", "nested"),
    fc.integer({ min: 1, max: 12 }),
    fc.constantFrom("auto", ...METHODS),
  );
  forAll(limited, 400, ([[system, properties], maxStates, engine]) => {
    const full = check(system, { engine: "explicit", properties }).properties;
    for (const [index, { verdict, limit }] of check(system, { engine, properties, maxStates }).properties.entries()) {
      expect([full[index].verdict, "unknown"]).toContain(verdict);
      coverage.saw(limit);
    }
  });
  coverage.expectEach(["states"], 20);
});

test("where hundreds of steps could be the late one, the causal engine finds it exactly if there is one", () => {
  // The sizes lie around those at which the search sifts in lanes, and through shared causes.
  const graphs = fc.constantFrom(3, 20, 50, 140, 200).chain((size) =>
    fc.record({
      reads: fc.array(fc.array(fc.nat(), { maxLength: 1 }), { minLength: size, maxLength: size }),
      skipped: fc.constantFrom(3, 3, size).chain((maxLength) => fc.array(fc.nat(size - 1), { maxLength, size: "max" })),
      extra: fc.array(fc.array(fc.nat(2), { maxLength: 3 }), { minLength: 2, maxLength: 3 }),
    }),
  );
  const coverage = new Coverage();
  forAll(graphs, 120, ({ reads, skipped, extra }) => {
    // A hub reads all but the skipped steps. Each target reads the hub, and some of those.
    const early = reads.map((_, index) => `x${index}`);
    const targets = extra.map((_, index) => `t${index}`);
    const parents = new Map([
      ...reads.map((picks, index) => [early[index], index === 0 ? [] : picks.map((pick) => early[pick % index])]),
      ["hub", early.filter((_, index) => !skipped.includes(index))],
      ...extra.map((picks, index) => [targets[index], ["hub", ...picks.flatMap((pick) => early[skipped[pick]] ?? [])]]),
    ]);
    const causesOf = (step) => parents.get(step).flatMap((parent) => [parent, ...causesOf(parent)]);
    const holds = targets
      .map((target) => new Set(causesOf(target)))
      .every((causes) => early.every((step) => causes.has(step)));
    const execs = [...parents].map(
      ([step, inputs]) => `exec(${step},{${[...new Set(inputs)].map((id) => `d${id}`)}}->{d${step}},{l})`,
    );
    const system = parse(`<l,{},${execs.join(" | ")}>`);
    const ran = (steps, operator) => `(${steps.map((step) => `ran(${step})`).join(operator)})`;
    const properties = [`never ${ran(targets, " or ")} and not ${ran(early, " and ")}`];
    expectVerdict(check(system, { engine: "causal", properties }).properties[0], holds, system);
    coverage.saw(`${reads.length > 128} ${holds}`);
  });
  coverage.expectEach(["true true", "true false", "false true", "false false"], 8);
});
