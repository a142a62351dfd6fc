import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { genomes } from "../../specs/genomes.js";
import { load } from "../../src/files/load.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { congruent } from "../../src/semantics/congruence.js";
import { start } from "../../src/semantics/state.js";
import { parse } from "../../src/syntax/parse.js";
import { print } from "../../src/syntax/print.js";
import { encode } from "../../src/workflow/encode.js";

const expectCongruent = (left, right) => expect(congruent(start(left).state, start(right).state)).toBe(true);
const locations = ["a", "b", "c"].map((id) => ({ id }));

test("Example 1 encodes to Example 2", () => {
  expectCongruent(load("specs/example-1.yml"), parse(readFileSync("specs/example-2.swirl", "utf8")));
});

test("a reader receives each datum once from every location that makes it", () => {
  const steps = [
    { id: "s", inputs: [], outputs: ["p"], locations: ["a", "b"] },
    { id: "t", inputs: [], outputs: ["p"], locations: ["a"] },
    { id: "u", inputs: ["p"], outputs: [], locations: ["b"] },
  ];
  expectCongruent(
    encode({ locations, steps, data: [{ id: "d", port: "p" }] }),
    parse(`<a,{}, exec(s,{}->{d},{a,b}).send(d->p,a,b) | exec(t,{}->{d},{a}).send(d->p,a,b)> |
           <b,{}, exec(s,{}->{d},{a,b}).send(d->p,b,b) | (recv(p,a,b) | recv(p,b,b)).exec(u,{d}->{},{b})> | <c,{},0>`),
  );
});

test("initial data goes to each reader that does not hold it", () => {
  const steps = ["a", "b", "c", "c"].map((location, i) => ({
    id: `s${i}`,
    inputs: ["p"],
    outputs: [],
    locations: [location],
  }));
  expectCongruent(
    encode({ locations, steps, data: [{ id: "d", port: "p", locations: ["a", "b"] }] }),
    parse(`<a,{d}, send(d->p,a,c) | send(d->p,a,c) | exec(s0,{d}->{},{a})> | <b,{d}, exec(s1,{d}->{},{b})> |
           <c,{}, recv(p,a,c).exec(s2,{d}->{},{c}) | recv(p,a,c).exec(s3,{d}->{},{c})>`),
  );
});

test("the 1000 Genomes file is the family's member on ten locations", () => {
  const system = load("specs/1000-genomes.yml");
  expect(print(system)).toBe(print(encode(genomes(10, 7, 3, 2, 2))));
  expect(optimise(system).sends).toEqual({ before: 63, after: 43, saved: 20 });
});
