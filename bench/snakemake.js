// What reading a Snakefile adds to Snakemake's own dry run.
import assert from "node:assert/strict";
import { cost, measure, row, saved, swirl } from "./measure.js";

const SAMPLES = 3333;
const SNAKEFILE = `rule all:
    input: expand("3/{sample}", sample=range(${SAMPLES}))
${[1, 2, 3]
  .map(
    (stage) => `rule stage${stage}:
    input: "${stage === 1 ? "Snakefile" : `${stage - 1}/{sample}`}"
    output: "${stage}/{sample}"
    shell: "cp {input} {output}"
`,
  )
  .join("")}`;

export function snakemakeBenchmarks() {
  const file = saved("Snakefile", SNAKEFILE);
  const result = swirl(["verify", file]);
  assert.equal(result.json.steps, 3 * SAMPLES + 1);
  for (const [kind, flags] of Object.entries({ "its dry run": [], "a dry run that prints no jobs": ["--quiet"] })) {
    const peer = measure("snakemake", ["--dry-run", "--forceall", "--cores", "all", ...flags]);
    const ratio = result.seconds / peer.seconds;
    const measured = `${cost(result)}, ${ratio.toFixed(2)} times ${kind} (${cost(peer)})`;
    row(
      "verify 10,000 Snakemake jobs",
      measured,
      flags.length > 0 ? "" : "1.2 times",
      flags.length > 0 || ratio <= 1.2,
    );
  }
}
