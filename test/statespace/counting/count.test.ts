import fc from "fast-check";
import { expect, test } from "vitest";
import { genomes } from "../../../specs/genomes.js";
import { arbitraryInstance, arbitrarySystem } from "../../../src/audit/generators.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { analyseSystem } from "../../../src/model/analysis/contention.js";
import { optimise } from "../../../src/optimiser/optimise.js";
import { countStates } from "../../../src/statespace/counting/count.js";
import { eventOrder } from "../../../src/statespace/counting/event-order.js";
import { exploreOn } from "../../../src/statespace/enumeration/explore.js";
import { encode } from "../../../src/workflow/encode.js";
import { figuresOf, referenceGraph } from "../../support/oracle.js";
import { Coverage, forAll, systems } from "../../support/properties.js";

const workflows = arbitraryInstance({ plain: true, maxSteps: 5 }).map(encode);
const subjects = fc.oneof(
  systems,
  arbitrarySystem({ maxEvents: 11 }),
  workflows,
  workflows.map((system) => optimise(system).system),
);

test("both counters agree with enumeration", () => {
  const coverage = new Coverage();
  forAll(subjects, 800, (system) => {
    const { states, complete } = exploreOn(system, { maxStates: 100_000 });
    fc.pre(complete);
    expect(countStates(system)).toEqual({ states, complete });
    coverage.saw(eventOrder(analyseSystem(system)) ? "down-sets" : "diagram");
  });
  coverage.expectEach(["down-sets", "diagram"], 150);
});

test("past its budget a count is a lower bound", () => {
  const coverage = new Coverage();
  forAll(fc.tuple(subjects, fc.integer({ min: 1, max: 8 })), 400, ([system, maxStates]) => {
    const [bound, exact] = [countStates(system, { maxStates }), countStates(system)];
    expect(BigInt(bound.states)).toBeLessThanOrEqual(BigInt(exact.states));
    if (bound.complete) expect(bound.states).toBe(exact.states);
    coverage.saw(bound.limit);
  });
  coverage.expectEach(["states", undefined], 50);
});

test("a small system is counted even if its tables would be huge", () => {
  const trace = "(E.E | E | S | R | E | (s | r).s | r | S).(R | S) | R".replace(
    /\w/g,
    (letter) =>
      ({ E: "exec(e,{}->{},{a})", S: "send(x->p,a,a)", R: "recv(p,a,a)", s: "send(x->q,a,a)", r: "recv(q,a,a)" })[
        letter
      ],
  );
  const system = parse(`<a,{x},${trace}>`);
  expect(countStates(system)).toEqual({ states: figuresOf(referenceGraph(system)).states, complete: true });
});

test("counts go far beyond what can be visited", () => {
  expect(countStates(optimise(encode(genomes(10, 7, 3, 2, 2))).system).states).toBe("309281452841");
  const choices = Array.from({ length: 100 }, (_, i) => `(exec(a${i},{}->{x${i}},{l}) + exec(b${i},{}->{},{l}))`);
  expect(countStates(parse(`<l,{},(${choices.join("|")}).exec(end,{}->{},{l})>`)).states).toBe(
    String(3n ** 100n + 2n ** 100n),
  );
  const chain = Array.from({ length: 20_000 }, (_, i) => `exec(s${i},{}->{},{l})`);
  expect(countStates(parse(`<l,{},${chain.join(".")}>`)).states).toBe("20001");
});
