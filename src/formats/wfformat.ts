// WfFormat, in which WfCommons records runs of real workflows.
import * as z from "zod";
import { shellWord } from "../runtime/shell.js";
import { append } from "../support/collections.js";
import { SwirlError } from "../support/errors.js";
import type { Instance } from "../workflow/instance.js";
import { instanceOfTasks, type Task, type TaskGraph } from "../workflow/tasks.js";
import { type Account, fields } from "./account.js";
import type { ReaderContext } from "./context.js";
import { conform, type Document } from "./document.js";

const VERSIONS = ["1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6"] as const;
const ABOUT_THE_RUN = "schemaVersion description createdAt author runtimeSystem wms";
const ABOUT_THE_WORKFLOW = "makespan makespanInSeconds executedAt machines metrics repo runName";
const MEASUREMENTS = `type category runtime runtimeInSeconds executedAt startedAt cores coreCount avgCPU bytesRead bytesWritten
  readBytes writtenBytes memory memoryInBytes energy energyInKWh avgPower avgPowerInW priority launchDir`;

// Only what is read is checked: published runs break the schema's own patterns for names.
const names = z.array(z.string()).default([]);
const word = z.union([z.string(), z.number()], "expected text").transform(String);
const size = z.number().nonnegative().optional();
const command = fields({ program: z.string().nullish(), arguments: z.array(word).nullish() }).nullish();

/** From version 1.5, what a workflow is stands apart from how it once ran. */
const current = fields(
  {
    name: z.string().optional(),
    workflow: fields(
      {
        specification: fields(
          {
            tasks: z
              .array(
                fields(
                  { id: z.string().min(1), parents: names, children: names, inputFiles: names, outputFiles: names },
                  "name type category",
                ),
              )
              .min(1),
            files: z.array(fields({ id: z.string(), sizeInBytes: size })).default([]),
          },
          "metrics",
        ),
        execution: fields(
          { tasks: z.array(fields({ id: z.string(), machines: names, command }, MEASUREMENTS)) },
          ABOUT_THE_WORKFLOW,
        ).optional(),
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

/** A task, which may name its children as well as its parents. */
type Recorded = Task & { readonly children: readonly string[] };
type Recording = Omit<TaskGraph, "tasks" | "note"> & { readonly tasks: readonly Recorded[] };

function commandOf(given: z.infer<typeof command>): Pick<Task, "command" | "arguments"> {
  return given
    ? {
        command: typeof given.program === "string" ? shellWord(given.program) : undefined,
        arguments: given.arguments ?? [],
      }
    : {};
}

function readCurrent(document: Document, account: Account): Recording {
  const { name, workflow } = account.read(current, document, "WfFormat");
  const { tasks, files } = workflow.specification;
  const runs = new Map(workflow.execution?.tasks.map((run) => [run.id, run]));
  if (runs.size < (workflow.execution?.tasks.length ?? 0))
    for (const run of workflow.execution?.tasks ?? [])
      if (runs.get(run.id) !== run) account.note("only the last recorded execution of a task is read", run.id);
  const recorded = tasks.map(({ id, parents, children, inputFiles, outputFiles }, index): Recorded => {
    const { machines = [], command: own } = runs.get(id) ?? {};
    runs.delete(id);
    if (machines.some((machine) => machine !== machines[0]))
      account.note("these tasks run on the first of their machines", id);
    return {
      id,
      reads: inputFiles,
      writes: outputFiles,
      parents,
      children,
      location: machines[0],
      ...commandOf(own),
      position: () => document.locate(["workflow", "specification", "tasks", index]),
    };
  });
  for (const id of runs.keys()) account.note("these executions belong to no task", id);
  return { name, tasks: recorded, files: new Map(files.map(({ id, sizeInBytes }) => [id, { size: sizeInBytes }])) };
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
  const byId = new Map(tasks.flatMap(({ id }, index) => (id ? [[id, index]] : [])));
  // Tasks refer to each other by name, and some tools by id. A name that several have means them all.
  const resolved = (references: readonly string[], own: number): string[] =>
    references.flatMap((reference) => {
      const named = namesakes.get(reference) ?? [byId.get(reference) ?? -1];
      if (named.length > 1)
        account.note("several tasks have these names, so a dependency on one is on them all", reference);
      return named.filter((index) => named.length === 1 || index !== own).map((index) => ids[index] ?? reference);
    });
  const files = new Map<string, { size?: number }>();
  const recorded = tasks.map((task, index): Recorded => {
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
  const ids = new Set(recording.tasks.map(({ id }) => id));
  const namedAsChild = new Map<string, string[]>();
  for (const { id, children, position } of recording.tasks) {
    for (const child of children) {
      if (!ids.has(child))
        throw new SwirlError("unknown-name", `task ${id} has the child ${child}, which is no task`, position());
      append(namedAsChild, child, id);
    }
  }
  const tasks = recording.tasks.map(({ children: _, ...task }) => ({
    ...task,
    parents: task.parents.concat(namedAsChild.get(task.id) ?? []),
  }));
  return instanceOfTasks({ ...recording, tasks, note: (remark, subject) => account.note(remark, subject) });
}
