import { writeFiles } from "../files/write.js";
import { optimise, type Rules } from "../optimiser/optimise.js";
import { print } from "../syntax/print.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, outputFile, printJson, printText, warn } from "./output.js";
import { savingsLines } from "./report.js";

export async function run(
  [input, job]: string[],
  flags: { rules: Rules; output?: string; json?: boolean },
): Promise<number> {
  const { system, ...savings } = optimise(await readSystem(input, workflowOptions(flags, job)), { rules: flags.rules });
  const text = print(system);
  const path = outputFile(flags.output);
  if (path !== undefined) writeFiles([{ path, chunks: [text] }]);
  if (flags.json) printJson({ rules: flags.rules, ...savings, system: text });
  else {
    if (path === undefined) printText(text);
    for (const line of savingsLines(savings)) warn(line);
  }
  return EXIT.ok;
}
