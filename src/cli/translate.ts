import { join } from "node:path";
import { loadWorkflow } from "../files/load.js";
import { writeFiles } from "../files/write.js";
import { type Language, translate } from "../formats/workflow.js";
import { plural } from "../verifier/explain.js";
import { EXIT, printJson, printLines } from "./output.js";
import { number } from "./report.js";

export async function run(
  [input]: string[],
  flags: { language?: Language; outdir: string; json?: boolean },
): Promise<number> {
  const { swirl, metadata, ...figures } = translate(loadWorkflow(input, { language: flags.language }));
  const paths = ["workflow.swirl", "metadata.yml"].map((name) => join(flags.outdir, name));
  writeFiles([swirl, metadata].map((text, index) => ({ path: paths[index], chunks: [text] })));
  const { steps, dependencies, locations } = figures;
  const summary = `${plural(steps, "step")}, ${number(dependencies)} dependencies, ${plural(locations, "location")}`;
  if (flags.json) printJson(figures);
  else printLines([`Wrote ${paths.join(" and ")}: ${summary}`]);
  return EXIT.ok;
}
