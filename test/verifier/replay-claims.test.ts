import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../src/calculus/syntax/parse.js";
import { readClaims } from "../../src/formats/swirl/counterexamples.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { equiv } from "../../src/verifier/compare.js";
import { replay } from "../../src/verifier/evidence/replay.js";
import { replayClaim } from "../../src/verifier/evidence/replay-report.js";
import { check, verify } from "../../src/verifier/verify.js";
import { swirl } from "../support/cli.js";
import { Coverage, forAll, pairs, smallGraph, systems } from "../support/properties.js";
import { project } from "../support/runs.js";

test.each([
  ["ok.swirl other-system.json", "the path is in its optimised form"],
  ["ok.swirl empty-path.json", "does not show that bisimilar fails"],
  ["par.swirl wrong-steps.json --against seq.swirl", "not those of its path"],
  ["relay.swirl no-hash.json", "records no hash"],
])("replay %s is refuted", (words, reason) => {
  const { status, stdout } = swirl(["replay", ...words.split(" ")], "", { cwd: "test/cases/replay" });
  expect([status, stdout]).toEqual([1, expect.stringContaining(reason)]);
  expect(stdout).toContain(`(on ${words.split(" ")[0]})`);
  expect(stdout).not.toContain("confirmed");
});

function isConfirmed(system, report, against) {
  try {
    const claims = readClaims({ name: "report.json", text: JSON.stringify(report) });
    return claims.every((claim) => replayClaim(system, claim, { against }).verdict === "confirmed");
  } catch (error) {
    if (error.code === "schema") return false;
    throw error;
  }
}

function* placesIn(value, path = []) {
  if (path.length > 0) yield path;
  if (typeof value === "object" && value !== null)
    for (const key of Object.keys(value)) yield* placesIn(value[key], [...path, key]);
}
const at = (value, path) => path.reduce((inner, key) => inner?.[key], value);

const WORDS = [
  ["left", "right"],
  ["safe", "paper"],
  ["holds", "fails"],
  ["deadlock", "diamond", "confluence", "data", "trace", "formula", "path", "run"],
];

/** Removes one field, changes it, or gives it the value of a field of the same name elsewhere. */
function withOneChange(genuine, [where, how, which]) {
  const changed = JSON.parse(JSON.stringify(genuine));
  const places = [...placesIn(changed)];
  const byKey = [...new Set(places.map((path) => path.at(-1)))].map((key) =>
    places.filter((path) => path.at(-1) === key),
  );
  const namesakes = byKey[where % byKey.length];
  const path = namesakes[which % namesakes.length];
  const [parent, key, old] = [at(changed, path.slice(0, -1)), path.at(-1), at(changed, path)];
  const words = WORDS.find((list) => list.includes(old))?.filter((word) => word !== old);
  if (how % 3 === 0) Array.isArray(parent) ? parent.splice(key, 1) : delete parent[key];
  else if (how % 3 === 1 || typeof old === "object")
    parent[key] = structuredClone(at(changed, namesakes[how % namesakes.length]));
  else parent[key] = words?.[how % words.length] ?? (typeof old === "boolean" ? !old : old + 1);
  return { changed, key };
}
const changes = fc.array(fc.noBias(fc.tuple(fc.nat(999), fc.nat(999), fc.nat(999))), { minLength: 25, maxLength: 25 });

const failures = (report) => [...placesIn(report)].filter((path) => at(report, path)?.verdict === "fails");

test("a changed report is confirmed only if all that it says fails does fail", () => {
  const coverage = new Coverage();
  const subjects = fc.oneof(
    systems.map((system) => [system, (rules) => verify(system, { rules })]),
    systems.map((system) => [system, () => check(system)]),
    pairs.map(([left, right]) => [left, () => equiv(left, right), right]),
  );
  forAll(fc.tuple(subjects, changes), 150, ([[system, ask, against], list]) => {
    smallGraph(system, 60);
    const truths = { paper: ask("paper"), safe: ask("safe") };
    fc.pre(failures(truths.paper).length > 0);
    expect(isConfirmed(system, truths.paper, against)).toBe(true);
    const holding = [...placesIn(truths.paper)].filter((path) => at(truths.paper, path)?.verdict === "holds");
    const moved = holding.map((path, index) => {
      const changed = structuredClone(truths.paper);
      const sources = failures(changed);
      at(changed, path.slice(0, -1))[path.at(-1)] = at(changed, sources[index % sources.length]);
      return changed;
    });
    for (const changed of [...moved, ...list.map((change) => withOneChange(truths.paper, change).changed)]) {
      const truth = truths[changed.rules] ?? truths.paper;
      const isFalse = failures(changed).some((path) => at(truth, path).verdict !== "fails");
      coverage.saw(isFalse);
      if (isFalse) expect(isConfirmed(system, changed, against), JSON.stringify(changed)).toBe(false);
    }
  });
  coverage.expectEach([true, false], 100);
});

