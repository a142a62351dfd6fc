// The jobs of a Snakemake dry run, as plan.py writes them. Each job is a step, and files keep their paths.
import { basename, relative, resolve } from "node:path";
import { SwirlError } from "../../support/errors.js";
import { fingerprintOf } from "../../support/fingerprint.js";
import { some } from "../../support/words.js";
import type { Instance } from "../../workflow/instance.js";
import { type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import { localPath, type ReaderContext } from "../context.js";

interface PlannedFile {
  readonly path: string;
  readonly isRemote?: boolean;
  readonly flags?: readonly ("temp" | "pipe" | "service" | "directory" | "dynamic")[];
}

interface Job {
  readonly rule: string;
  readonly wildcards: readonly (readonly [string, string])[];
  readonly inputs: readonly PlannedFile[];
  readonly outputs: readonly PlannedFile[];
  readonly logs: readonly PlannedFile[];
  /** By their places among the jobs. */
  readonly parents: readonly number[];
  readonly isCheckpoint: boolean;
  readonly hasCommand: boolean;
  readonly cores: number | null;
  readonly megabytes: number | null;
}

/** The main workflow's comes last. Only Snakemake 7 has others, for subworkflows. */
interface Plan {
  readonly folder: string;
  readonly rules: Readonly<Record<string, { readonly tool: unknown; readonly files: readonly string[] }>>;
  readonly jobs: readonly Job[];
}

function titleOf({ rule, wildcards }: Job): string {
  return wildcards.length > 0 ? `${rule}[${wildcards.map(([name, value]) => `${name}=${value}`)}]` : rule;
}

const rulesWith = (jobs: readonly Job[], flag: string): string[] =>
  jobs
    .filter(({ outputs }) => outputs.some(({ flags }) => flags?.some((each) => each === flag)))
    .map(({ rule }) => rule);

function doubtsAbout(jobs: readonly Job[]): string[] {
  const undecided = [
    ...jobs.filter(({ isCheckpoint }) => isCheckpoint).map(({ rule }) => rule),
    ...rulesWith(jobs, "dynamic"),
  ];
  const services = rulesWith(jobs, "service");
  return [
    ...(undecided.length > 0
      ? [`which jobs follow ${some(undecided)} is decided during the run, so they are not all in the model`]
      : []),
    ...(services.length > 0
      ? [`${some(services)} serves other jobs while they run, but in the model it runs before them`]
      : []),
  ];
}

export function readSnakefile({ planSnakefile, account }: ReaderContext): Instance {
  if (!planSnakefile)
    throw new SwirlError(
      "unsupported-construct",
      "a Snakefile is a program, so only the command line and the library read one",
    );
  const plans = planSnakefile()
    .trim()
    .split("\n")
    .map((line): Plan => JSON.parse(line));
  const main = plans[plans.length - 1];
  const files = new Map<string, FileFacts>();
  const taken = new Set<string>();
  const tasks = plans.flatMap((plan) => {
    const prefix = plan === main ? "" : `${basename(plan.folder)}/`;
    const keyOf = ({ path, isRemote }: PlannedFile, facts: FileFacts = {}): string => {
      const isHere = !isRemote && localPath(path) === path;
      const source = isHere ? resolve(plan.folder, path) : path;
      const near = source.startsWith(`${main.folder}/`) ? source.slice(main.folder.length + 1) : undefined;
      const key = near ?? (isHere && !path.startsWith("/") ? relative(main.folder, source) || "." : source);
      files.set(key, { source, ...files.get(key), ...facts });
      return key;
    };
    const definitions = new Map(
      Object.entries(plan.rules).map(([rule, { tool, files: scripts }]) => [
        rule,
        { tool: fingerprintOf(tool), files: scripts },
      ]),
    );
    const titles = plan.jobs.map((job) => {
      let title = prefix + titleOf(job);
      // Commas and brackets in the values of wildcards can make two titles alike.
      for (let count = 2; taken.has(title); count++) title = `${prefix}${titleOf(job)} (${count})`;
      taken.add(title);
      return title;
    });
    return plan.jobs.map((job, index): Task => {
      // A rule with no command, such as `all`, only asks for its inputs. They are results.
      const inputs = job.inputs.map((file) => keyOf(file, job.hasCommand ? {} : { keep: true }));
      const outputs = job.outputs.map((file) =>
        keyOf(file, file.flags?.includes("directory") ? { type: "directory" } : {}),
      );
      return {
        id: titles[index],
        names: [prefix + job.rule, ...(prefix ? [prefix.slice(0, -1)] : [])].filter((name) => name !== titles[index]),
        reads: job.hasCommand ? [...new Set(inputs)] : [],
        writes: [...new Set([...outputs, ...job.logs.map((file) => keyOf(file))])],
        parents: job.parents.map((parent) => titles[parent]),
        definition: definitions.get(job.rule),
        cores: job.cores ?? undefined,
        memory: job.megabytes === null ? undefined : Math.ceil((job.megabytes * 1e6) / 2 ** 20),
        location: undefined,
        position: () => undefined,
      };
    });
  });
  const jobs = plans.flatMap((plan) => plan.jobs);
  for (const rule of rulesWith(jobs, "pipe"))
    account.note("these rules write to a pipe, and count as running before its reader", rule);
  const written = new Set(tasks.flatMap(({ writes }) => writes));
  const used = new Set(main.jobs.map(({ rule }) => rule));
  const instance = instanceOfTasks({
    tasks,
    files,
    inputs: [...files.keys()].filter((key) => !written.has(key)),
    note: (remark, subject) => account.note(remark, subject),
  });
  return {
    ...instance,
    notes: {
      absent: { step: Object.keys(main.rules).filter((rule) => !used.has(rule)) },
      doubts: { all: doubtsAbout(jobs) },
    },
  };
}
