import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { print } from "../../src/calculus/syntax/print.js";
import { combine, isComposite } from "../../src/calculus/syntax/terms.js";
import { wellFormed } from "../../src/calculus/syntax/wellformed.js";
import { analyseSystem } from "../../src/model/analysis/contention.js";
import { harmlessGroups } from "../../src/model/analysis/harmless.js";
import { skeletonOf } from "../../src/model/analysis/skeleton.js";
import { comparisonOf, equiv, refines, sameDataWith } from "../../src/verifier/compare.js";
import { METHODS } from "../../src/verifier/methods.js";
import { deciderFor } from "../../src/verifier/verdict.js";
import { check, checkPassages, verify } from "../../src/verifier/verify.js";
import * as oracle from "../support/oracle.js";
import { Coverage, expectVerdict, forAll, mutated, shuffled, smallGraph, systems } from "../support/properties.js";
import { racingThreads } from "../support/threads.js";

const times = (count, text, separator = " | ") =>
  Array.from({ length: count }, (_, i) => text.replaceAll("#", i)).join(separator);

test("every engine agrees with enumeration where many similar threads race", () => {
  const coverage = new Coverage();
  forAll(racingThreads(5), 400, (system) => {
    const expected = check(system, { engine: "explicit" });
    for (const engine of METHODS.filter((method) => method !== "explicit")) {
      for (const [name, found] of Object.entries(check(system, { engine }))) {
        if (["causal", "local", "structural"].includes(engine) && found.limit === "inapplicable") continue;
        expectVerdict(found, expected[name].verdict === "holds", system);
        coverage.saw(`${engine} ${name} ${found.verdict}`);
      }
    }
    const analysis = analyseSystem(system);
    if (skeletonOf(analysis)) coverage.saw(`skeleton ${expected.deadlockFree.verdict}`);
    if (harmlessGroups(analysis).size > 0) coverage.saw(`harmless ${expected.diamond.verdict}`);
  });
  const outcomes = [
    "symbolic deadlockFree",
    "symbolic diamond",
    "symbolic confluent",
    "causal deadlockFree",
    "structural deadlockFree",
    "structural diamond",
    "structural confluent",
    "skeleton",
    "harmless",
  ];
  coverage.expectEach(
    outcomes.flatMap((own) => [`${own} holds`, `${own} fails`]),
    15,
  );
});

const STEPS = ["a,{}->{}", "b,{}->{}", "c,{x}->{}", "d,{}->{x}", "e,{y}->{}"].map((step) => `exec(${step},{l})`);
const few = (values, most, sign) =>
  fc.array(values, { minLength: 1, maxLength: most }).map((parts) => `(${parts.join(sign)})`);
const branch = fc.constantFrom(".", ".", ".", "|").chain((sign) => few(fc.constantFrom(...STEPS), 2, sign));
/** Choices whose branches often make up for each other. */
const nearlyClosing = fc
  .tuple(branch, branch, fc.constantFrom("", ...STEPS.map((step) => ` | ${step}`)))
  .map(([one, other, beside]) => `<l,{},(${one} + ${other})${beside}>`);
/** A row of choices between channels, with about as many partners as it has turns. */
const selections = fc
  .tuple(
    fc.integer({ min: 2, max: 4 }),
    fc.array(fc.constantFrom("p", "q", "r"), { minLength: 2, maxLength: 4 }),
    fc.nat(8),
    fc.boolean(),
  )
  .map(([turns, ports, odd, isSent]) => {
    const turn = (index) => {
      const offered = index === odd ? ["p", "q"] : ["p", "q", "r"];
      return `(${offered.map((port) => (isSent ? `send(${odd === 8 && port === "r" ? `x->p` : `y->${port}`},l,m)` : `recv(${port},m,l)`)).join(" + ")})`;
    };
    const partners = ports.map(
      (port, index) => `${isSent ? `recv(${port},l,m)` : `send(z->${port},m,l)`}.exec(s${index},{}->{},{m})`,
    );
    return `<l,{x,y},${Array.from({ length: turns }, (_, index) => turn(index)).join(".")}> | <m,{z},${partners.join(" | ")}>`;
  });

