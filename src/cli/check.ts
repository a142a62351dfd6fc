import { checkPassages } from "../verifier/verify.js";
import { readSystem, workflowOptions } from "./input.js";
import { printJson, printLines } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { checkLines, verdictsOf } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

export async function run([input, job]: string[], flags: SearchFlags & QuestionFlags): Promise<number> {
  const questions = questionsOf(flags, input);
  const system = await readSystem(input, workflowOptions(flags, job));
  const report = interruptibly(() => checkPassages(system, { ...limitsOf(flags), ...questions, engine: flags.engine }));
  if (flags.json) printJson(report);
  else printLines(checkLines(report, system));
  return exitCodeFor(verdictsOf(report));
}
