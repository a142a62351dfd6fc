import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { equiv, refines } from "../../src/verifier/compare.js";
import { check } from "../../src/verifier/verify.js";
import { swirl } from "../support/cli.js";
import { formulasAbout } from "../support/formulas.js";
import { Coverage, expectVerdict, forAll, mutated } from "../support/properties.js";
import { either, hiddenBy, inTurn, SCHEDULERS, SEMAPHORES, scheduled } from "../support/schedulers.js";

const STRUCTURAL = { engine: "structural" };
const ENUMERATION = { engine: "explicit", maxStates: 20_000 };

const workflows = (least, most) =>
  fc
    .array(fc.tuple(fc.array(fc.nat(), { maxLength: 2 }), fc.constantFrom("a", "a", "b")), {
      minLength: least,
      maxLength: most,
      size: "max",
    })
    .map((steps) =>
      steps.map(([picks, at], index) => ({
        name: `s${index}`,
        reads: index === 0 ? [] : [...new Set(picks.map((pick) => `s${pick % index}`))],
        at,
      })),
    );

const settings = fc.record({
  free: fc.integer({ min: 1, max: 2 }),
  miscount: fc.constantFrom(0, 0, 0, 0, -1, 1),
  isCrossed: fc.constantFrom(false, false, true),
});

/** Small scheduled workflows, of which many have been broken in one place. */
const smallCases = fc
  .tuple(workflows(2, 3), fc.shuffledSubarray(Object.keys(SCHEDULERS), { minLength: 1, maxLength: 2 }), settings)
  .chain(([steps, schedulers, options]) => {
    const system = parse(scheduled(steps, schedulers, options));
    return fc.tuple(fc.oneof(fc.constant(system), mutated(system)), fc.constant(parse(scheduled(steps, []))));
  });

function expectAsEnumeration(found, expected, coverage, name, ...systems) {
  fc.pre(expected.verdict !== "unknown");
  if (found.verdict !== "unknown") expectVerdict(found, expected.verdict === "holds", ...systems);
  coverage.saw(`${name} ${found.verdict}`);
}

const bothWays = (names) => names.flatMap((name) => [`${name} holds`, `${name} fails`]);

test("the structural engine agrees with enumeration on scheduled workflows, whole or broken", () => {
  const coverage = new Coverage();
  const asked = smallCases.chain(([system, original]) => {
    const { usual, nested } = formulasAbout(system);
    return fc.tuple(
      fc.constant([system, original]),
      fc.array(fc.oneof(usual, usual, nested), { minLength: 4, maxLength: 4 }),
    );
  });
  forAll(asked, 150, ([[system, original], properties]) => {
    const compare = (name, ask, against) =>
      expectAsEnumeration(ask(STRUCTURAL), ask(ENUMERATION), coverage, name, system, against);
    const [found, expected] = [STRUCTURAL, ENUMERATION].map((options) => {
      const report = check(system, { ...options, properties, only: ["deadlock-free", "diamond", "confluent"] });
      return Object.entries(report).flatMap(([name, verdicts]) => [verdicts].flat().map((verdict) => [name, verdict]));
    });
    for (const [index, [name, verdict]] of found.entries())
      expectAsEnumeration(verdict, expected[index][1], coverage, name, system);
    const hide = JSON.stringify(system).includes("_on_") ? ["*_on_*"] : [];
    compare("refines", (options) => refines(system, original, { ...options, hide }).refines, original);
    compare("weak", (options) => equiv(system, original, { ...options, hide }).bisimilar, original);
  });
  coverage.expectEach(
    [...bothWays(["deadlockFree", "diamond", "confluent", "properties", "refines"]), "weak holds"],
    10,
  );
  expect(coverage.counts.get("deadlockFree unknown") ?? 0).toBeLessThan(coverage.counts.get("deadlockFree holds") / 10);
});

test("counting says exactly how many users a semaphore lets in, and whether it serves them all", () => {
  const coverage = new Coverage();
  const cases = fc.record({
    style: fc.constantFrom(...Object.keys(SEMAPHORES), "desk"),
    // Cases alone settle a count among a few users, and never among many.
    users: fc.constantFrom(5, 6, 7, 14, 40),
    free: fc.integer({ min: 1, max: 4 }),
    miscount: fc.constantFrom(0, 0, -1, 1),
    crowd: fc.integer({ min: 2, max: 4 }),
  });
  forAll(cases, 60, ({ style, users, free, miscount, crowd }) => {
    const steps = Array.from({ length: users }, (_, index) => ({ name: `s${index}`, reads: [], at: "a" }));
    const system = parse(scheduled(steps, [style], { free, miscount }));
    const properties = [`never all enabled({${steps.slice(-crowd).map(({ name }) => name)}})`];
    const report = check(system, { ...STRUCTURAL, properties, only: ["deadlock-free"] });
    expectVerdict(report.deadlockFree, miscount === 0, system);
    expectVerdict(report.properties[0], crowd > free, system);
    coverage.saw(`${users > 12} ${report.properties[0].verdict}`);
  });
  coverage.expectEach(bothWays(["true", "false"]), 4);
});

