// Asks the user's own `snakemake` for the jobs of a Snakefile. That runs the file's top-level code, and no job.
import { type SpawnSyncReturns, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createFile, createFolder, remove, temporaryFolder } from "../common/disk/gate.js";
import { listOf } from "../formats/context.js";
import { PLAN_SCRIPT } from "../formats/snakemake/plan.generated.js";
import { SwirlError } from "../support/errors.js";
import { enterPhase } from "../support/room.js";
import { kindOf } from "./read.js";

export interface SnakemakeOptions {
  /** For a Snakefile: the rules or files to make, the paths of its configuration files, and its working folder. */
  readonly targets?: readonly string[];
  readonly configfile?: string | readonly string[];
  readonly directory?: string;
}

const OLDEST = 7;
/** From this version on, a script is loaded as a plugin. */
const FIRST_WITH_PLUGINS = 9;
const PLUGIN = "swirl";
const MAX_QUOTED = 2000;

function snakemake(args: readonly string[], environment: Record<string, string> = {}): SpawnSyncReturns<string> {
  const env = { ...process.env, PYTHONDONTWRITEBYTECODE: "1", ...environment };
  const result = spawnSync("snakemake", args, {
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    maxBuffer: 2 ** 29,
  });
  if (result.error)
    throw new SwirlError(
      "unreadable",
      `a Snakefile is read by asking snakemake, which could not be run (${result.error.message}); install it, or put it on the PATH`,
    );
  return result;
}

function failure(problem: string, { stdout, stderr }: SpawnSyncReturns<string>): SwirlError {
  const complaint = `${stdout}${stderr}`.trim().replace(/\s+/g, " ").slice(-MAX_QUOTED);
  return new SwirlError("schema", `${problem}; Snakemake says: ${complaint}`);
}

/** The text that plan.py writes. */
export function planOf(path: string, { targets = [], configfile, directory }: SnakemakeOptions): string {
  if (kindOf(path) !== "file") throw new SwirlError("usage", "a Snakefile must be a file, since Snakemake reads it");
  // Snakemake would make the folder.
  if (directory !== undefined && kindOf(directory) !== "directory")
    throw new SwirlError("unreadable", `there is no folder ${directory}`);
  enterPhase("asking Snakemake for its jobs");
  const asked = snakemake(["--version"]);
  const version = Number(/^\d+/m.exec(asked.stdout)?.[0]);
  if (!(version >= OLDEST)) throw failure(`Snakemake ${OLDEST} or later is needed`, asked);
  const folder = temporaryFolder(join(tmpdir(), "swirl-snakemake-"));
  try {
    const [plugin, plan] = [`snakemake_logger_plugin_${PLUGIN}`, "plan.jsonl"].map((name) => join(folder, name));
    const script = join(plugin, "__init__.py");
    createFolder(plugin);
    createFile(script, PLAN_SCRIPT);
    const configfiles = listOf(configfile).map((file) => resolve(file));
    const result = snakemake(
      [
        ...["--snakefile", path, "--quiet", "--dry-run", "--forceall", "--nolock", "--cores", "all"],
        ...(version >= FIRST_WITH_PLUGINS ? ["--logger", PLUGIN] : ["--log-handler-script", script]),
        ...(configfiles.length > 0 ? ["--configfile", ...configfiles] : []),
        ...(directory === undefined ? [] : ["--directory", resolve(directory)]),
        ...(targets.length > 0 ? ["--", ...targets] : []),
      ],
      { SWIRL_PLAN: plan, PYTHONPATH: [folder, process.env.PYTHONPATH].filter(Boolean).join(delimiter) },
    );
    if (result.status !== 0) throw failure("the dry run failed", result);
    if (!existsSync(plan)) throw failure("the dry run has no jobs", result);
    return readFileSync(plan, "utf8");
  } finally {
    remove(folder);
  }
}
