import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { certify, provedFigures } from "../../scripts/checker.js";
import { arbitraryInstance, arbitrarySystem, encode, explore, load, optimise, parse, print } from "../../src/index.js";
import { certificateOf, isVerified } from "../support/certificates.js";
import { saved, swirl } from "../support/cli.js";
import { Coverage, forAll, mutated, pairs, shuffled, smallGraph, systems } from "../support/properties.js";

const accepts = (left, right, text) => {
  const { status, stderr } = certify(print(left), print(right), text);
  expect([status, stderr.slice(0, 8)]).toEqual(status === 0 ? [0, ""] : [1, "refused:"]);
  return status === 0;
};
const plain = (maxSteps) => arbitraryInstance({ maxSteps, plain: true });

test("every plain workflow has a certificate against its optimised form, which the checker accepts", () => {
  const coverage = new Coverage();
  forAll(plain(8), 200, (instance) => {
    const system = encode(instance);
    const optimised = optimise(system).system;
    expect(accepts(system, optimised, certificateOf(system, optimised))).toBe(true);
    if (instance.steps.some(({ locations }) => locations.length > 1)) coverage.saw("several locations");
    if (print(system) !== print(optimised)) coverage.saw("changed");
  });
  coverage.expectEach(["several locations", "changed"], 30);
});

test("the checker accepts every certificate that the product writes, however the systems are spelt", () => {
  const coverage = new Coverage();
  const congruent = systems.chain((system) => fc.tuple(fc.constant(system), shuffled(system)));
  forAll(fc.oneof(pairs, congruent), 1500, ([left, right]) => {
    const text = certificateOf(left, right);
    if (text !== undefined) expect(accepts(left, right, text)).toBe(true);
    coverage.saw(text === undefined ? "none" : "written");
  });
  coverage.expectEach(["none", "written"], 100);
});

const listsIn = (own) => [...own.left, ...own.right].flatMap(({ after }) => Object.values(after));

/** Each changes a certificate in place, by numbers from `next`. */
const FORGERIES = [
  () => {},
  (own, next) => listsIn(own)[next(listsIn(own).length)]?.pop(),
  (own, next) => listsIn(own)[next(listsIn(own).length)]?.push(own.left[next(own.left.length)]?.exec ?? "s0"),
  (own, next) => own.right.push(...own.right.splice(next(own.right.length), 1)),
  (own, next) => own.right.splice(next(own.right.length), 1),
  // Both systems get the causes that one has, which is what the checker compares.
  ...[
    ["left", "right"],
    ["right", "left"],
  ].map(([from, to]) => (own) => {
    for (const entry of own[to].filter(({ exec }) => exec))
      entry.after = own[from].find(({ exec }) => exec === entry.exec)?.after ?? entry.after;
  }),
];

test("with a changed system or a changed certificate, the checker accepts no pair that the explicit engine refutes", () => {
  const coverage = new Coverage();
  const originals = fc.oneof(plain(3).map(encode), arbitrarySystem({ maxEvents: 4, choice: false, repeats: false }));
  const changed = originals.chain((system) =>
    fc.tuple(fc.constant(system), mutated(system), fc.constantFrom(...FORGERIES), fc.infiniteStream(fc.nat())),
  );
  forAll(changed, 600, ([left, right, forge, numbers]) => {
    const [own, other] = [left, right].map((system) => certificateOf(system, system));
    fc.pre(own !== undefined);
    for (const system of [left, right]) smallGraph(system);
    const forged = { ...JSON.parse(own), right: JSON.parse(other ?? own).right };
    forge(forged, (bound) => numbers.next().value % bound);
    const [isAccepted, isTrue] = [accepts(left, right, JSON.stringify(forged)), isVerified(left, right)];
    expect(isAccepted && !isTrue).toBe(false);
    coverage.saw(isAccepted ? "accepted" : isTrue ? "bad certificate" : other ? "different" : "bad system");
  });
  coverage.expectEach(["accepted", "bad certificate", "different", "bad system"], 20);
});

const EXAMPLE = load("specs/example-1.yml");
const [TEXT, CERTIFICATE] = [print(EXAMPLE), certificateOf(EXAMPLE, EXAMPLE)];

test("a certificate of version 1 is still accepted", () => {
  const text = readFileSync("specs/example-2.swirl");
  expect(certify(text, text, readFileSync("test/formats/stored/certificate.json")).status).toBe(0);
});

test("a truncated or foreign file is refused, with one line that says why", () => {
  const other = load("specs/1000-genomes.yml");
  const files = [
    ...Array.from(CERTIFICATE.trim(), (_, length) => CERTIFICATE.slice(0, length)).filter(
      (_, index) => index % 7 === 0,
    ),
    CERTIFICATE.trim().slice(0, -1),
    CERTIFICATE.repeat(2),
    CERTIFICATE.replace('"version": 1', '"version": 2'),
    certificateOf(other, other),
    readFileSync("package.json"),
    readFileSync(process.execPath).subarray(0, 9999),
    TEXT,
  ];
  expect(certify(TEXT, TEXT, CERTIFICATE).status).toBe(0);
  for (const file of files)
    expect(certify(TEXT, TEXT, file)).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^refused: .+\n$/),
    });
  for (const system of [TEXT.slice(0, -3), `${TEXT} | <ld, {}, 0>`, `${TEXT} /*`, "", "<l,{},0>"])
    expect(certify(system, TEXT, CERTIFICATE)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^refused: .+\n$/),
    });
});

test.each([
  "\ufeff⟨l₁,\u00a0∅, exec(é, ∅ 7→ {d}, {l₁}).send(d ↣ p, l₁, m)⟩ ∣ ⟨m, ∅, recv(p, l₁, m)⟩ # the paper's notation",
  "<l, {(p,d)}, /* | */ send(d->p,l,l) | 0 | recv(p,l,l).0.exec(s,{d}↦→{},{l}) // x\r| > | <m, {}, > | <n, {}, |>",
  "<l, {}, exec(a,{}->{},{l}).exec(b,{}->{},{l}) | exec(exec,{}->{send},{l}).(exec(s7,{send}→{},{l}))>",
])("the checker reads %j as the product does", (text) => {
  const system = parse(text.replace("\ufeff", ""));
  expect(certify(text, print(system), certificateOf(system, system)).status).toBe(0);
});

test("the command that verify prints works from the user's folder", () => {
  const cwd = dirname(saved("my folder/w.yml", readFileSync("specs/1000-genomes.yml")));
  const { stdout } = swirl(["verify", "w.yml", "--certificate", "my proof.json"], "", { cwd });
  const [command] = /npm run certify .*/.exec(stdout);
  const run = (text) => spawnSync("sh", ["-c", text.replace("npm", `npm --prefix '${resolve(".")}'`)], { cwd }).status;
  expect([run(command), run(command.replace("original", "missing"))]).toEqual([0, 1]);
});

test("the proved successor function gives the product's states and transitions", () => {
  const coverage = new Coverage();
  forAll(systems, 500, (system) => {
    const { complete, ...figures } = explore(system, { maxStates: 1000 });
    fc.pre(complete);
    expect(provedFigures([print(system)])).toEqual([figures]);
    coverage.saw(figures.deadlocks === "0" ? "ends" : "deadlocks");
    if (print(system).includes("+")) coverage.saw("choice");
  });
  coverage.expectEach(["ends", "deadlocks", "choice"], 30);
});
