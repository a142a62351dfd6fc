import type { AutOptions } from "../formats/aut.js";
import { type ObserverOptions, refines } from "../verifier/compare.js";
import { refinesGraphs } from "../verifier/graph-equiv.js";
import { onWarning } from "./input.js";
import { printJson, printLines } from "./output.js";
import { exitCodeOfVerdicts, interruptibly, limitsOf, type SearchFlags } from "./search.js";
import { comparisonLines, readSides } from "./sides.js";

export async function run(inputs: string[], flags: SearchFlags & AutOptions & ObserverOptions): Promise<number> {
  const [left, right] = await readSides(inputs, flags);
  const options = { ...flags, ...limitsOf(flags) };
  const report = interruptibly(() => {
    if ("locations" in left && "locations" in right) return refines(left, right, options);
    onWarning(
      "an .aut file does not say whether a run finishes or deadlocks, so only the steps of whole runs are compared",
    );
    return refinesGraphs(left, right, options);
  });
  if (flags.json) printJson(report);
  else printLines(comparisonLines("refines", report.refines, [left, right]));
  return exitCodeOfVerdicts([report.refines], flags);
}
