// CWL v1.0 to v1.2. Nothing here evaluates an expression: cwltool does, when a step runs.

import { basename, dirname, relative, resolve } from "node:path";
import { CWLTOOL_COMMANDS, type CwlJob, EXTENSIONS_FLAG, outputFolder } from "../../common/cwl/job.js";
import { enclosing } from "../../support/titles.js";
import { GATHERER } from "../../workflow/gather.js";
import type { Instance, Notes } from "../../workflow/instance.js";
import { DRIVER, instanceOfTasks, type Task } from "../../workflow/tasks.js";
import type { ReaderContext } from "../context.js";
import { type Document, isRecord, valueAt } from "../text/document.js";
import { CwlData } from "./data.js";
import { wiringOf } from "./definition.js";
import { Loader, Part, type Reference } from "./documents.js";
import { type CwlTask, Expander, outputName, type Values } from "./expand.js";
import { type VersionedTask, withVersions } from "./in-place.js";
import { inputsOf } from "./inputs.js";
import { Bindings } from "./streamflow.js";
import { NULL, withData } from "./values.js";
import { ANY, inherit, NOTHING_INHERITED, wrap } from "./wrapper.js";

const OUTERMOST = { ...NOTHING_INHERITED, gates: [], conditions: [] };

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
    ([, entry]) => isWorkflow || (isRecord(entry) && ("types" in entry || "$import" in entry)),
  );
  const wrapper = wrap(loader, main.file, { ...NOTHING_INHERITED, requirements: new Map(types) }, body);
  const inputs = new Map(declared.map(({ id }, index) => [`swirl-in${index}`, outputs.get(id) ?? NULL]));
  // It runs no tool of the user's, so any fingerprint will do.
  const definition = { tool: 1, wiring: wiringOf(outputs) };
  return { title, part: main, wrapper, inputs, definition, outputs: [], after: [] };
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
  { part, wrapper, inputs, outputs, updates, followsUpdate, permanentFailCodes }: VersionedTask,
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
    ...(permanentFailCodes && { permanentFailCodes }),
    ...(isFinal && { isFinal }),
  };
}

function taskOf(task: VersionedTask, isFinal: boolean, data: CwlData, bindings?: Bindings): Task {
  const { title, whole, hides, conditions } = task;
  const reads: string[] = [];
  jobOf(task, false, (source, kind) => String(reads.push(data.keyOf(source, kind))));
  reads.push(...new Set(data.plainIn(task.inputs.values())));
  const writes = task.outputs.map((output) => outputName(title, output)).concat([...task.updates.values()]);
  for (const [index, key] of writes.entries()) data.addOutput(key, outputFolder(index));
  const location = isFinal ? DRIVER : bindings?.locationOf(title);
  const isPlaced = hides?.steps.map((name) => bindings?.locationOf(name)).some((inner) => inner !== location);
  const { usesDocker, hasLoop } = task.wrapper;
  const command =
    CWLTOOL_COMMANDS[usesDocker && !isFinal ? "withDocker" : "plain"] + (hasLoop ? ` ${EXTENSIONS_FLAG}` : "");
  const cwl = (idOf: (key: string) => string): CwlJob =>
    jobOf(task, isFinal, (source, kind) => idOf(data.keyOf(source, kind)));
  const handed = task.handed && data.keysIn(task.handed).filter((key) => !reads.includes(key));
  const names = enclosing(title);
  return {
    ...{ id: title, reads, writes, parents: task.after, location, definition: task.definition },
    names: names.length > 0 ? names : undefined,
    conditions: conditions?.length ? conditions : undefined,
    hides: isPlaced && hides ? { ...hides, isPlaced } : hides,
    pinned: isFinal || undefined,
    ...task.demand,
    ...(whole === undefined ? { command, cwl } : { part: { name: whole, isHelper: task.isHelper, handed } }),
    position: () => task.part.file.locate(task.part.at),
  };
}

function absentTasksOf({ absent }: Expander, bindings?: Bindings): Task[] {
  return absent.flatMap(({ steps, whole }) => {
    const subworkflows = new Set(steps.flatMap(enclosing));
    const tools = whole === undefined ? [] : steps.filter((name) => !subworkflows.has(name));
    return tools.map((id) => ({
      ...{ id, reads: [], writes: [], parents: [], names: enclosing(id), location: bindings?.locationOf(id) },
      part: { name: String(whole), isAbsent: true },
      position: () => undefined,
    }));
  });
}

function notesOf({ absent, passedOn, repeated }: Expander, data: CwlData, bindings?: Bindings): Notes {
  const step = absent.flatMap(({ steps }) => steps);
  const unmade = [...passedOn].flatMap(([name, value]) => (data.addName(name, value) ? [] : name));
  const location = [...new Set(step.map((name) => bindings?.locationOf(name) ?? "local"))];
  return {
    absent: { step, data: [...absent.flatMap((hiddenPart) => hiddenPart.data), ...unmade], location },
    repeated,
  };
}

export function readCwl(document: Document, context: ReaderContext): Instance {
  const loader = new Loader(context);
  const { main, job, bindings } = locate(document, loader);
  const declared = inputsOf(main, job, context);
  const inputs = new Map(declared.map(({ id, value }) => [id, value]));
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
    expander.tasks.some(({ title }) => title === GATHERER) ? `(${GATHERER})` : GATHERER,
  );
  const all = withVersions([...expander.tasks, final]);
  const data = new CwlData(declared, context);
  const tasks = all.map((task) => taskOf(task, task === all.at(-1), data, bindings));
  for (const task of absentTasksOf(expander, bindings)) tasks.push(task);
  for (const key of new Set(tasks.flatMap(({ reads }) => reads)))
    if (data.isMissing(key)) context.account.note("these inputs do not exist, so a run would fail", key);
  const notes = notesOf(expander, data, bindings);
  const isForOneJob = !job && context.reading === undefined && declared.length > 0;
  const doubts = {
    all: bindings?.noteUnmatched(),
    properties: isForOneJob ? ["no job was given, and this model is that of the defaults alone"] : [],
  };
  return {
    ...instanceOfTasks({
      tasks,
      files: data,
      inputs: data.inputs,
      connections: bindings?.connections,
      note: (remark, subject) => context.account.note(remark, subject),
    }),
    notes: { ...notes, doubts },
    cwlDocument: `${main.file.path}${main.at.length > 0 ? `#${String(main.fields.id).replace(/^.*#/, "")}` : ""}`,
  };
}
