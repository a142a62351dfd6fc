import fc from "fast-check";
import { test } from "vitest";
import { expectNoHarmFrom, mischief } from "../support/mischief.js";
import { SEED, TIMES } from "../support/properties.js";

test.each(fc.sample(fc.noBias(mischief), { seed: SEED, numRuns: 12 * TIMES }))(
  "workflow %# loses no byte of the user's, and gives the results of a clean run",
  (drawn) => expectNoHarmFrom(drawn, false),
);
