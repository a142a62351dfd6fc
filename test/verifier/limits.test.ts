import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { equiv, refines } from "../../src/verifier/compare.js";
import { METHODS } from "../../src/verifier/methods.js";
import { check } from "../../src/verifier/verify.js";
import { Coverage, expectVerdict, forAll } from "../support/properties.js";
import { scheduled } from "../support/schedulers.js";

const each = (count, make, sign) => Array.from({ length: count }, (_, index) => make(index)).join(sign);
const step = (name, at) => `exec(${name},{}->{},{${at}})`;
const everywhere = (size, trace) => {
  const shared = step(
    "s",
    each(size, (at) => `l${at}`, ","),
  );
  return each(size, (at) => `<l${at},{},${trace(shared, step(`a${at}`, `l${at}`), step(`b${at}`, `l${at}`))}>`, " | ");
};
const race = (size) =>
  `<l,{},${each(size, (i) => `recv(p,m,l).${step(`s${i || ""}`, "l")}`, " | ")}> | <m,{t},${each(size, (i) => `send(t->p,m,l).${step(`v${i}`, "m")}`, " | ")}>`;

/** Each has a step `s`. Any search that ran through one of them would take hours. */
const SHAPES = {
  rounds: (size) => everywhere(size, (shared, a, b) => `${a}.${shared} | ${b}.${shared}`),
  choices: (size) => everywhere(size, (shared, a, b) => `${shared}.${a} + ${shared}.${b}`),
  race: (size) => race(12 * size),
  raceBesideDeadlock: (size) => `<z,{},recv(p,z,z)> | ${race(12 * size)}`,
  nested: (size) => {
    let trace = step("s", "l");
    for (let level = 0; level < 12 * size; level++)
      trace = `(${trace}${".|+"[level % 3]}${level % 2 ? "send(t->p,l,l)" : "recv(p,l,l)"})`;
    return `<l,{t},${trace} | ${trace}>`;
  },
  scheduler: (size) => {
    const steps = Array.from({ length: 3 * size }, (_, i) => ({
      name: `s${i || ""}`,
      reads: i > 2 ? [`s${i >> 1}`] : [],
      at: `n${i % 3}`,
    }));
    return scheduled(steps, ["speculation", "lanes", "desk"], { miscount: size % 2 });
  },
};

const QUESTIONS = {
  ...Object.fromEntries(
    ["deadlock-free", "diamond", "confluent"].map((name) => [
      name,
      ([system], options) => check(system, { ...options, only: [name] }),
    ]),
  ),
  flat: ([system], options) => check(system, { ...options, properties: ["never enabled(s) and deadlock"] }),
  nested: ([system], options) => check(system, { ...options, properties: ["always possibly enabled(s) or ran(s)"] }),
  equiv: (pair, options) => equiv(...pair, options),
  refines: (pair, options) => refines(...pair, options),
};

test("every engine stops at its time limit on wide and deep systems", () => {
  const coverage = new Coverage();
  const cases = fc.record({
    shape: fc.constantFrom(...Object.keys(SHAPES)),
    size: fc.integer({ min: 24, max: 34 }),
    question: fc.constantFrom(...Object.keys(QUESTIONS)),
    maxMemory: fc.constantFrom(undefined, 200 * 2 ** 20),
  });
  forAll(fc.noShrink(fc.noBias(cases)), 40, ({ shape, size, question, maxMemory }) => {
    const pair = [size, size + 1].map((count) => parse(SHAPES[shape](count)));
    for (const engine of ["auto", ...METHODS]) {
      // This is no speed target: it tells a limit from none. Processor time does not count what other work takes.
      const before = process.cpuUsage();
      const report = QUESTIONS[question](pair, { engine, maxMemory, timeout: 0.03 });
      expect(process.cpuUsage(before).user / 1e6, engine).toBeLessThan(3);
      for (const { limit } of Object.values(report).flat()) coverage.saw(`${engine} ${limit}`);
    }
  });
  coverage.expectEach(
    ["auto", "reduced", "symbolic", "explicit"].map((engine) => `${engine} time`),
    3,
  );
});

test("with no time limit, a step that can fire in millions of ways meets the memory limit", () => {
  const options = { engine: "reduced", maxMemory: 20 * 2 ** 20, only: ["deadlock-free"] };
  expect(check(parse(SHAPES.choices(26)), options).deadlockFree).toMatchObject({ verdict: "unknown", limit: "memory" });
});

test("a counterexample is completed in the other parts of a system, whatever races they have", () => {
  const system = parse(SHAPES.raceBesideDeadlock(30));
  expectVerdict(check(system, { only: ["deadlock-free"] }).deadlockFree, false, system);
});
