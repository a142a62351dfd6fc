// CWL v1.0 to v1.2. Nothing here evaluates an expression: cwltool does, when a step runs.

import { basename, dirname, relative, resolve } from "node:path";
import { CWLTOOL_COMMANDS, type CwlJob, type CwlValue, EXTENSIONS_FLAG, outputFolder } from "../../runtime/cwl-job.js";
import type { Instance } from "../../workflow/instance.js";
import { DRIVER, type FileFacts, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import { listOf, type ReaderContext } from "../context.js";
import { type Document, isRecord, valueAt } from "../document.js";
import { Loader, Part, type Reference } from "./documents.js";
import { type CwlTask, Expander, outputName, type Values } from "./expand.js";
import { accountForJob } from "./fields.js";
import { type VersionedTask, withVersions } from "./in-place.js";
import { Bindings } from "./streamflow.js";
import { bound, NULL, withData } from "./values.js";
import { ANY, inherit, NOTHING_INHERITED, wrap } from "./wrapper.js";

const FINAL = "outputs";
const OUTERMOST = { ...NOTHING_INHERITED, gates: [] };

/** The file given may be the workflow, a job that names its `cwl:tool`, or a StreamFlow file that names both. */
function locate(document: Document, loader: Loader): { main: Part; job?: Part; bindings?: Bindings } {
  const { context } = loader;
  const bindings = valueAt(document, ["workflows"]) ? new Bindings(document, context) : undefined;
  const tool = bindings?.file ?? valueAt(document, ["cwl:tool"]);
  const beside = (name: string): string => resolve(dirname(context.path), name);
  const [name, fragment = ""] = tool === undefined ? [context.path, context.fragment] : String(tool).split("#");
  const main = loader.process(loader.load(beside(name), tool === undefined ? document : undefined), fragment);
  const jobPath = context.job ?? (bindings ? bindings.job && beside(bindings.job) : tool !== undefined && context.path);
  const job = jobPath ? loader.load(jobPath, jobPath === context.path ? document : undefined) : undefined;
  const version = valueAt(main.file, ["cwlVersion"]);
  if (!/^v1\.[012]$/.test(String(version)))
    main.fail("unsupported-construct", `cwlVersion ${version} is not one of v1.0, v1.1 and v1.2`);
  return { main, job: job?.value ? new Part(job, []) : undefined, bindings };
}

function isOptional(type: unknown): boolean {
  return listOf(type ?? "null").some(
    (own) => own === "null" || own === null || (typeof own === "string" && own.endsWith("?")),
  );
}

function inputsOf(main: Part, job: Part | undefined, context: ReaderContext): Values {
  const given = new Map(Object.entries(job?.fields ?? {}));
  if (job) accountForJob(job, main.list("inputs", "type"), context.account);
  const values = main.list("inputs", "type").map((input): [string, CwlValue] => {
    const constant = given.get(input.id) ?? null;
    if (constant !== null || input.fields.default !== undefined || isOptional(input.fields.type)) {
      return [input.id, bound(input, { constant }, context, true)];
    }
    context.account.note("the workflow can be checked but not run, since no job gives a value for", input.id);
    return [input.id, { datum: input.id }];
  });
  return new Map(values);
}

/** The last job hands the outputs to cwltool, which checks their types and moves their files to the outdir. */
function finalTask(main: Part, outputs: Values, loader: Loader, title: string): CwlTask {
  const declared = main.list("outputs", "type");
  const body = {
    inputs: declared.map((_, index) => ({ id: `swirl-in${index}`, type: ANY })),
    outputs: declared.map(({ id, fields: { type } }, index) => ({
      id,
      type: type === "stdout" || type === "stderr" ? "File" : type,
      outputSource: `swirl-in${index}`,
    })),
    steps: [],
  };
  const isWorkflow = main.fields.class === "Workflow";
  const { requirements } = inherit(NOTHING_INHERITED, main);
  const types = [...requirements].filter(
    ([, own]) => isWorkflow || (isRecord(own) && ("types" in own || "$import" in own)),
  );
  const wrapper = wrap(loader, main.file, { ...NOTHING_INHERITED, requirements: new Map(types) }, body);
  const inputs = new Map(declared.map(({ id }, index) => [`swirl-in${index}`, outputs.get(id) ?? NULL]));
  return { title, part: main, wrapper, inputs, outputs: [], after: [] };
}

function commonFolder(paths: readonly string[]): string {
  return paths.reduce((folder, path) => {
    let common = folder;
    while (relative(common, path).startsWith("..")) common = dirname(common);
    return common;
  }, dirname(paths[0]));
}

/** `idOf` gives the SWIRL name of the datum with a key. */
function jobOf(
  { part, wrapper, inputs, outputs, updates, followsUpdate }: VersionedTask,
  isFinal: boolean,
  idOf: (source: string | Reference, kind?: string) => string,
): CwlJob {
  const root = commonFolder([part.file.path, ...wrapper.assets]);
  const assets = [...wrapper.assets].map((path) => ({
    datum: idOf(() => ({ path, fragment: "", isDocument: false })),
    path: relative(root, path),
  }));
  return {
    version: 1,
    path: relative(root, part.file.path),
    document: wrapper.document,
    assets,
    inputs: Object.fromEntries([...inputs].map(([name, value]) => [name, withData(value, idOf)])),
    outputs: outputs.map((_, index) => `out${index}`),
    ...(updates.size > 0 && { updates: [...updates.keys()].map((datum) => idOf(datum)) }),
    ...(followsUpdate && !isFinal && { followsUpdate }),
    ...(isFinal && { isFinal }),
  };
}

export function readCwl(document: Document, context: ReaderContext): Instance {
  const loader = new Loader(context);
  const { main, job, bindings } = locate(document, loader);
  const inputs = inputsOf(main, job, context);
  const expander = new Expander(loader);
  const outputs =
    main.fields.class === "Workflow"
      ? expander.workflow(main, inputs, OUTERMOST, "")
      : expander.task(
          basename(main.file.path, ".cwl"),
          main,
          OUTERMOST,
          { run: { ...main.fields, $namespaces: undefined, $schemas: undefined } },
          inputs,
          main.list("outputs", "type").map(({ id }) => id),
        );
  const final = finalTask(
    main,
    outputs,
    loader,
    expander.tasks.some(({ title }) => title === FINAL) ? `(${FINAL})` : FINAL,
  );
  const all = withVersions([...expander.tasks, final]);
  const last = all.at(-1);

  const files = new Map<string, FileFacts>(
    [...inputs.keys()].map((name) => [name, { type: "directory", source: "", location: DRIVER }]),
  );
  const keyOf = (source: string | Reference, kind?: string): string => {
    if (typeof source === "string") return source;
    const { path } = source();
    const type = (kind ?? context.kindOf(path))?.toLowerCase() === "directory" ? "directory" : "file";
    if (!files.has(path) && !context.kindOf(path))
      context.account.note("these inputs do not exist, so a run would fail", path);
    files.set(path, { name: basename(path), type, source: path, location: DRIVER });
    return path;
  };
  const tasks = all.map((task): Task => {
    const reads: string[] = [];
    jobOf(task, false, (source, kind) => String(reads.push(keyOf(source, kind))));
    const writes = task.outputs.map((output) => outputName(task.title, output)).concat([...task.updates.values()]);
    for (const [index, key] of writes.entries()) files.set(key, { type: "directory", writtenAs: outputFolder(index) });
    const place = task === last ? { location: DRIVER, pinned: true } : { location: bindings?.locationOf(task.title) };
    const { usesDocker, hasLoop } = task.wrapper;
    const command =
      CWLTOOL_COMMANDS[usesDocker && task !== last ? "withDocker" : "plain"] + (hasLoop ? ` ${EXTENSIONS_FLAG}` : "");
    const cwl = (idOf: (key: string) => string): CwlJob =>
      jobOf(task, task === last, (source, kind) => idOf(keyOf(source, kind)));
    return {
      id: task.title,
      reads,
      writes,
      parents: task.after,
      conditions: task.isConditional ? [task.title] : undefined,
      hides: task.hides,
      ...place,
      ...task.demand,
      command,
      cwl,
      position: () => task.part.file.locate(task.part.at),
    };
  });
  bindings?.noteUnmatched();
  return {
    ...instanceOfTasks({
      tasks,
      files,
      connections: bindings?.connections,
      note: (remark, subject) => context.account.note(remark, subject),
    }),
    cwlDocument: `${main.file.path}${main.at.length > 0 ? `#${String(main.fields.id).replace(/^.*#/, "")}` : ""}`,
  };
}
