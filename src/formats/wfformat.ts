// WfFormat 1.5, in which WfCommons records runs of real workflows.

import * as z from "zod";
import { shellWord } from "../runtime/shell.js";
import { append } from "../syntax/collections.js";
import { SwirlError } from "../syntax/errors.js";
import type { Instance } from "../workflow/instance.js";
import { instanceOfTasks, type Task } from "../workflow/tasks.js";
import type { ReaderContext } from "./context.js";
import { conform, type Document } from "./document.js";

const names = z.array(z.string()).default([]);

// Only what is read is checked: published runs break the schema's own patterns for names.
const schema = z.object({
  schemaVersion: z.literal("1.5", 'expected "1.5", the only version that this release reads'),
  name: z.string().optional(),
  workflow: z.object({
    specification: z.object({
      tasks: z
        .array(
          z.object({ id: z.string().min(1), parents: names, children: names, inputFiles: names, outputFiles: names }),
        )
        .min(1),
      files: z.array(z.object({ id: z.string(), sizeInBytes: z.number().nonnegative().optional() })).default([]),
    }),
    execution: z
      .object({
        tasks: z.array(
          z.object({
            id: z.string(),
            machines: names,
            command: z.object({ program: z.string().optional(), arguments: names }).optional(),
          }),
        ),
      })
      .optional(),
  }),
});

export function readWfFormat(document: Document, { warn }: ReaderContext): Instance {
  const { name, workflow } = conform(schema, document, "WfFormat");
  const { tasks, files } = workflow.specification;
  const ids = new Set(tasks.map(({ id }) => id));
  const requireTask = (id: string, role: string, ...path: (string | number)[]): void => {
    if (!ids.has(id))
      throw new SwirlError("unknown-name", `${role} ${id}, which is no task`, document.locate(["workflow", ...path]));
  };
  const namedAsChild = new Map<string, string[]>();
  for (const [index, { id, children }] of tasks.entries()) {
    for (const [i, child] of children.entries()) {
      requireTask(child, `task ${id} has the child`, "specification", "tasks", index, "children", i);
      append(namedAsChild, child, id);
    }
  }
  const runs = new Map(workflow.execution?.tasks.map((run) => [run.id, run]));
  const translated = tasks.map(({ id, parents, inputFiles, outputFiles }, index): Task => {
    const { machines = [], command } = runs.get(id) ?? {};
    return {
      id,
      reads: inputFiles,
      writes: outputFiles,
      parents: parents.concat(namedAsChild.get(id) ?? []),
      location: machines[0],
      command: command?.program === undefined ? undefined : shellWord(command.program),
      arguments: command?.arguments,
      position: () => document.locate(["workflow", "specification", "tasks", index]),
    };
  });
  const facts = new Map(files.map(({ id, sizeInBytes }) => [id, { size: sizeInBytes }]));
  return instanceOfTasks({ name, tasks: translated, files: facts, warn });
}
