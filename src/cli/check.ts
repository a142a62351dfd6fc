import type { Listener } from "../verifier/agenda.js";
import { checkPassages, formFor } from "../verifier/verify.js";
import { readSystem, workflowOptions } from "./input.js";
import { printJson, printLines } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { answerLines, verdictsOf } from "./report.js";
import { exitCodeOfVerdicts, interruptibly, limitsOf, type SearchFlags } from "./search.js";

export async function run([input, job]: string[], flags: SearchFlags & QuestionFlags): Promise<number> {
  const questions = questionsOf(flags, input);
  const system = formFor(await readSystem(input, workflowOptions(flags, job)), questions);
  const print: Listener = (verdict, name) => printLines(answerLines(verdict, name, system));
  const options = {
    ...limitsOf(flags),
    ...questions,
    engine: flags.engine,
    timeout: flags.timeout,
    strict: flags.strict,
  };
  const report = interruptibly(() => checkPassages(system, options, flags.json ? undefined : print));
  if (flags.json) printJson(report);
  return exitCodeOfVerdicts(verdictsOf(report), flags);
}
