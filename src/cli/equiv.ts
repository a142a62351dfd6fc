import { readSource } from "../files/read.js";
import { parseAut } from "../formats/aut.js";
import { isAut } from "../formats/detect.js";
import { type Source, SwirlError } from "../syntax/errors.js";
import type { System } from "../syntax/terms.js";
import { equivGraphs } from "../verifier/graph-equiv.js";
import { type EquivReport, equiv } from "../verifier/verify.js";
import { systemOf } from "./input.js";
import { printJson, printLines } from "./output.js";
import { verdictLines } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

/** A state graph takes far more text than the system that it comes from. */
const MAX_GRAPH_BYTES = 500 * 2 ** 20;

async function compare(sources: Source[], flags: SearchFlags): Promise<{ report: EquivReport; systems: System[] }> {
  if (!sources.some(isAut)) {
    const systems = [await systemOf(sources[0]), await systemOf(sources[1])];
    return {
      systems,
      report: interruptibly(() => equiv(systems[0], systems[1], { ...limitsOf(flags), engine: flags.engine })),
    };
  }
  const [left, right] = await Promise.all(
    sources.map((source) => (isAut(source) ? parseAut(source.text, source.name) : systemOf(source))),
  );
  return { systems: [], report: interruptibly(() => equivGraphs(left, right, limitsOf(flags))) };
}

export async function run(inputs: string[], flags: SearchFlags): Promise<number> {
  if (inputs.every((input) => input === "-"))
    throw new SwirlError("usage", "only one of the two inputs can be standard input");
  const { report, systems } = await compare(
    inputs.map((input) => readSource(input, MAX_GRAPH_BYTES)),
    flags,
  );
  const { bisimilar } = report;
  if (flags.json) printJson(report);
  else printLines(verdictLines("bisimilar", bisimilar, systems[bisimilar.counterexample?.side === "right" ? 1 : 0]));
  return exitCodeFor([bisimilar.verdict]);
}
