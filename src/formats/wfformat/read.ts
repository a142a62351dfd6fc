// WfFormat, in which WfCommons records runs of real workflows.
import * as z from "zod";
import { shellWord } from "../../common/shell.js";
import { append } from "../../support/collections.js";
import { type Position, SwirlError } from "../../support/errors.js";
import { NameTable } from "../../support/names.js";
import type { Instance } from "../../workflow/instance.js";
import { instanceOfTasks, type Task, type TaskGraph } from "../../workflow/tasks.js";
import type { Account } from "../account.js";
import type { ReaderContext } from "../context.js";
import { conform, type Document } from "../text/document.js";
import { fields, longList } from "../text/fields.js";

const VERSIONS = ["1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6"] as const;
const ABOUT_THE_RUN = "schemaVersion description createdAt author runtimeSystem wms";
const ABOUT_THE_WORKFLOW = "makespan makespanInSeconds executedAt machines metrics repo runName";
const MEASUREMENTS = `type category runtime runtimeInSeconds executedAt startedAt cores coreCount avgCPU bytesRead bytesWritten
  readBytes writtenBytes memory memoryInBytes energy energyInKWh avgPower avgPowerInW priority launchDir`;

// Only what is read is checked: published runs break the schema's own patterns for names.
const names = z.array(z.string()).default([]);
const isWord = (value: unknown): boolean => typeof value === "string" || Number.isFinite(value);
const word = z.custom<string | number>(isWord, "expected text");
const size = z.number().nonnegative().optional();
const command = fields({ program: z.string().nullish(), arguments: z.array(word).nullish() }).nullish();

const currentTask = fields(
  { id: z.string().min(1), parents: names, children: names, inputFiles: names, outputFiles: names },
  "name type category",
);
const currentFile = fields({ id: z.string(), sizeInBytes: size });
const execution = fields({ id: z.string(), machines: names, command }, MEASUREMENTS);

/** From version 1.5, what a workflow is stands apart from how it once ran. */
const current = fields(
  {
    name: z.string().optional(),
    workflow: fields(
      {
        specification: fields({ tasks: longList(currentTask, 1), files: longList(currentFile).optional() }, "metrics"),
        execution: fields({ tasks: longList(execution) }, ABOUT_THE_WORKFLOW).optional(),
      },
      ABOUT_THE_WORKFLOW,
    ),
  },
  ABOUT_THE_RUN,
);

const earlierFile = fields({
  name: z.string(),
  path: z.string().nullish(),
  link: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["input", "output"])),
  size,
  sizeInBytes: size,
});
const earlierTask = fields(
  {
    name: z.string().min(1),
    id: word.nullish(),
    parents: names,
    children: names,
    files: z.array(earlierFile).default([]),
    machine: z.string().nullish(),
    command,
    arguments: z.array(word).nullish(),
  },
  MEASUREMENTS,
);
const earlierTasks = z.array(earlierTask).min(1).optional();
/** Up to version 1.2, tasks are called jobs. */
const earlier = fields(
  {
    name: z.string().optional(),
    workflow: fields({ tasks: earlierTasks, jobs: earlierTasks }, ABOUT_THE_WORKFLOW),
  },
  ABOUT_THE_RUN,
);

type Recording = Omit<TaskGraph, "note">;

type Execution = z.input<typeof execution>;

const NO_NAMES: readonly string[] = [];

function commandOf(given: z.input<typeof command>): Pick<Task, "command" | "arguments"> {
  if (!given) return {};
  const program = typeof given.program === "string" ? shellWord(given.program) : undefined;
  return { command: program, arguments: given.arguments?.map(String) ?? [] };
}

/** By task. */
function executionsOf(
  tasks: readonly { id: string }[],
  runs: readonly Execution[],
  account: Account,
): readonly (Execution | undefined)[] {
  if (runs.every((run, index) => run.id === tasks[index]?.id)) return runs;
  const byId = new Map<string, Execution>();
  for (const run of runs) byId.set(run.id, run);
  if (byId.size < runs.length)
    for (const run of runs)
      if (byId.get(run.id) !== run) account.note("only the last recorded execution of a task is read", run.id);
  const found = tasks.map(({ id }) => byId.get(id));
  for (const { id } of tasks) byId.delete(id);
  for (const id of byId.keys()) account.note("these executions belong to no task", id);
  return found;
}

