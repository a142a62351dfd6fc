import { SwirlError } from "../syntax/errors.js";
import { equiv } from "../verifier/verify.js";
import { readSystem } from "./input.js";
import { printJson, printLines } from "./output.js";
import { verdictLines } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

export async function run([a, b]: string[], flags: SearchFlags): Promise<number> {
  if (a === "-" && b === "-") throw new SwirlError("usage", "only one of the two inputs can be standard input");
  const [left, right] = [await readSystem(a), await readSystem(b)];
  const report = interruptibly(() => equiv(left, right, { ...limitsOf(flags), engine: flags.engine }));
  const { bisimilar } = report;
  if (flags.json) printJson(report);
  else printLines(verdictLines("bisimilar", bisimilar, bisimilar.counterexample?.side === "right" ? right : left));
  return exitCodeFor([bisimilar.verdict]);
}
