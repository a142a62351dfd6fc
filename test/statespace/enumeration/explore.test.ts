import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitrarySystem } from "../../../src/audit/generators.js";
import { parse } from "../../../src/calculus/syntax/parse.js";
import { print } from "../../../src/calculus/syntax/print.js";
import { analyseSystem } from "../../../src/model/analysis/contention.js";
import { compileNet } from "../../../src/model/petri/net.js";
import { commutationOf } from "../../../src/statespace/enumeration/commutation.js";
import {
  diagramPlan,
  explorationOf,
  exploreOn,
  runPlan,
  tablePlan,
} from "../../../src/statespace/enumeration/explore.js";
import { fullGraph, machineGraph } from "../../../src/statespace/enumeration/graph.js";
import { Successors } from "../../../src/statespace/enumeration/successors.js";
import { limitsFrom } from "../../../src/support/budget.js";
import { finish } from "../../../src/support/search.js";
import { figuresOf, referenceGraph } from "../../support/oracle.js";
import { forAll, repetitive, shuffled, smallGraph, systems, twoWay } from "../../support/properties.js";
import { racingThreads } from "../../support/threads.js";

const limits = limitsFrom({}, 1e6);
const times = (count, text, separator = " | ") =>
  Array.from({ length: count }, (_, i) => text.replaceAll("#", i)).join(separator);

/** One job makes a search do all the work itself, and many jobs leave most of it to the splitting. */
function expectEveryPlan(system, expected) {
  const { program } = analyseSystem(system);
  const net = compileNet(program, { maxWork: 200_000 });
  if (!net) return;
  const walk = diagramPlan(program, limits);
  const { fields, transitions } = compileNet(program, { keepsThreadsApart: true }) ?? net;
  const isWalkable = fields.length > 0 && transitions.every(({ duplicates }) => duplicates.length === 0);
  expect(walk !== undefined, "has a walk").toBe(isWalkable);
  const whole = walk && { ...walk, jobs: [{ state: new Int32Array(0), withheld: [] }] };
  for (const plan of [tablePlan(net, 1), tablePlan(net, 4), tablePlan(net), walk, whole].filter(Boolean))
    expect(runPlan(plan, limits)).toEqual(expected);
}

function expectAllEngines(system, expected) {
  expect(exploreOn(system, {})).toEqual(expected);
  expectEveryPlan(system, expected);
  expect(explorationOf(finish(fullGraph(analyseSystem(system), limits)))).toEqual(expected);
  expect(explorationOf(finish(machineGraph(analyseSystem(system), limits)))).toEqual(expected);
}

test("every engine counts what the reference semantics counts", () => {
  forAll(systems, 500, (system) => expectAllEngines(system, figuresOf(smallGraph(system))));
});

test("counts are modulo congruence on terms made of very few actions", () => {
  forAll(repetitive, 400, (system) => expectAllEngines(system, figuresOf(smallGraph(system))));
});

test("sleep sets and diagrams skip no state of systems too large for the reference semantics", () => {
  const joined = fc
    .tuple(repetitive, repetitive, fc.constantFrom("|", "+", "."))
    .map(([a, b, operator]) =>
      parse(`<l,{d},${[a, b].map((system) => `(${/\{d\},(.*)>/s.exec(print(system))[1]})`).join(operator)}>`),
    );
  forAll(fc.oneof(joined, arbitrarySystem({ maxEvents: 14 }), racingThreads(5)), 400, (system) => {
    const graph = finish(fullGraph(analyseSystem(system), limitsFrom({}, 20_000)));
    fc.pre(!graph.limit);
    expectEveryPlan(system, explorationOf(graph));
  });
});

test("a system can have more transitions than its sleep sets have room for", () => {
  const [sends, recvs] = ["send(d->p,a,b).exec(s#,{x}->{},{a})", "recv(p,a,b).exec(t#,{x}->{},{b})"];
  const system = parse(`<a,{d},${times(3, "send(d->p,a,b).exec(u#,{}->{},{a})")} | (${times(30, sends, " + ")})> |
    <b,{},${times(2, "recv(p,a,b).exec(v#,{}->{},{b})")} | (${times(30, recvs, " + ")})>`);
  const net = compileNet(analyseSystem(system).program);
  expect(32 * commutationOf(net, new Successors(net).width).words).toBeLessThan(net.transitions.length);
  expectEveryPlan(system, explorationOf(finish(fullGraph(analyseSystem(system), limits))));
});

test("congruent systems have equal counts", () => {
  const congruentPairs = arbitrarySystem().chain((system) => fc.tuple(fc.constant(system), shuffled(system)));
  forAll(congruentPairs, 150, ([system, other]) => expect(exploreOn(other, {})).toEqual(exploreOn(system, {})));
});

test.each(["((S | R) + S.R) | R", "(S + R) | (S + R).exec(s,{}->{},{l})"])(
  "one local communication that can happen in two ways with one result is one transition: %s",
  (trace) => {
    const system = parse(`<l,{d}, ${trace.replaceAll("S", "send(d->p,l,l)").replaceAll("R", "recv(p,l,l)")}>`);
    expectAllEngines(system, figuresOf(referenceGraph(system)));
  },
);

test("counts are right where threads can either send or receive", () => {
  forAll(twoWay, 300, (system) => expectAllEngines(system, figuresOf(smallGraph(system))));
});

test("states can be thousands of bits wide, and counters can pass 255", () => {
  expect(exploreOn(parse(`<l,{},${times(3000, "exec(s#,{}->{},{l})", ".")}>`), {}).states).toBe("3001");
  const system = parse(`<a,{d},${times(1000, "send(d->p,a,b)")}> | <b,{},${times(999, "recv(p,a,b)")}>`);
  expect(exploreOn(system, {})).toMatchObject({ states: "1000", transitions: "999", deadlocks: "1" });
});

test("a system whose tables would be huge is still counted exactly", () => {
  const thread = `(${times(26, "recv(p#,a,b)")}).exec(s,{}->{},{b})`;
  const system = parse(`<a,{d},${times(3, "send(d->p#,a,b)", ".")}> | <b,{},${thread} | ${thread}>`);
  expect(compileNet(analyseSystem(system).program)).toBeUndefined();
  expect(exploreOn(system, {})).toEqual(figuresOf(referenceGraph(system)));
});

test.each(["exec(s#,{}->{},{l})", "exec(s#,{}->{},{l}).exec(t,{}->{},{l})"])(
  "the state limit is exact for %s",
  (thread) => {
    const system = parse(`<l,{},${times(11, thread)}>`);
    const states = Number(exploreOn(system, {}).states);
    expect(exploreOn(system, { maxStates: states }).complete).toBe(true);
    for (const maxStates of [1, 1000, states - 1]) {
      expect(exploreOn(system, { maxStates })).toMatchObject({
        states: String(maxStates),
        complete: false,
        limit: "states",
      });
    }
  },
);

test("the memory limit ends a search with what is known", () => {
  const result = exploreOn(parse(`<l,{},${times(60, "(exec(s#,{}->{},{l}) + exec(t#,{}->{},{l}))")}>`), {
    maxMemory: 2 ** 20,
  });
  expect(result).toMatchObject({ complete: false, limit: "memory" });
  expect(Number(result.states)).toBeGreaterThan(60);
});