function sizesOf(files: readonly z.input<typeof currentFile>[]): TaskGraph["files"] {
  const ids = new NameTable();
  const sizes: (number | undefined)[] = [];
  for (const { id, sizeInBytes } of files) sizes[ids.numberOf(id)] = sizeInBytes;
  return { get: (file) => ({ size: sizes[ids.find(file)] }) };
}

function readCurrent(document: Document, account: Account): Recording {
  const { name, workflow } = account.read(current, document, "WfFormat");
  const { tasks, files = [] } = workflow.specification;
  const runs = executionsOf(tasks, workflow.execution?.tasks ?? [], account);
  function position(this: Task): Position | undefined {
    return document.locate(["workflow", "specification", "tasks", recorded.indexOf(this)]);
  }
  const recorded: Task[] = tasks.map((task, index) => {
    const machines = runs[index]?.machines ?? NO_NAMES;
    if (machines.length > 1 && machines.some((machine) => machine !== machines[0]))
      account.note("these tasks run on the first of their machines", task.id);
    const how = commandOf(runs[index]?.command);
    return {
      id: task.id,
      reads: task.inputFiles ?? NO_NAMES,
      writes: task.outputFiles ?? NO_NAMES,
      parents: task.parents ?? NO_NAMES,
      children: task.children,
      location: machines[0],
      command: how.command,
      arguments: how.arguments,
      position,
    };
  });
  return { name, tasks: recorded, files: sizesOf(files) };
}

function readEarlier(document: Document, account: Account): Recording {
  const { name, workflow } = account.read(earlier, document, "WfFormat");
  const tasks = workflow.tasks ?? workflow.jobs;
  if (!tasks || (workflow.tasks && workflow.jobs))
    throw new SwirlError(
      "schema",
      "not WfFormat: before version 1.5, a workflow has either tasks or jobs",
      document.locate(["workflow"]),
    );
  const namesakes = new Map<string, number[]>();
  for (const [index, task] of tasks.entries()) append(namesakes, task.name, index);
  const ids = tasks.map((task, index) =>
    namesakes.get(task.name)?.length === 1 ? task.name : `${task.name}_${task.id ?? index}`,
  );
  const byId = new Map(tasks.flatMap(({ id }, index) => (id || id === 0 ? [[String(id), index]] : [])));
  // Tasks refer to each other by name, and some tools by id. A name that several have means them all.
  const resolved = (references: readonly string[], referrer: number): string[] =>
    references.flatMap((reference) => {
      const named = namesakes.get(reference) ?? [byId.get(reference) ?? -1];
      if (named.length > 1)
        account.note("several tasks have these names, so a dependency on one is on them all", reference);
      return named.filter((index) => named.length === 1 || index !== referrer).map((index) => ids[index] ?? reference);
    });
  const files = new Map<string, { size?: number }>();
  const recorded = tasks.map((task, index): Task => {
    const linked = { input: [] as string[], output: [] as string[] };
    for (const file of task.files) {
      const id = (file.path ?? "") + file.name;
      linked[file.link].push(id);
      files.set(id, { size: files.get(id)?.size ?? file.sizeInBytes ?? file.size });
    }
    return {
      id: ids[index],
      reads: linked.input,
      writes: linked.output,
      parents: resolved(task.parents, index),
      children: resolved(task.children, index),
      location: task.machine ?? undefined,
      ...commandOf(task.command ?? (task.arguments && { arguments: task.arguments })),
      position: () => document.locate(["workflow", workflow.tasks ? "tasks" : "jobs", index]),
    };
  });
  return { name, tasks: recorded, files };
}

export function readWfFormat(document: Document, { account }: ReaderContext): Instance {
  const versioned = z.object({
    schemaVersion: z.enum(VERSIONS, `expected a version from "${VERSIONS[0]}" to "${VERSIONS.at(-1)}"`),
  });
  const { schemaVersion } = conform(versioned, document, "WfFormat");
  const recording = (schemaVersion < "1.5" ? readEarlier : readCurrent)(document, account);
  return instanceOfTasks({ ...recording, note: (remark, subject) => account.note(remark, subject) });
}
