import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { type Passage, passagesOf } from "../calculus/properties/syntax.js";
import { formsOf, inForm } from "../calculus/syntax/forms.js";
import { actionsOf, type System } from "../calculus/syntax/terms.js";
import { wellFormed } from "../calculus/syntax/wellformed.js";
import { createFile, discard, makeFolder, temporaryFolder } from "../common/disk/gate.js";
import { identitiesOf } from "../common/disk/output-file.js";
import { writeFiles, writing } from "../files/write.js";
import type { Metadata } from "../formats/swirl/metadata-schema.js";
import { launch } from "../runtime/launcher/launcher.js";
import { failedRun, faultIn, type LaunchOptions, type RunReport } from "../runtime/launcher/options.js";
import { vetTrace } from "../runtime/launcher/trace-file.js";
import type { LimitOptions } from "../support/budget.js";
import { SwirlError } from "../support/errors.js";
import type { PropertyVerdict } from "../verifier/agenda.js";
import type { Verdict } from "../verifier/verdict.js";
import { checkPassages } from "../verifier/verify.js";
import { admit, precedenceWarning } from "./admit.js";
import { bundleFiles, inputPaths, type Planned } from "./bundle.js";
import { CwlCheck } from "./cwl-check.js";
import { embedInputs } from "./embed.js";
import { namedForRun, STALE_METADATA } from "./named.js";
import { type PlanOptions, plansFor } from "./plans.js";

export interface CompileOptions extends Pick<LimitOptions, "maxStates" | "maxMemory"> {
  /** Goes ahead even if the system can deadlock, or that is unknown. */
  readonly force?: boolean;
  /** Stands in for each command by writing outputs of the recorded size, times `scale`. */
  readonly synthetic?: boolean;
  readonly scale?: number;
  /** The system is refused unless each of these holds with no doubt, whatever `force` says. */
  readonly properties?: readonly string[];
  readonly onWarning?: (warning: string) => void;
}

/** What only the command line knows. */
export interface Requirements {
  /** Properties that know their place in a file. */
  readonly passages?: readonly Passage[];
  /** Told of the system whose names their verdicts use. */
  readonly onChecked?: (system: System) => void;
  /** The identities of the files that the command has read, and where it will write the run's trace. */
  readonly read?: ReadonlySet<string>;
  readonly traceFile?: string;
}

export interface Compilation {
  /** False if the system was refused, because of one of these verdicts. */
  readonly compiled: boolean;
  readonly deadlockFree: Verdict;
  readonly properties?: readonly PropertyVerdict[];
}

export type RunOptions = CompileOptions & LaunchOptions;
export type RunResult = Compilation & RunReport;

/** Metadata that was stored for an earlier reading of a workflow goes on running that one. */
function plansOfSomeForm(
  given: System,
  metadata: Metadata,
  options: PlanOptions,
): { system: System; planned: Planned[] } {
  try {
    return { system: given, planned: plansFor(given, metadata, options) };
  } catch (error) {
    if (!(error instanceof SwirlError) || !formsOf(given)) throw error;
    try {
      const system = inForm(given, "earlier");
      return { system, planned: plansFor(system, metadata, options) };
    } catch {
      throw error;
    }
  }
}

function prepare(
  given: System,
  metadata: Metadata,
  options: CompileOptions,
  { passages = options.properties && passagesOf(options.properties), onChecked }: Requirements,
  keepOutputs: boolean,
): Compilation & { system: System; planned: Planned[] } {
  const { synthetic, scale = 1, force = false, maxStates, maxMemory } = options;
  if (!(scale >= 0 && Number.isFinite(scale)))
    throw new SwirlError("usage", "the scale must be a number of at least 0");
  const system = wellFormed(given);
  const obstacle = formsOf(system)?.obstacle;
  if (obstacle !== undefined) throw new SwirlError("unsupported-construct", obstacle);
  const isFromText = system.source && actionsOf(system).some((action) => action.at !== undefined);
  const warning = isFromText && precedenceWarning(system.source);
  if (warning) options.onWarning?.(warning);
  const deadlockFree = admit(system, { maxStates, maxMemory, force, onWarning: options.onWarning });
  if (!force && deadlockFree.verdict !== "holds") return { compiled: false, deadlockFree, system, planned: [] };
  const ready = plansOfSomeForm(system, metadata, { syntheticScale: synthetic ? scale : undefined, keepOutputs });
  if (!passages) return { compiled: true, deadlockFree, ...ready };
  if (ready.system !== system) throw new SwirlError("metadata", STALE_METADATA);
  const named = namedForRun(system, metadata);
  onChecked?.(named);
  const { properties, passed } = checkPassages(named, { properties: passages, strict: true, maxStates, maxMemory });
  return { compiled: passed === true, deadlockFree, properties, ...ready };
}

