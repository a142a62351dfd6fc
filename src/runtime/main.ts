// The entry of a bundle's runtime.mjs: `runLocation` for its programs, and `main` for run.sh.
import { parseArgs } from "node:util";
import { writeFully } from "../common/disk/output-file.js";
import { messageOf, plain } from "../common/failure.js";
import { outliveTerminal } from "../common/hang-up.js";
import { mebibytesOf, secondsOf } from "../common/units.js";
import { launch } from "./launcher/launcher.js";
import { faultIn, type LaunchOptions } from "./launcher/options.js";
import { runInTerminal, withoutEvents } from "./launcher/terminal.js";
import { vetTrace } from "./launcher/trace-file.js";
import type { StagingMode } from "./plan.js";

export { runLocation } from "./location/program.js";

const USAGE = `usage: run.sh [--outdir DIR] [--workdir DIR] [--fetch] [--trace FILE] [--resume] [--dry-run]
  [--staging auto|copy|link] [--jobs N] [--memory SIZE] [--retries N] [--step-timeout TIME] [--keep-going]
  [--slurm] [--sbatch=OPTION]... [--json]
`;
const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
const OPTIONS = {
  outdir: text,
  workdir: text,
  trace: text,
  jobs: text,
  memory: text,
  retries: text,
  "step-timeout": text,
  "keep-going": flag,
  fetch: flag,
  sbatch: { ...text, multiple: true },
  resume: flag,
  "dry-run": flag,
  staging: text,
  slurm: flag,
  json: flag,
  help: flag,
} as const;

function commandLineOf(args: string[]): { options: LaunchOptions; json?: boolean; help?: boolean; trace?: string } {
  const { values, tokens } = parseArgs({ args, options: OPTIONS, tokens: true });
  for (const token of tokens) {
    const last = token.kind === "option" && values[token.name as keyof typeof values];
    if (token.kind === "option" && typeof last === "string" && last !== token.value)
      process.stderr.write(
        `${plain(`warning: --${token.name} takes one value, so ${last} counts and ${token.value} does not`)}\n`,
      );
  }
  const { outdir, workdir, resume, slurm, fetch, json, help, trace } = values;
  const read = (given: string | undefined, reader: (text: string) => number | undefined): number | undefined =>
    given === undefined ? undefined : (reader(given) ?? Number.NaN);
  const whole = (given: string): number | undefined => (/^\d+$/.test(given) ? Number(given) : undefined);
  const options = {
    ...{ outdir, workdir, resume, slurm, fetch },
    dryRun: values["dry-run"],
    keepGoing: values["keep-going"],
    staging: values.staging as StagingMode | undefined,
    sbatchOptions: values.sbatch,
    jobs: read(values.jobs, whole),
    retries: read(values.retries, whole),
    memory: read(values.memory, mebibytesOf),
    stepTimeout: read(values["step-timeout"], secondsOf),
  };
  const fault = faultIn(options);
  if (fault !== undefined) throw new Error(fault);
  return { options, json, help, trace };
}

export async function main(bundle: string, args: string[]): Promise<number> {
  outliveTerminal();
  let commandLine: ReturnType<typeof commandLineOf>;
  try {
    commandLine = commandLineOf(args);
    if (commandLine.trace !== undefined) vetTrace(commandLine.trace, bundle, commandLine.options.outdir);
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n${USAGE}`);
    return 2;
  }
  const { options, json, help, trace: traceFile } = commandLine;
  if (help) {
    process.stdout.write(USAGE);
    return 0;
  }
  const { report, exitCode } = await runInTerminal((hooks) => launch(bundle, { ...options, ...hooks }), {
    json,
    traceFile,
  });
  writeFully(1, json ? `${JSON.stringify(withoutEvents(report))}\n` : (report.outputObject ?? ""));
  return exitCode;
}
