import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { writeFiles, writing } from "../files/write.js";
import type { Metadata } from "../formats/metadata-schema.js";
import { launch } from "../runtime/launcher/launcher.js";
import { failedRun, faultIn, type LaunchOptions, type RunReport } from "../runtime/launcher/options.js";
import type { LimitOptions } from "../support/budget.js";
import { SwirlError } from "../support/errors.js";
import { actionsOf, type System } from "../syntax/terms.js";
import { wellFormed } from "../syntax/wellformed.js";
import type { Verdict } from "../verifier/verdict.js";
import { admit, precedenceWarning } from "./admit.js";
import { bundleFiles, type Planned } from "./bundle.js";
import { CwlCheck } from "./cwl-check.js";
import { embedInputs } from "./embed.js";
import { plansFor } from "./plans.js";

export interface CompileOptions extends Pick<LimitOptions, "maxStates" | "maxMemory"> {
  /** Goes ahead even if the system can deadlock, or that is unknown. */
  readonly force?: boolean;
  /** Stands in for each command by writing outputs of the recorded size, times `scale`. */
  readonly synthetic?: boolean;
  readonly scale?: number;
  readonly onWarning?: (warning: string) => void;
}

export interface Compilation {
  /** False if the system was refused, because `deadlockFree` does not hold. */
  readonly compiled: boolean;
  readonly deadlockFree: Verdict;
}

export type RunOptions = CompileOptions & LaunchOptions;
export type RunResult = Compilation & RunReport;

function prepare(
  system: System,
  metadata: Metadata,
  options: CompileOptions,
  keepOutputs: boolean,
): Compilation & { planned: Planned[] } {
  const { synthetic, scale = 1, force = false, maxStates, maxMemory } = options;
  if (!(scale >= 0 && Number.isFinite(scale)))
    throw new SwirlError("usage", "the scale must be a number of at least 0");
  const isFromText = system.source && actionsOf(system).some((action) => action.at !== undefined);
  const warning = isFromText && precedenceWarning(system.source);
  if (warning) options.onWarning?.(warning);
  const deadlockFree = admit(system, { maxStates, maxMemory, force, onWarning: options.onWarning });
  const compiled = force || deadlockFree.verdict === "holds";
  const planned = compiled
    ? plansFor(system, metadata, { syntheticScale: synthetic ? scale : undefined, keepOutputs })
    : [];
  return { compiled, deadlockFree, planned };
}

/** Checks a system for deadlocks, and writes a bundle that `run.sh` starts. */
export function compile(given: System, metadata: Metadata, outdir: string, options: CompileOptions = {}): Compilation {
  const system = wellFormed(given);
  const { planned, ...compilation } = prepare(system, metadata, options, !options.synthetic);
  if (!compilation.compiled) return compilation;
  const embedded = embedInputs(planned, outdir, (warning) => options.onWarning?.(warning));
  writeFiles(bundleFiles(system, embedded, outdir));
  return compilation;
}

/** Compiles a system and runs it. A run that fails is a result, not an exception. */
export async function run(given: System, metadata: Metadata, options: RunOptions = {}): Promise<RunResult> {
  const fault = faultIn(options);
  if (fault !== undefined) throw new SwirlError("usage", fault);
  const system = wellFormed(given);
  const { planned, ...compilation } = prepare(
    system,
    metadata,
    options,
    !options.synthetic || options.outdir !== undefined,
  );
  if (!compilation.compiled)
    return { ...compilation, ...failedRun({ message: "the system was not shown to be deadlock-free" }) };
  // A Slurm job reads the bundle on another machine, which does not see this one's temporary folder.
  const isBatch = options.slurm || planned.some(({ deployment }) => deployment.connection === "slurm");
  const { cwlDocument, fields } = metadata;
  const check = cwlDocument === undefined || options.synthetic ? undefined : new CwlCheck(cwlDocument, fields);
  const validation = isBatch || options.dryRun ? undefined : check?.delegated(planned);
  if (!validation) check?.now();
  const prefix = isBatch ? resolve(".swirl-bundle-") : join(tmpdir(), "swirl-bundle-");
  const bundle = writing(`in ${dirname(prefix)}`, () => mkdtempSync(prefix));
  const sources = [system.source?.name, metadata.origin, ...(metadata.sources ?? [])].flatMap((path) =>
    path === undefined ? [] : resolve(path),
  );
  try {
    writeFiles(bundleFiles(system, planned, bundle, sources));
    const identity = `${metadata.origin ?? resolve(metadata.folder)}${options.synthetic ? bundle : ""}`;
    const report = await launch(bundle, options, { identity, validation });
    if (check?.error) throw check.error;
    return { ...compilation, ...report };
  } finally {
    rmSync(bundle, { recursive: true, force: true });
  }
}
