import chalk from "chalk";
import { locationCount } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import type { Rules } from "../optimiser/optimise.js";
import { plural } from "../support/words.js";
import type { Listener, Subject } from "../verifier/agenda.js";
import { indent } from "../verifier/evidence/describe.js";
import { formFor, verifyPassages } from "../verifier/verify.js";
import { certificateFiles, certificateLines, certify } from "./certificate.js";
import { readSystem, workflowOptions } from "./input.js";
import { plain, printJson, printLine, printLines } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { answerLines, savingsLines, trafficLines, verdictsOf } from "./report.js";
import { exitCodeOfVerdicts, interruptibly, limitsOf, type SearchFlags } from "./search.js";
import { sizeOptions } from "./sizes.js";

export async function run(
  [input, job]: string[],
  flags: SearchFlags & QuestionFlags & { rules: Rules; certificate?: string; trace?: string },
): Promise<number> {
  const questions = questionsOf(flags, input);
  const system = formFor(await readSystem(input, workflowOptions(flags, job)), questions);
  const files = await certificateFiles(flags.certificate, ["original", "optimised"], [system]);
  const titles = {
    original: "Original",
    optimised: `Optimised (${flags.rules} rules)`,
    both: "Original against optimised",
  };
  let section: Subject | undefined;
  const print: Listener = (verdict, name, subject) => {
    printLines([
      ...(subject === section ? [] : [chalk.bold(titles[subject])]),
      ...indent(answerLines(verdict, name, system)),
    ]);
    section = subject;
  };
  const systems = [system];
  const start = (steps: number, optimised: System): void => {
    systems.push(optimised);
    const size = `${plural(steps, "step")} on ${plural(locationCount(system), "location")}`;
    if (!flags.json) printLine(`${plain(system.source?.name ?? input)}: ${size}`);
  };
  const options = {
    ...limitsOf(flags),
    ...questions,
    ...(await sizeOptions(flags)),
    engine: flags.engine,
    timeout: flags.timeout,
    rules: flags.rules,
    strict: flags.strict,
  };
  const report = interruptibly(() => verifyPassages(system, options, flags.json ? undefined : print, start));
  const { original, optimised, bisimilar, sameData } = report;
  const certificate = files && certify(() => files.write(systems));
  if (flags.json) printJson({ ...report, certificate });
  else
    printLines([
      chalk.bold("Savings"),
      ...indent(savingsLines(report.savings)),
      ...trafficLines(report.traffic),
      ...certificateLines(certificate),
    ]);
  return exitCodeOfVerdicts([...verdictsOf(original), ...verdictsOf(optimised), bisimilar, sameData], flags);
}
