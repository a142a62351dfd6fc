import { readdirSync } from "node:fs";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { chain } from "../../bench/systems.js";
import { launchChromium } from "../../scripts/chromium.js";
import { differencesOf } from "../../src/files/diff.js";
import { load } from "../../src/files/load.js";
import { differencePicture } from "../../src/views/pictures/difference.js";
import { draw } from "../../src/views/pictures/draw.js";
import { encode } from "../../src/workflow/encode.js";
import { SEED, systems, TIMES } from "../support/properties.js";

const browser = await launchChromium();
const page = await browser.newPage();
afterAll(() => browser.close());

/** Runs in the browser. */
function faultsInPicture() {
  const boxes = [...document.querySelectorAll("g:has(> rect):has(> text)")].flatMap((group) =>
    [...group.querySelectorAll("rect + text")].map((label) => ({
      ...{ id: group.dataset.box, name: label.textContent },
      ...{ frame: label.previousElementSibling.getBBox(), ink: label.getBBox() },
    })),
  );
  const isIn = ({ x, y, width, height }, left, top) => left >= x && left <= x + width && top >= y && top <= y + height;
  const faults = boxes
    .filter(({ frame, ink }) => !isIn(frame, ink.x, ink.y) || !isIn(frame, ink.x + ink.width, ink.y + ink.height))
    .map(({ name }) => `${name} is outside its box`);
  for (const arrow of document.querySelectorAll("[data-ends]")) {
    const others = boxes.filter(({ id }) => !arrow.dataset.ends.split(" ").includes(id));
    for (let along = arrow.getTotalLength(); along > 0; along -= 12) {
      const { x, y } = arrow.getPointAtLength(along);
      const hit = others.find(({ frame }) => isIn(frame, x, y));
      if (hit) faults.push(`an arrow runs through ${hit.name}`);
    }
  }
  return { faults: [...new Set(faults)], boxes: boxes.length };
}

async function expectTruthful(svg) {
  await page.setContent(svg);
  const { faults, boxes } = await page.evaluate(faultsInPicture);
  expect(faults).toEqual([]);
  return boxes;
}

test("in specs/, no label leaves its box, and no arrow runs through another's", async () => {
  const files = readdirSync("specs").filter((name) => /\.(swirl|yml)$/.test(name));
  const study = ["careful", "careless"].map((name) =>
    load("specs/residency/workflow.yml", { mapping: `specs/residency/${name}.yml` }),
  );
  const others = [...files, "residency/workflow.yml", "residency/study.wdl", "pipeline/workflow.swirl"];
  for (const system of [...study, ...others.map((name) => load(`specs/${name}`))]) {
    expect(await expectTruthful(draw(system, "workflow"))).toBeGreaterThan(0);
    await expectTruthful(draw(system, "sequence"));
  }
});

const name = fc.array(fc.constantFrom("NFCORE_RNASEQ.", "WWWWWWWWMMMM", "iiii/", "測試工程", "🧬", "Ѭ﷽", "_x"), {
  minLength: 1,
  maxLength: 7,
});
const step = fc.record({ name, reads: fc.array(fc.nat(), { maxLength: 3 }), place: fc.nat() });
const workflows = fc
  .tuple(fc.array(step, { minLength: 3, maxLength: 30, size: "max" }), fc.constantFrom(1, 3, 9))
  .map(([steps, places]) =>
    encode({
      locations: Array.from({ length: places }, (_, index) => ({ id: `l${index}` })),
      steps: steps.map(({ name: parts, reads, place }, index) => ({
        ...{
          id: `s${index}`,
          name: `${index % 5}${parts.join("")}`,
          outputs: [`p${index}`],
          locations: [`l${place % places}`],
        },
        inputs: index > 0 ? [...new Set(reads.map((read) => `p${read % index}`))] : [],
      })),
      data: steps.map((_, index) => ({ id: `d${index}`, port: `p${index}` })),
    }),
  );

test("nor in generated workflows with long names, in their differences, or in systems with cycles", async () => {
  const drawn = fc.sample(fc.noBias(workflows), { seed: SEED, numRuns: 16 * TIMES });
  for (const [index, system] of drawn.entries()) {
    expect(await expectTruthful(draw(system, "workflow"))).toBeGreaterThan(0);
    if (index % 4 === 1)
      await expectTruthful(differencePicture(differencesOf(drawn[index - 1], system, [], {}), "safe"));
  }
  for (const system of [encode(chain(90)), ...fc.sample(systems, { seed: SEED, numRuns: 40 * TIMES })])
    await expectTruthful(draw(system, "workflow"));
});
