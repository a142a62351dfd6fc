import type { AutOptions } from "../formats/aut.js";
import { type EquivOptions, equiv, type ObserverOptions } from "../verifier/compare.js";
import type { Equivalence } from "../verifier/engine.js";
import { equivGraphs } from "../verifier/graph-equiv.js";
import { certificateFiles, certificateLines, certify } from "./certificate.js";
import { printJson, printLines } from "./output.js";
import { exitCodeOfVerdicts, interruptibly, limitsOf, type SearchFlags } from "./search.js";
import { comparisonLines, readSides } from "./sides.js";

const NAMES = { weak: "bisimilar", branching: "branching", trace: "same traces" };

export async function run(
  inputs: string[],
  flags: SearchFlags & AutOptions & ObserverOptions & { relation: Equivalence; certificate?: string },
): Promise<number> {
  const [left, right] = await readSides(inputs, flags);
  const systems = [left, right].filter((side) => "locations" in side);
  const files = await certificateFiles(flags.certificate, ["left", "right"], systems);
  const options: EquivOptions & { relation: Equivalence } = { ...flags, ...limitsOf(flags) };
  const report = interruptibly(() =>
    "locations" in left && "locations" in right ? equiv(left, right, options) : equivGraphs(left, right, options),
  );
  const certificate = files && certify(() => files.write(systems));
  if (flags.json) printJson({ ...report, certificate });
  else
    printLines([
      ...comparisonLines(NAMES[report.relation], report.equivalent, [left, right]),
      ...certificateLines(certificate),
    ]);
  return exitCodeOfVerdicts([report.equivalent], flags);
}