test.each([
  ["choices that nearly close", nearlyClosing, "structural"],
  ["rows of choices", selections, "causal"],
  ["any system", systems.map(print), "structural"],
])("on %s, what is decided without a search is what the reference semantics says", (_, texts, engine) => {
  const coverage = new Coverage();
  forAll(fc.noBias(texts), 400, (text) => {
    const system = parse(text);
    const report = check(system, { engine });
    for (const [name, holds] of Object.entries(oracle.propertiesOf(smallGraph(system)))) {
      if (report[name].verdict !== "unknown") expectVerdict(report[name], holds, system);
      coverage.saw(`${name} ${holds} ${report[name].verdict !== "unknown"}`);
    }
  });
  coverage.expectEach(["diamond true true", `diamond false ${engine === "structural"}`], 20);
});

/** Rewrites `(a + b).c` as `a.c + b.c`, which keeps behaviour, or `c.(a + b)` as `c.a + c.b`, which mostly does not. */
function distributed(system, side) {
  const visit = (trace) => {
    if (!isComposite(trace)) return trace;
    const parts = trace.parts.map(visit);
    const at = trace.kind === "seq" ? parts.findIndex((own, i) => own.kind === "choice" && parts[i + side]) : -1;
    if (at < 0) return combine(trace.kind, parts);
    const branches = parts[at].parts.map((own) =>
      combine("seq", side > 0 ? [own, parts[at + 1]] : [parts[at - 1], own]),
    );
    return combine("seq", parts.toSpliced(Math.min(at, at + side), 2, combine("choice", branches)));
  };
  return wellFormed({ locations: system.locations.map((own) => ({ ...own, trace: visit(own.trace) })) });
}

test("what the local engine calls alike is alike in every way", () => {
  const coverage = new Coverage();
  const rewritten = (system) =>
    fc.oneof(
      fc.tuple(fc.constant("congruent"), shuffled(system)),
      fc.tuple(fc.constant("sound"), shuffled(distributed(system, 1))),
      fc.tuple(fc.constant("other"), fc.oneof(fc.constant(distributed(system, -1)), mutated(system))),
    );
  forAll(
    systems.chain((system) => fc.tuple(fc.constant(system), rewritten(system))),
    600,
    ([left, [kind, right]]) => {
      const { verdict } = equiv(left, right, { engine: "local" }).bisimilar;
      coverage.saw(`${kind} ${verdict}`);
      if (kind === "congruent") expect(verdict).toBe("holds");
      if (verdict === "unknown") return;
      const graphs = [left, right].map((system) => smallGraph(system, 100));
      expect([oracle.branchingBisimilar, oracle.sameData, oracle.refines].map((holds) => holds(...graphs))).toEqual([
        true,
        true,
        true,
      ]);
    },
  );
  coverage.expectEach(["sound holds", "other holds", "other unknown"], 50);
});

test.each([
  ["<l,{d},send(d->p,l,l) | recv(p,l,l)>", "<l,{d},send(d->p,l,l).recv(p,l,l) + recv(p,l,l).send(d->p,l,l)>"],
  ["<l,{d},exec(s,{d}->{},{l})>", "<l,{},exec(s,{d}->{},{l})>"],
  ["<l,{},exec(s,{}->{},{l})> | <k,{},0>", "<l,{},exec(s,{}->{},{l,k})> | <k,{},0>"],
])("the local engine does not take %s for %s", (left, right) => {
  expect(refines(parse(left), parse(right), { engine: "local", ignorePlacement: true }).refines.verdict).toBe(
    "unknown",
  );
});

test("a comparison does not depend on the order of operands", () => {
  const coverage = new Coverage();
  const reordered = racingThreads(4).chain((system) =>
    mutated(system).chain((other) => fc.tuple(fc.constant(system), fc.constant(other), shuffled(other))),
  );
  forAll(reordered, 200, ([left, right, other]) => {
    const expected = equiv(left, right, { engine: "explicit" }).bisimilar.verdict;
    const [one, again] = [right, other].map((own) => equiv(left, own, { engine: "causal" }).bisimilar.verdict);
    expect([expected, "unknown"]).toContain(again);
    expect(again).toBe(one);
    coverage.saw(`${one} ${again}`);
    const data = ["explicit", ...METHODS.filter((method) => method !== "explicit")].map(
      (engine) => sameDataWith(deciderFor({ engine }), comparisonOf(left, other)).verdict,
    );
    expect(data.filter((own) => own !== "unknown" && own !== data[0])).toEqual([]);
  });
  coverage.expectEach(["holds holds"], 30);
});