test("a ring of diners deadlocks exactly if all reach to the same side, however deep the cases go", () => {
  const coverage = new Coverage();
  const rings = fc
    .constantFrom(3, 12, 45)
    .chain((size) => fc.tuple(fc.constant(size), fc.array(fc.nat(size - 1), { maxLength: 1 })));
  forAll(rings, 25, ([size, contrary]) => {
    const seats = Array.from({ length: size }, (_, seat) => seat);
    const lent = (fork, diner) => inTurn(`send(t->take,f${fork},d${diner})`, `recv(give,d${diner},f${fork})`);
    const locations = seats.flatMap((seat) => {
      const forks = contrary.includes(seat) ? [(seat + 1) % size, seat] : [seat, (seat + 1) % size];
      const turns = [lent(seat, seat), lent(seat, (seat + size - 1) % size)];
      const meal = inTurn(
        forks.map((fork) => `recv(take,f${fork},d${seat})`),
        forks.map((fork) => `send(t->give,d${seat},f${fork})`),
      );
      return [`<d${seat},{t},${meal}>`, `<f${seat},{t},${either(inTurn(turns), inTurn(turns.toReversed()))}>`];
    });
    const system = parse(locations.join(" | "));
    expectVerdict(check(system, { ...STRUCTURAL, only: ["deadlock-free"] }).deadlockFree, contrary.length > 0, system);
    coverage.saw(`${size} ${contrary.length}`);
  });
  coverage.expectEach(["45 0", "45 1"], 2);
});

/** Three stages of sixty steps, and two steps that each read all of the last stage. */
const LARGE = [
  ...Array.from({ length: 180 }, (_, index) => ({
    name: `s${index}`,
    reads:
      index < 60
        ? []
        : [...new Set([index - 60, index - 60 - (index % 60) + ((7 * index) % 60)])].map((source) => `s${source}`),
    at: `n${index % 3}`,
  })),
  ...["left", "right"].map((name, side) => ({
    name,
    reads: Array.from({ length: 60 }, (_, index) => `s${120 + index}`),
    at: `n${side}`,
  })),
];

test.each(["pool", "speculation", "lanes", "desk", "pool lanes", "speculation vouchers desk"])(
  "a large workflow under %s is decided, and crossed locks are found in it",
  (names) => {
    const schedulers = [...names.split(" "), "locks"];
    const [safe, crossed] = [false, true].map((isCrossed) => parse(scheduled(LARGE, schedulers, { isCrossed })));
    const original = parse(scheduled(LARGE, []));
    const options = { ...STRUCTURAL, hide: hiddenBy(schedulers) };
    const truths = {
      "s0 before left": true,
      "s1 before s60": false,
      "eventually ran(right)": true,
      "always possibly finished": true,
      "never has(keeper, of_s0)": true,
      "always ran(s0) implies eventually ran(s60)": true,
    };
    const report = check(safe, { ...STRUCTURAL, properties: Object.keys(truths), only: ["deadlock-free"] });
    expectVerdict(report.deadlockFree, true, safe);
    for (const answer of report.properties) expectVerdict(answer, truths[answer.property], safe);
    expectVerdict(refines(safe, original, options).refines, true, safe, original);
    expectVerdict(refines(crossed, original, options).refines, false, crossed, original);
  },
);

test.each([
  [
    "runs a step too early",
    (text) => text.replace("recv(from_s0,n0,n0)", "0").replace("send(of_s0->from_s0,n0,n0)", "0"),
  ],
  ["leaves a step out", (text) => text.replace(/exec\(right,.*?\{n1\}\)/, "0")],
])("a scheduler that %s does not refine its workflow", (_, broken) => {
  // With no inputs of its own, a step waits for its recvs alone.
  const [system, original] = [["desk"], []].map((names) =>
    scheduled(LARGE, names).replace(/(exec\(s60,)\{.*?\}/, "$1{}"),
  );
  const pair = [broken(system), original].map((text) => parse(text));
  expectVerdict(refines(...pair, STRUCTURAL).refines, false, ...pair);
});

test("an unknown verdict names the conflicts that are left", () => {
  const text = scheduled(LARGE, ["pool", "rota"]);
  const args = ["check", "-", "--property", "eventually enabled(s0) and enabled(s3)", "--engine", "structural"];
  const [answer] = swirl([...args, "--json"], text).json.properties;
  expect(answer).toMatchObject({ verdict: "unknown", moreConflicts: expect.any(Number) });
  expect(answer.conflicts).toContain("port lend_rota on n0 (line 1), with 61 sends and 61 recvs");
  expect(swirl(args, text).stdout).toMatch(
    /Conflicts that are left:.*the choice on w1 \(line \d\) between port yes_s0 from n0 to w1, port no_s0/s,
  );
});
