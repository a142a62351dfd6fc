import type { System } from "../calculus/syntax/terms.js";
import { runWith } from "../compiler/compile.js";
import { loadMetadata } from "../files/metadata.js";
import type { Metadata } from "../formats/swirl/metadata-schema.js";
import { optimise } from "../optimiser/optimise.js";
import { runInTerminal, withoutEvents } from "../runtime/launcher/terminal.js";
import type { StagingMode } from "../runtime/plan.js";
import { type BackendFlags, Gatekeeper } from "./compile.js";
import { onWarning, readSystem, workflowOptions } from "./input.js";
import { printJson, printText } from "./output.js";
import { limitsOf } from "./search.js";

interface Flags extends BackendFlags {
  readonly outdir?: string;
  readonly workdir?: string;
  readonly trace?: string;
  readonly quiet?: boolean;
  readonly resume?: boolean;
  readonly dryRun?: boolean;
  readonly staging?: StagingMode;
  readonly jobs?: number;
  readonly memory?: number;
  readonly retries?: number;
  readonly stepTimeout?: number;
  readonly keepGoing?: boolean;
  readonly fetch?: boolean;
  readonly optimise?: boolean;
  readonly slurm?: boolean;
  readonly sbatch?: string[];
}

/** A SWIRL file does not wait for the workflow readers to load. */
async function readRunnable(
  input: string,
  second: string | undefined,
  flags: object,
): Promise<{ system: System; metadata: Metadata }> {
  const options = workflowOptions(flags);
  if (input.endsWith(".swirl") && second !== undefined)
    return { system: await readSystem(input, options), metadata: loadMetadata(second) };
  return (await import("../files/load.js")).loadRunnable(input, second, options);
}

export async function run([input, second]: string[], { trace, ...flags }: Flags): Promise<number> {
  const gatekeeper = new Gatekeeper(flags, input, trace);
  const { system: given, metadata } = await readRunnable(input, second, flags);
  const system = flags.optimise ? optimise(given).system : given;
  // The last step of a CWL workflow prints its output object, and no other step prints anything.
  const printsOutputObject =
    !flags.synthetic && !flags.dryRun && Object.values(metadata.fields.steps ?? {}).some((step) => step.cwl?.isFinal);
  const { maxStates, maxMemory } = limitsOf(flags);
  const options = { ...flags, maxStates, maxMemory, sbatchOptions: flags.sbatch, properties: undefined, onWarning };
  const { report, exitCode } = await runInTerminal(
    (hooks) => runWith(system, metadata, { ...options, ...hooks }, gatekeeper),
    {
      json: flags.json && !printsOutputObject,
      quiet: flags.quiet,
      traceFile: trace,
      traceFields: flags.optimise ? { rules: "safe" } : {},
    },
  );
  const printed = report.events.some(
    ({ label }) => metadata.fields.steps?.[label.slice("exec(".length, -1)]?.cwl?.isFinal,
  );
  if (flags.json && !(printsOutputObject && printed)) printJson(withoutEvents(report));
  else if (report.outputObject !== undefined) printText(report.outputObject);
  return report.compiled ? exitCode : gatekeeper.refuse(report, system);
}
