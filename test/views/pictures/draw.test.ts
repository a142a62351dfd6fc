import { XMLValidator } from "fast-xml-parser";
import { expect, test } from "vitest";
import { layered } from "../../../bench/systems.js";
import { load } from "../../../src/files/load.js";
import { exploreOn } from "../../../src/statespace/enumeration/explore.js";
import { draw } from "../../../src/views/pictures/draw.js";
import { encode } from "../../../src/workflow/encode.js";
import { forAll, systems } from "../../support/properties.js";

const count = (svg, pattern) => svg.split(pattern).length - 1;

test("pictures are well-formed, and the state graph has every state and deadlock", () => {
  forAll(systems, 120, (system) => {
    const pictures = ["workflow", "sequence", "states"].map((kind) => draw(system, kind));
    for (const svg of pictures)
      expect([XMLValidator.validate(svg), /NaN|Infinity|undefined/.test(svg)]).toEqual([true, false]);
    const { states, deadlocks } = exploreOn(system, {});
    if (Number(states) < 200)
      expect([count(pictures[2], "data-state="), count(pictures[2], ", a deadlock</title>")]).toEqual([
        Number(states),
        Number(deadlocks),
      ]);
  });
});

test("the workflow marks removed transfers, and groups like steps", () => {
  expect(draw(load("specs/repeated-sends.swirl"), "workflow").match(/s to s\d: 1 transfer, \d removed/g)).toEqual(
    [0, 1, 1].map((removed, i) => `s to s${i + 1}: 1 transfer, ${removed} removed`),
  );
  expect(count(draw(encode(layered(2000)), "workflow"), "data-box=")).toBe(20 * 8 + 1);
});

test("folding leaves only the steps of Example 2", () => {
  expect(count(draw(load("specs/example-2.swirl"), "states", { fold: true }), "data-state=")).toBe(5);
});

test("the README's picture is the one that the product draws", async () => {
  await expect(`${draw(load("specs/1000-genomes.yml"), "workflow")}\n`).toMatchFileSnapshot(
    "../../../docs/genomes.svg",
  );
});
