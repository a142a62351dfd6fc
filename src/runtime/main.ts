// The entry of a bundle's runtime.mjs: `runLocation` for its programs, and `main` for run.sh.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { lineOf, messageOf } from "./control.js";
import { launch } from "./launcher/launcher.js";
import { BATCH_FLAG, type BatchJob, type BatchNews } from "./launcher/slurm.js";
import { runInTerminal, withoutEvents } from "./launcher/terminal.js";
import { STAGING_MODES, type StagingMode } from "./plan.js";

export { runLocation } from "./location/location.js";

const USAGE =
  "usage: run.sh [--outdir DIR] [--workdir DIR] [--trace FILE] [--resume] [--dry-run] [--staging auto|copy|link] [--jobs N] [--slurm] [--sbatch=OPTION]... [--json]\n";
const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
const OPTIONS = {
  outdir: text,
  workdir: text,
  trace: text,
  jobs: text,
  sbatch: { ...text, multiple: true },
  resume: flag,
  "dry-run": flag,
  staging: text,
  slurm: flag,
  json: flag,
  help: flag,
} as const;

async function runBatchJob(description: string): Promise<number> {
  const { bundle, identity, options } = JSON.parse(readFileSync(description, "utf8")) as BatchJob;
  const tell = (news: BatchNews): boolean => process.stdout.write(lineOf(news));
  const controller = new AbortController();
  process.on("SIGTERM", () => controller.abort());
  let lastProgress = "";
  const report = await launch(
    bundle,
    {
      ...options,
      signal: controller.signal,
      onOutput: (text, stream) => tell({ type: "output", text, stream }),
      onProgress: (progress) => {
        if (lineOf(progress) !== lastProgress) tell({ type: "progress", progress });
        lastProgress = lineOf(progress);
      },
    },
    identity,
  );
  tell({ type: "report", report });
  return report.succeeded ? 0 : 1;
}

export async function main(bundle: string, args: string[]): Promise<number> {
  if (args[0] === BATCH_FLAG) return runBatchJob(args[1]);
  let values: ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>["values"];
  try {
    ({ values } = parseArgs({ args, options: OPTIONS }));
    if (values.staging !== undefined && !STAGING_MODES.includes(values.staging as StagingMode))
      throw new Error("--staging takes auto, copy or link");
    if (!/^[1-9]\d*$/.test(values.jobs ?? "1")) throw new Error("--jobs takes a whole number of at least 1");
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n${USAGE}`);
    return 2;
  }
  const { outdir, workdir, resume, slurm, json, help } = values;
  if (help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const options = {
    outdir,
    workdir,
    resume,
    dryRun: values["dry-run"],
    staging: values.staging as StagingMode | undefined,
    slurm,
    sbatchOptions: values.sbatch,
    jobs: values.jobs === undefined ? undefined : Number(values.jobs),
  };
  const { report, exitCode } = await runInTerminal((hooks) => launch(bundle, { ...options, ...hooks }), {
    json,
    traceFile: values.trace,
  });
  if (json) process.stdout.write(`${JSON.stringify(withoutEvents(report))}\n`);
  return exitCode;
}
