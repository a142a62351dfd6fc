import chalk from "chalk";
import type { Rules } from "../optimiser/optimise.js";
import { plural } from "../support/words.js";
import { indent } from "../verifier/evidence/describe.js";
import { verifyPassages } from "../verifier/verify.js";
import { readSystem, workflowOptions } from "./input.js";
import { plain, printJson, printLines } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { checkLines, savingsLines, verdictLines, verdictsOf } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [chalk.bold(title), ...indent(lines)] : [];
}

export async function run(
  [input, job]: string[],
  flags: SearchFlags & QuestionFlags & { rules: Rules },
): Promise<number> {
  const questions = questionsOf(flags, input);
  const system = await readSystem(input, workflowOptions(flags, job));
  const report = interruptibly(() =>
    verifyPassages(system, { ...limitsOf(flags), ...questions, engine: flags.engine, rules: flags.rules }),
  );
  const { original, optimised, bisimilar, sameData } = report;
  if (flags.json) printJson(report);
  else {
    printLines([
      `${plain(system.source?.name ?? input)}: ${plural(report.steps, "step")} on ${plural(report.locations, "location")}`,
      ...section("Original", checkLines(original, system)),
      ...section(`Optimised (${report.rules} rules)`, checkLines(optimised, system)),
      ...section("Original against optimised", [
        ...verdictLines("bisimilar", bisimilar, system),
        ...verdictLines("same data", sameData, system),
      ]),
      ...section("Savings", savingsLines(report.savings)),
    ]);
  }
  return exitCodeFor([...verdictsOf(original), ...verdictsOf(optimised), bisimilar?.verdict, sameData?.verdict]);
}
