import { expect, test } from "vitest";
import { audit } from "../../src/audit/audit.js";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { actionsOf, isComposite, mapActions, NIL } from "../../src/calculus/syntax/terms.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { SWIRL, swirl } from "../support/cli.js";

const UNHURRIED = { seconds: 600, runs: 150 };

function expectConfirmed({ system, optimised, property, evidence }) {
  const [original, result] = [parse(system), parse(optimised)];
  expect(
    (property === "deadlockFree" ? replay(result, evidence) : replay(original, evidence, { against: result })).verdict,
  ).toBe("confirmed");
}

test("the paper's rules break on several data and on several producers, and not on plain workflows", () => {
  const { counterexamples } = audit("paper", UNHURRIED);
  expect(counterexamples.map((finding) => finding.trait ?? finding.class)).toEqual([
    "a port with several data",
    "a port with several producers",
    "term",
  ]);
  for (const finding of counterexamples) {
    expect(finding.actions).toBeLessThanOrEqual(8);
    expectConfirmed(finding);
  }
});

test("nothing breaks the safe rules", () => {
  const report = audit("safe", { ...UNHURRIED, bound: 2 });
  expect(report).toMatchObject({ counterexamples: [], unfinished: [], undecided: 0 });
  expect(report.tried).toBeGreaterThan(1500);
});

function withOperator(system, from, to) {
  const visit = (trace) =>
    isComposite(trace) ? { kind: trace.kind === from ? to : trace.kind, parts: trace.parts.map(visit) } : trace;
  return { locations: system.locations.map((location) => ({ ...location, trace: visit(location.trace) })) };
}

function keepingFirst(system, keyOf) {
  const seen = new Set();
  return mapActions(system, (action) => (keyOf(action) && seen.size === seen.add(keyOf(action)).size ? NIL : action));
}

function withoutUnread(system) {
  const read = new Set(
    actionsOf(system).flatMap((action) => action.inputs?.map(({ datum }) => datum) ?? action.datum ?? []),
  );
  return {
    locations: system.locations.map((location) => ({
      ...location,
      data: location.data.filter(({ datum }) => read.has(datum)),
    })),
  };
}

test.each([
  ["runs everything in sequence", (system) => withOperator(system, "par", "seq"), "bisimilar", 2],
  ["runs everything at once", (system) => withOperator(system, "seq", "par"), "bisimilar", 2],
  [
    "sends each datum only once",
    (system) => keepingFirst(system, ({ kind, datum }) => kind === "send" && datum),
    "deadlockFree",
    8,
  ],
  [
    "drops repeated recvs and not their sends",
    (system) => keepingFirst(system, ({ kind, port, from, to }) => kind === "recv" && `${[port, from, to]}`),
    "deadlockFree",
    8,
  ],
  [
    "drops local sends and not their recvs",
    (system) => mapActions(system, (action) => (action.kind === "send" && action.from === action.to ? NIL : action)),
    "bisimilar",
    4,
  ],
  ["drops data that nothing reads", (system) => withoutUnread(optimise(system).system), "sameData", 0],
  ["throws", () => JSON.parse("{"), "crash", 0],
  ["returns something else", () => 42, "nonsense", 0],
])("an optimiser that %s is caught", (name, optimiser, property, mostActions) => {
  const { counterexample } = audit(optimiser, {
    ...UNHURRIED,
    classes: [/at once|nothing reads/.test(name) ? "term" : "plain"],
  });
  expect([property, property === "deadlockFree" && "bisimilar"]).toContain(counterexample.property);
  expect(counterexample.actions).toBeLessThanOrEqual(mostActions);
  if (counterexample.evidence) expectConfirmed(counterexample);
});

test("a fault that only a random system shows is shrunk", () => {
  const optimiser = (system) => (actionsOf(system).length > 4 ? print(withOperator(system, "par", "seq")) : system);
  expect(audit(optimiser, { ...UNHURRIED, classes: ["term"], bound: 1 }).counterexample.actions).toBe(5);
});

test.each([
  ["cat", 0, undefined],
  [`'${process.execPath}' '${SWIRL}' optimise - --rules paper`, 1, "bisimilar"],
  ["echo oops >&2; exit 7", 1, "crash"],
  ["sleep 600 & wait", 1, "hang"],
  ["yes", 1, "nonsense"],
])("the command %s is audited", (command, status, property) => {
  const timeout = property === "hang" ? "1" : "60";
  const result = swirl([
    "audit",
    "--optimiser",
    command,
    "--class",
    "instance",
    "--bound",
    "2",
    "--runs",
    "1",
    "--seconds",
    "600",
    "--timeout",
    timeout,
    "--json",
  ]);
  expect([result.status, result.json.counterexample?.property]).toEqual([status, property]);
});
