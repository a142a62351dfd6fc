import { join } from "node:path";
import { loadWorkflow } from "../files/load.js";
import { translate } from "../formats/workflow.js";
import { digitsOf, plural } from "../support/words.js";
import { onWarning, workflowOptions } from "./input.js";
import { EXIT, printJson, printLines } from "./output.js";
import { save } from "./save.js";

export async function run([input, job]: string[], flags: { outdir: string; json?: boolean }): Promise<number> {
  const warnings: string[] = [];
  const instance = loadWorkflow(input, {
    ...workflowOptions(flags, job),
    onWarning: (warning) => warnings.push(warning),
  });
  for (const warning of warnings) onWarning(warning);
  const { swirl, metadata, ...figures } = translate(instance);
  const paths = ["workflow.swirl", "metadata.yml"].map((name) => join(flags.outdir, name));
  save([swirl, metadata].map((text, index) => ({ path: paths[index], chunks: [text] })));
  const { steps, dependencies, locations } = figures;
  const summary = `${plural(steps, "step")}, ${digitsOf(dependencies)} dependencies, ${plural(locations, "location")}`;
  if (flags.json) printJson(warnings.length > 0 ? { ...figures, warnings } : figures);
  else printLines([`Wrote ${paths.join(" and ")}: ${summary}`]);
  return EXIT.ok;
}
