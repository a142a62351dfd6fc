import type { AutOptions } from "../formats/aut.js";
import { type EquivOptions, equiv, type ObserverOptions } from "../verifier/compare.js";
import type { Equivalence } from "../verifier/engine.js";
import { equivGraphs } from "../verifier/graph-equiv.js";
import { printJson, printLines } from "./output.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";
import { comparisonLines, readSides } from "./sides.js";

const NAMES = { weak: "bisimilar", branching: "branching", trace: "same traces" };

export async function run(
  inputs: string[],
  flags: SearchFlags & AutOptions & ObserverOptions & { relation: Equivalence },
): Promise<number> {
  const [left, right] = await readSides(inputs, flags);
  const options: EquivOptions & { relation: Equivalence } = { ...flags, ...limitsOf(flags) };
  const report = interruptibly(() =>
    "locations" in left && "locations" in right ? equiv(left, right, options) : equivGraphs(left, right, options),
  );
  if (flags.json) printJson(report);
  else printLines(comparisonLines(NAMES[report.relation], report.equivalent, [left, right]));
  return exitCodeFor([report.equivalent.verdict]);
}
