import { piecesOf } from "../calculus/syntax/print.js";
import { optimise, type Rules } from "../optimiser/optimise.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, outputFile, printJson, printText, warn } from "./output.js";
import { savingsLines } from "./report.js";
import { save } from "./save.js";

export async function run(
  [input, job]: string[],
  flags: { rules: Rules; output?: string; json?: boolean },
): Promise<number> {
  const { system, ...savings } = optimise(await readSystem(input, workflowOptions(flags, job)), { rules: flags.rules });
  const chunks = piecesOf(system);
  const path = outputFile(flags.output);
  if (path !== undefined) save([{ path, chunks, isNamed: true }], system.annotations ? [] : [input]);
  if (flags.json) printJson({ rules: flags.rules, ...savings, system: chunks.join("") });
  else {
    if (path === undefined) for (const chunk of chunks) printText(chunk);
    for (const line of savingsLines(savings)) warn(line);
  }
  return EXIT.ok;
}
