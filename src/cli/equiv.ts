import { readSource } from "../files/read.js";
import { type AutOptions, parseAut } from "../formats/aut.js";
import { isAut } from "../formats/detect.js";
import { SwirlError } from "../support/errors.js";
import type { System } from "../syntax/terms.js";
import type { Lts } from "../verifier/explicit/bisimulation.js";
import { equivGraphs } from "../verifier/graph-equiv.js";
import { equiv } from "../verifier/verify.js";
import { isPlainFile, readSystem, systemOf } from "./input.js";
import { printJson, printLines } from "./output.js";
import { verdictLines } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

/** A state graph takes far more text than the system that it comes from. */
const MAX_GRAPH_BYTES = 500 * 2 ** 20;

async function readSide(path: string, options: AutOptions): Promise<System | Lts> {
  if (!isPlainFile(path)) return readSystem(path);
  const source = readSource(path, MAX_GRAPH_BYTES);
  return isAut(source) ? parseAut(source.text, source.name, options) : systemOf(source);
}

export async function run([a, b]: string[], flags: SearchFlags & AutOptions): Promise<number> {
  if (a === "-" && b === "-") throw new SwirlError("usage", "only one of the two inputs can be standard input");
  const [left, right] = [await readSide(a, flags), await readSide(b, flags)];
  const options = { ...limitsOf(flags), engine: flags.engine };
  const report = interruptibly(() =>
    "locations" in left && "locations" in right ? equiv(left, right, options) : equivGraphs(left, right, options),
  );
  const { bisimilar } = report;
  const able = bisimilar.counterexample?.side === "right" ? right : left;
  if (flags.json) printJson(report);
  else printLines(verdictLines("bisimilar", bisimilar, "locations" in able ? able : undefined));
  return exitCodeFor([bisimilar.verdict]);
}