test("a changed log of a run is not confirmed", () => {
  const text = `<a,{i}, send(i->p,a,b).exec(s,{}->{x,y},{a,b}).send(x->q,a,c).send(y->q,a,c).send(i->r,a,c)> |
    <b,{}, recv(p,a,b).exec(s,{}->{x,y},{a,b})> | <c,{}, recv(q,a,c).recv(q,a,c).recv(r,a,c)>`;
  const own = project(text, {
    dependencies: { x: { type: "file", size: 3 }, y: { type: "file", size: 5 }, i: { type: "file", size: 8 } },
  });
  own.run("--synthetic", "--trace", "t.json");
  const log = JSON.parse(own.read("t.json"));
  expect(isConfirmed(parse(text), log)).toBe(true);
  // Every datum appears twice, so these are the only changes that can leave the log true.
  const meaning = ({ succeeded = true, path }) =>
    JSON.stringify([succeeded, path?.map(({ label, actions, data }) => [label, actions?.toSorted(), data])]);
  const coverage = new Coverage();
  forAll(changes, 40, (list) => {
    for (const { changed, key } of list.map((change) => withOneChange(log, change))) {
      const isMisplaced = changed.path?.some(
        ({ locations }, i) => locations && `${locations}` !== `${log.path[i].locations}`,
      );
      if (meaning(changed) === meaning(log) && !isMisplaced) continue;
      coverage.saw(key);
      expect(isConfirmed(parse(text), changed), JSON.stringify(changed)).toBe(false);
    }
  });
  coverage.expectEach(["label", "actions", "data", "datum", "location", "locations", "size", "sha256", "succeeded"], 5);
});

test("fields that restate the evidence must agree with it", () => {
  const stuck = parse("<a,{d}, send(d->p,a,b)> | <b,{}, 0>");
  const { counterexample } = check(stuck).deadlockFree;
  const elsewhere = [{ ...counterexample.stuck[0], location: "b" }];
  expect(replay(stuck, { ...counterexample, stuck: elsewhere }).verdict).toBe("refuted");
  const [left, right] = ["A.(B + C)", "A.B + A.C"].map((own) =>
    parse(`<l,{},${own.replace(/[A-C]/g, "exec($&,{}->{},{l})")}>`),
  );
  const formula = equiv(left, right).bisimilar.counterexample;
  for (const wrong of [{ formula: "<<A>>true" }, { redeclared: ["A"] }])
    expect(replay(left, { ...formula, ...wrong }, { against: right }).verdict).toBe("refuted");
});

test("evidence is replayed on the systems that it names, and says which", () => {
  const system = parse("<a,{x,y}, send(x->p,a,b) | send(y->p,a,b)> | <b,{}, recv(p,a,b) | recv(p,a,b)>", "two.swirl");
  const report = verify(system, { rules: "paper" });
  const { counterexample } = report.optimised.deadlockFree;
  expect(replay(system, counterexample)).toMatchObject({
    verdict: "confirmed",
    system: "two.swirl optimised by the paper rules",
  });
  expect(replay(optimise(system, { rules: "paper" }).system, counterexample).verdict).toBe("confirmed");
  expect(replay(parse(`${system.source.text} | <c,{},0>`), counterexample).verdict).toBe("refuted");
  expect(isConfirmed(system, { ...report, steps: 1 })).toBe(false);
});

test("past 300 states replay says what it trusts, and still refutes", () => {
  const each = (make) => Array.from({ length: 10 }, (_, i) => make(i)).join("|");
  const [free, ordered] = ["|", "."].map((operator) =>
    parse(
      `<a,{d}, ${each((i) => `send(d->p${i},a,b)`)}> | <b,{}, ${each((i) => `recv(p${i},a,b)`)} | (exec(A,{}->{},{b}) ${operator} exec(B,{}->{},{b}))>`,
    ),
  );
  const { counterexample } = equiv(free, ordered).bisimilar;
  const explanation = expect.stringContaining("trusts the engines' analysis");
  expect(replay(free, counterexample, { against: ordered })).toMatchObject({ verdict: "confirmed", explanation });
  const possible = { ...counterexample, steps: ["A"], path: [{ label: "exec(A)", actions: [20] }] };
  expect(replay(free, possible, { against: ordered })).toMatchObject({ verdict: "refuted", explanation });
});
