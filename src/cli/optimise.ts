import { piecesOf } from "../calculus/syntax/print.js";
import { optimise, type Rules } from "../optimiser/optimise.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, outputFile, printJson, printText, warn } from "./output.js";
import { savingsLines, trafficLines } from "./report.js";
import { save } from "./save.js";
import { sizeOptions } from "./sizes.js";

export async function run(
  [input, job]: string[],
  flags: { rules: Rules; output?: string; trace?: string; json?: boolean },
): Promise<number> {
  const given = await readSystem(input, workflowOptions(flags, job));
  const { system, ...savings } = optimise(given, { rules: flags.rules, ...(await sizeOptions(flags)) });
  const chunks = piecesOf(system);
  const path = outputFile(flags.output);
  if (path !== undefined) save([{ path, chunks, isNamed: true }], system.annotations ? [] : [input]);
  if (flags.json) printJson({ rules: flags.rules, ...savings, system: chunks.join("") });
  else {
    if (path === undefined) for (const chunk of chunks) printText(chunk);
    for (const line of [...savingsLines(savings), ...trafficLines(savings.traffic)]) warn(line);
  }
  return EXIT.ok;
}