const lockAndGather = (workers, results) =>
  parse(`<s,{t},${times(workers, "send(t->acq,s,w).recv(rel,w,s)", ".")}> |
    <m,{},${times(results, "recv(q,w,m)", ".")}.exec(merge,{${times(workers, "r#", ",")}}->{},{m})> |
    <w,{},${times(workers, "recv(acq,s,w).exec(use#,{t}->{r#},{w}).send(t->rel,w,s).send(r#->q,w,m)")}>`);

test("a hundred workers that share a lock and a master are decided, with and without a deadlock", () => {
  const { original, bisimilar } = verify(lockAndGather(100, 100));
  expect(
    [original.deadlockFree, original.diamond, original.confluent, bisimilar].map(({ verdict }) => verdict),
  ).toEqual(["holds", "fails", "holds", "holds"]);
  const stuck = lockAndGather(100, 99);
  expectVerdict(check(stuck, { only: ["deadlock-free"], engine: "symbolic" }).deadlockFree, false, stuck);
  const properties = ["never enabled(use3) and enabled(use7)", "use3 before use7"];
  expect(check(lockAndGather(25, 25), { properties }).properties.map(({ verdict }) => verdict)).toEqual([
    "holds",
    "fails",
  ]);
});

test("a hard question does not hold back an easy one, and a timeout leaves it unknown", () => {
  const reached = [];
  const options = { engine: "reduced", timeout: 3, only: ["deadlock-free", "diamond"] };
  checkPassages(lockAndGather(40, 40), options, ({ verdict, limit }, name) => reached.push([name, verdict, limit]));
  expect(reached).toEqual([
    ["diamond", "fails", undefined],
    ["deadlock-free", "unknown", "time"],
  ]);
  expect(() => check(lockAndGather(2, 2), { timeout: Number.NaN })).toThrow("timeout must be");
});

test("a wrong rewrite among sixty races and choices is found, and replays", () => {
  const text = `<m,{},${times(60, "recv(q,w,m)", ".")}.exec(merge,{${times(60, "r#", ",")}}->{},{m})> |
    <w,{},${times(60, "(exec(cpu#,{}->{r#},{w}) + exec(gpu#,{}->{r#},{w})).send(r#->q,w,m)")}>`;
  const whole = parse(text);
  for (const change of [
    [" + exec(gpu41,{}->{r41},{w})", ""],
    [" | (exec(cpu41,", ".(exec(cpu41,"],
  ]) {
    const less = parse(text.replace(...change));
    expectVerdict(equiv(less, whole).bisimilar, false, less, whole);
    expectVerdict(refines(whole, less).refines, false, whole, less);
  }
});

test("a skeleton keeps the data that a step needs before the last of it has come", () => {
  const system = parse(`<m,{},recv(q,w,m).recv(q,w,m).exec(merge,{r0}->{},{m}).recv(q,w,m)> |
    <w,{},${times(3, "exec(work#,{}->{r#},{w}).send(r#->q,w,m)")}>`);
  expect(skeletonOf(analyseSystem(system))).toBeDefined();
  expectVerdict(check(system, { engine: "symbolic" }).deadlockFree, false, system);
});

test("systems with conflicts on both sides refine each other if they are bisimilar and cannot deadlock", () => {
  const choices = times(60, "(exec(a#,{}->{x#},{l}) + exec(b#,{}->{y#},{l}))", ".");
  const [left, right] = ["", "send(t->p,l,l) | recv(p,l,l) | "].map((idle) =>
    parse(`<l,{t},exec(first,{}->{},{l}).(${idle}${choices} | ${times(90, "exec(s#,{}->{},{l})")})>`),
  );
  expect(refines(left, right).refines).toEqual({ verdict: "holds", method: "causal" });
});
