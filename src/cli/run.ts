import { run as runSystem } from "../backend/compile.js";
import { loadRunnable } from "../files/load.js";
import { optimise } from "../optimiser/optimise.js";
import { runInTerminal, withoutEvents } from "../runtime/terminal.js";
import { type BackendFlags, onWarning, refusal } from "./compile.js";
import { printJson } from "./output.js";
import { limitsOf } from "./search.js";

interface Flags extends BackendFlags {
  readonly outdir?: string;
  readonly workdir?: string;
  readonly trace?: string;
  readonly resume?: boolean;
  readonly jobs?: number;
  readonly optimise?: boolean;
  readonly slurm?: boolean;
  readonly sbatch?: string[];
}

export async function run([input, second]: string[], { trace, ...flags }: Flags): Promise<number> {
  const { system: given, metadata } = loadRunnable(input, second);
  const system = flags.optimise ? optimise(given).system : given;
  const { maxStates, maxMemory } = limitsOf(flags);
  const options = { ...flags, maxStates, maxMemory, sbatchOptions: flags.sbatch, onWarning };
  const { report, exitCode } = await runInTerminal((hooks) => runSystem(system, metadata, { ...options, ...hooks }), {
    json: flags.json,
    traceFile: trace,
    traceFields: flags.optimise ? { rules: "safe" } : {},
  });
  if (flags.json) printJson(withoutEvents(report));
  return report.compiled ? exitCode : refusal(report, system);
}
