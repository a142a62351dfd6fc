import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { arbitraryInstance, certificate, encode, load, optimise, parse, print } from "../../src/index.js";
import { certificateOf, isVerified } from "../support/certificates.js";
import { saved, scratch, swirl } from "../support/cli.js";
import { Coverage, forAll, pairs, smallGraph } from "../support/properties.js";

test("a certificate is written only for a pair of which all its claims are true", () => {
  const coverage = new Coverage();
  forAll(pairs, 600, ([left, right]) => {
    if (certificateOf(left, right) === undefined) return;
    for (const system of [left, right]) smallGraph(system);
    expect(isVerified(left, right)).toBe(true);
    coverage.saw("written");
  });
  coverage.expectEach(["written"], 30);
});

test("every plain workflow has one", () => {
  forAll(arbitraryInstance({ maxSteps: 8, plain: true }).map(encode), 100, (system) =>
    expect(certificate(system, optimise(system).system).reason).toBeUndefined(),
  );
});

const [A, B] = ["a", "b"].map((name) => `exec(${name},{}->{},{l})`);
const [SEND, RECV] = ["send(d->p,l,l)", "recv(p,l,l)"];

test.each([
  [`${A} + ${B}`, A, "left system, location l has a choice"],
  [A, `${A} | ${A}`, "right system, step a occurs twice on l"],
  [`${SEND} | send(e->p,l,l) | ${RECV} | ${RECV}`, A, "carries several data"],
  [`${SEND}.${SEND} | ${RECV} | ${RECV}`, A, "do not become active together"],
  [`${SEND} | ${SEND} | ${RECV}`, A, "unequal numbers"],
  [`${SEND}.${RECV}`, A, "the channel (p,l,l) waits for ever"],
  ["exec(a,{}->{},{l,m})", A, "step a is missing on m"],
  [`${A} | ${B}`, A, "right system, there is no step b"],
  [A, "exec(a,{d}->{},{l})", "step a has other data or locations"],
  [A, `${A} | send(d->p,l,m)> | <m,{},recv(p,l,m)`, "left system, there is never d on m"],
  [`${A}.${B}`, `${A} | ${B}`, "right system, step b comes after step a neither"],
])("%s against %s has none, and it says why", (left, right, reason) => {
  const systemOf = (trace) => parse(`<l,{d,e},${trace}>${trace.includes("<m") ? "" : " | <m,{},0>"}`);
  expect(certificate(systemOf(left), systemOf(right))).toEqual({ reason: expect.stringContaining(reason) });
});

test("verify writes the certificate and both systems, and a later failure takes the certificate away", () => {
  const file = join(scratch, "proof/c.json");
  const { certificate: report, ...rest } = swirl([
    "verify",
    "specs/1000-genomes.yml",
    "--certificate",
    file,
    "--json",
  ]).json;
  const system = load("specs/1000-genomes.yml");
  const pair = [system, optimise(system).system];
  expect(rest).toEqual(swirl(["verify", "specs/1000-genomes.yml", "--json"]).json);
  expect(report).toEqual({
    file,
    systems: ["original", "optimised"].map((side) => join(scratch, `proof/c.${side}.swirl`)),
  });
  expect(report.systems.map((path) => print(load(path)))).toEqual(pair.map((own) => print(own)));
  expect(readFileSync(file, "utf8")).toBe(certificateOf(...pair));
  expect(JSON.parse(readFileSync(file, "utf8"))).toMatchObject({ version: 1, kind: "certificate" });
  for (const [rules, status] of [
    ["safe", 0],
    ["paper", 1],
  ])
    expect(swirl(["verify", "specs/two-data.yml", "--rules", rules, "--certificate", file])).toMatchObject({
      status,
      stdout: expect.stringContaining("there is none, because in the original system"),
    });
  expect(existsSync(file)).toBe(false);
});

test("equiv names SWIRL files as they are, unless the checker would read them otherwise", () => {
  const text = "<l,{},exec(é,{}->{},{l})>";
  const given = [text, text.normalize("NFD"), Buffer.from(`\ufeff${text}`, "utf16le")].map((own, index) =>
    saved(`pair/${index}.swirl`, own),
  );
  const file = join(dirname(given[0]), "c");
  const reportFor = (other) => swirl(["equiv", given[0], other, "--certificate", file, "--json"]).json.certificate;
  expect(reportFor(given[0]).systems).toEqual([given[0], given[0]]);
  expect(readdirSync(dirname(file))).toHaveLength(4);
  for (const other of given.slice(1))
    expect(reportFor(other).systems).toEqual([`${file}.left.swirl`, `${file}.right.swirl`]);
  expect(reportFor(saved("g.aut", "des (0,0,1)\n")).reason).toContain(".aut");
});

test("a certificate replaces no input, and its systems replace no file of the user's", () => {
  const text = readFileSync("specs/example-2.swirl", "utf8");
  const [input, mine, rules] = ["in.swirl", "c.optimised.swirl", "rules.txt"].map((name) =>
    saved(`mine/${name}`, name === "rules.txt" ? "eventually finished" : text),
  );
  for (const file of [input, join(dirname(mine), "c.json"), rules, dirname(mine)])
    expect(swirl(["verify", input, "--properties", rules, "--certificate", file]).status, file).toBe(2);
  expect(swirl(["verify", "specs/two-data.yml", "--certificate", mine]).status).toBe(0);
  expect([input, mine].map((path) => readFileSync(path, "utf8"))).toEqual([text, text]);
});
