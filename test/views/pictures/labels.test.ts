import fc from "fast-check";
import { expect, test } from "vitest";
import { labelsOf, widthOf } from "../../../src/views/pictures/labels.js";
import { forAll } from "../../support/properties.js";

test("labels fit, and lose what their names share", () => {
  const parts = fc.array(fc.constantFrom("NFCORE_SAREK.", "PREPARE_GENOME/", "a", "b", "測試", "🧬", "[12]"), {
    minLength: 1,
    maxLength: 12,
  });
  const names = fc.array(
    parts.map((list) => list.join("")),
    { maxLength: 8 },
  );
  forAll(fc.tuple(names, fc.integer({ min: 2, max: 30 })), 300, ([all, width]) => {
    const labels = labelsOf(all, width);
    for (const name of all) expect(widthOf(labels.get(name))).toBeLessThanOrEqual(width);
  });
  const run = [
    "PREPARE_GENOME.BWAMEM1_INDEX",
    "CRAM_QC_NO_MD.SUBWORKFLOW.SAMTOOLS_STATS",
    "BAM_QC_RECAL.SUBWORKFLOW.SAMTOOLS_STATS",
  ];
  expect([
    ...labelsOf(
      run.map((name) => `NFCORE_SAREK.SAREK.${name}`),
      28,
    ).values(),
  ]).toEqual(["…BWAMEM1_INDEX", expect.stringMatching(/^…CRAM_QC.*STATS$/), expect.stringMatching(/^…BAM_QC.*STATS$/)]);
});
