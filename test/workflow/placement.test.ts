import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitraryInstance } from "../../src/audit/generators.js";
import { optimise } from "../../src/optimiser/optimise.js";
import { groupBy } from "../../src/support/collections.js";
import { encode } from "../../src/workflow/encode.js";
import { spread } from "../../src/workflow/placement.js";
import { saved } from "../support/cli.js";
import { Coverage, forAll } from "../support/properties.js";
import { outline } from "../support/workflows.js";

test("locality keeps loads even, and never moves more bytes than round-robin", () => {
  const coverage = new Coverage();
  forAll(
    fc.tuple(arbitraryInstance({ plain: true, maxSteps: 14 }), fc.integer({ min: 1, max: 4 })),
    300,
    ([drawn, count]) => {
      const instance = { ...drawn, data: drawn.data.map((datum, index) => ({ ...datum, size: (index * 37) % 101 })) };
      const [dealt, near] = ["round-robin", "locality"].map((strategy) => spread(instance, count, strategy));
      const [before, after] = [dealt, near].map((own) => optimise(encode(own)).bytes.after);
      expect(after).toBeLessThanOrEqual(before);
      for (const steps of groupBy(near.steps, (step) => step.locations[0]).values())
        expect(steps.length).toBeLessThanOrEqual(Math.ceil(instance.steps.length / count));
      coverage.saw(after < before);
    },
  );
  coverage.expectEach([true], 60);
});

test("a mapping places steps by the first pattern that matches", () => {
  const mapping = saved(
    "map.yml",
    "{ version: 1, steps: [{ match: s2, on: [gpu-0, ld] }, { match: '*2', on: x }, { match: 's?', on: rest }] }",
  );
  const { steps, warnings, instance } = outline("specs/example-1.yml", { mapping });
  expect(steps).toEqual(["s1@rest <-", "s2@gpu_0,ld <- s1", "s3@rest <- s1"]);
  expect(instance.locations.map(({ id }) => id)).toEqual(["ld", "gpu_0", "rest"]);
  expect(warnings).toContain("place no step: *2");
});