function sourcesOf({ source }: System, { origin, sources = [] }: Metadata): string[] {
  return [source?.name, origin, ...sources].flatMap((path) => (path === undefined ? [] : resolve(path)));
}

/** Checks a system for deadlocks and for any properties, and writes a bundle that `run.sh` starts. */
export function compile(system: System, metadata: Metadata, outdir: string, options: CompileOptions = {}): Compilation {
  return compileWith(system, metadata, outdir, options, {});
}

export function compileWith(
  given: System,
  metadata: Metadata,
  outdir: string,
  options: CompileOptions,
  required: Requirements,
): Compilation {
  const { system, planned, ...compilation } = prepare(given, metadata, options, required, !options.synthetic);
  if (!compilation.compiled) return compilation;
  const warn = (warning: string): void => options.onWarning?.(warning);
  const inputs = new Set([
    ...(required.read ?? []),
    ...identitiesOf([...sourcesOf(system, metadata), ...inputPaths(planned)]),
  ]);
  writeFiles(bundleFiles(system, embedInputs(planned, outdir, warn), outdir), { inputs, warn });
  return compilation;
}

/** Compiles a system and runs it. A run that fails is a result, not an exception. */
export function run(system: System, metadata: Metadata, options: RunOptions = {}): Promise<RunResult> {
  return runWith(system, metadata, options, {});
}

export async function runWith(
  given: System,
  metadata: Metadata,
  options: RunOptions,
  required: Requirements,
): Promise<RunResult> {
  const fault = faultIn(options);
  if (fault !== undefined) throw new SwirlError("usage", fault);
  const keepOutputs = !options.synthetic || options.outdir !== undefined;
  const { system, planned, ...compilation } = prepare(given, metadata, options, required, keepOutputs);
  if (!compilation.compiled) {
    const message = compilation.properties
      ? "a property was not shown to hold with no doubt"
      : "the system was not shown to be deadlock-free";
    return { ...compilation, ...failedRun({ message }) };
  }
  // A mistake in the workflow should show before the wait in a queue.
  const isBatch = options.slurm || planned.some(({ deployment }) => deployment.connection === "slurm");
  const { cwlDocument, fields } = metadata;
  const check = cwlDocument === undefined || options.synthetic ? undefined : new CwlCheck(cwlDocument, fields);
  const validation = isBatch || options.dryRun ? undefined : check?.delegated(planned);
  if (!validation) check?.now();
  const prefix = join(tmpdir(), "swirl-bundle-");
  const bundle = writing(`in ${dirname(prefix)}`, () => temporaryFolder(prefix));
  try {
    writing(`in ${dirname(prefix)}`, () => {
      makeFolder(join(bundle, "locations"));
      for (const { path, chunks } of bundleFiles(system, planned, bundle, sourcesOf(system, metadata)))
        createFile(path, [...chunks].join(""));
    });
    const { traceFile, read } = required;
    if (traceFile !== undefined) writing(traceFile, () => vetTrace(traceFile, bundle, options.outdir, read));
    const identity = `${metadata.origin ?? resolve(metadata.folder)}${options.synthetic ? bundle : ""}`;
    const report = await launch(bundle, options, { identity, validation });
    if (check?.error) throw check.error;
    return { ...compilation, ...report };
  } finally {
    discard(bundle);
  }
}
