import chalk from "chalk";
import type { Rules } from "../optimiser/optimise.js";
import { plural } from "../support/words.js";
import { indent } from "../verifier/evidence/describe.js";
import { verify } from "../verifier/verify.js";
import { readSystem, workflowOptions } from "./input.js";
import { plain, printJson, printLines } from "./output.js";
import { checkLines, savingsLines, verdictLines, verdictsOf } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

export async function run([input, job]: string[], flags: SearchFlags & { rules: Rules }): Promise<number> {
  const system = await readSystem(input, workflowOptions(flags, job));
  const report = interruptibly(() => verify(system, { ...limitsOf(flags), engine: flags.engine, rules: flags.rules }));
  const { original, optimised, bisimilar, sameData } = report;
  if (flags.json) printJson(report);
  else {
    printLines([
      `${plain(system.source?.name ?? input)}: ${plural(report.steps, "step")} on ${plural(report.locations, "location")}`,
      chalk.bold("Original"),
      ...indent(checkLines(original, system)),
      chalk.bold(`Optimised (${report.rules} rules)`),
      ...indent(checkLines(optimised, system)),
      chalk.bold("Original against optimised"),
      ...indent([...verdictLines("bisimilar", bisimilar, system), ...verdictLines("same data", sameData, system)]),
      chalk.bold("Savings"),
      ...indent(savingsLines(report.savings)),
    ]);
  }
  return exitCodeFor([...verdictsOf(original), ...verdictsOf(optimised), bisimilar.verdict, sameData.verdict]);
}
