// Most workflow languages describe tasks that read and write named files. This turns that view into an instance.
import { getOrAdd } from "../support/collections.js";
import { type Position, SwirlError } from "../support/errors.js";
import { NameTable } from "../support/names.js";
import { enterPhase } from "../support/room.js";
import { IntList, NONE, Rows } from "../support/rows.js";
import type { Connection, Instance, InstanceDatum, InstanceLocation, InstanceStep } from "./instance.js";
import { Namer } from "./names.js";
import { type Columns, columnOf, type DatumFacts, outlineFrom } from "./outline.js";
import { refuseCycle, validate, withOutline } from "./validate.js";
import { numberedRows, type Wiring, wiringFrom } from "./wiring.js";

/** Names here are the real ones, and can be any text. */
export interface Task extends Pick<InstanceStep, (typeof HOW)[number]> {
  /** Makes the step's `cwl`, given the SWIRL name of each file that the task reads. */
  readonly cwl?: (idOf: (file: string) => string) => object;
  readonly id: string;
  /** For display, if the id is not enough. */
  readonly title?: string;
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  readonly parents: readonly string[];
  /** Tasks that have this one as a parent, whether or not they say so. */
  readonly children?: readonly string[];
  readonly location: string | undefined;
  /** Its `handed` are files. */
  readonly part?: InstanceStep["part"];
  position(): Position | undefined;
}

export interface FileFacts
  extends Pick<InstanceDatum, "size" | "type" | "keep" | "name" | "optional" | "names" | "role" | "varies"> {
  /** If no task writes the file: where it starts, and its path there. */
  readonly location?: string;
  readonly source?: string;
  /** If a task writes it under another name. */
  readonly writtenAs?: string;
}

export interface TaskGraph {
  readonly name?: string;
  readonly tasks: readonly Task[];
  readonly files: { get(file: string): FileFacts | undefined };
  /** Files that are data even if no task reads them. */
  readonly inputs?: readonly string[];
  readonly connections?: ReadonlyMap<string, Connection>;
  readonly note: (remark: string, subject: string) => void;
}

export const DRIVER = "driver";
export const PORT_PREFIX = "p_";
const TOKEN: DatumFacts = { role: "token" };

const HOW = [
  "command",
  "arguments",
  "stdin",
  "stdout",
  "stderr",
  "definition",
  "pinned",
  "conditions",
  "names",
  "hides",
  "cores",
  "memory",
] as const;

function titleOf({ id, title = id }: Task): string {
  return title;
}

/** Tasks, files, data and locations go by their numbers. The files that tasks write are the first data, in order. */
class Translator {
  readonly locations: InstanceLocation[] = [];
  /** Files that several tasks write, and that some task reads with none of them as its parent. */
  readonly unclaimed = new Set<string>();
  readonly wiring: Wiring;
  private readonly graph: TaskGraph;
  private readonly namers = { location: new Namer(), step: new Namer(), datum: new Namer() };
  private readonly locationNumbers = new Map<string, number>();
  private readonly stepIds: string[] = [];
  /** By datum. A token has no file. */
  private readonly dataIds: string[] = [];
  private readonly dataNames: string[] = [];
  private readonly sizes: (number | undefined)[] = [];
  private readonly facts: (DatumFacts | undefined)[] = [];
  private readonly fileOf = new IntList();
  private readonly starts = new Rows();
  private readonly mappings = new Rows();
  private readonly files = new NameTable();
  /** By task. */
  private readonly reads: Rows;
  private readonly writes: Rows;
  private readonly parents: Rows;
  private readonly namedAsChildBy: Rows;
  /** By file, its datum as each task writes it. */
  private readonly versions: Rows;
  /** By datum that a task writes. */
  private readonly writerOf: Int32Array;
  private readers: Rows | undefined;
  /** By task, the last one that had it as a parent, and the last one that got anything from it. */
  private readonly lastChild: Int32Array;
  private readonly lastReader: Int32Array;
  private readonly initialData = new Map<number, number>();
  private readonly tokens = new Map<number, number>();
  /** By task, the data that it reads. */
  private readonly inputs = new Rows();
  private readonly handed = new Map<Task, number[]>();
  private driver: number | undefined;

  constructor(graph: TaskGraph) {
    const { tasks } = graph;
    const ids = new NameTable();
    tasks.forEach((task, index) => {
      if (ids.numberOf(task.id) < index)
        throw new SwirlError("duplicate-name", `task ${task.id} appears twice`, task.position());
    });
    const relative =
      (role: string) =>
      (id: string, referrer: number): number => {
        const number = ids.find(id);
        if (number !== NONE) return number;
        const task = tasks[referrer];
        throw new SwirlError(
          "unknown-name",
          `task ${task.id} has the ${role} ${id}, which is no task`,
          task.position(),
        );
      };
    const fileNumber = (file: string): number => this.files.numberOf(file);
    this.graph = graph;
    this.namedAsChildBy = numberedRows(tasks, (task) => task.children, relative("child")).inverted(tasks.length);
    this.parents = numberedRows(tasks, (task) => task.parents, relative("parent"));
    this.writes = numberedRows(tasks, (task) => task.writes, fileNumber);
    this.reads = numberedRows(tasks, (task) => task.reads, fileNumber);
    const { start, cells, cellCount } = this.writes;
    for (const { part } of tasks) if (part) for (const file of part.handed ?? []) fileNumber(file);
    const declared = (graph.inputs ?? []).map(fileNumber);
    this.versions = Rows.byKey(this.files.keys.length, cells.subarray(0, cellCount));
    this.writerOf = new Int32Array(cellCount);
    for (let task = 0; task < tasks.length; task++)
      for (let i = start[task]; i < start[task + 1]; i++) this.writerOf[i] = task;
    this.lastChild = new Int32Array(tasks.length).fill(NONE);
    this.lastReader = this.lastChild.slice();
    for (let task = 0; task < tasks.length; task++) this.addStep(task);
    for (let task = 0; task < tasks.length; task++) this.connect(task);
    // No step needs the content of these, so a run does not either.
    for (const file of declared) getOrAdd(this.initialData, file, () => this.addInitial(file, { role: "value" }));
    this.wiring = this.wired();
  }

  columns(): Columns {
    const { tasks } = this.graph;
    return {
      steps: { ids: this.stepIds, names: tasks.map(titleOf) },
      data: { ids: this.dataIds, names: this.dataNames },
      locations: columnOf(this.locations),
      sizes: this.sizes,
      details: tasks,
      facts: this.facts,
    };
  }

  steps(): InstanceStep[] {
    const { inputs, outputs, mappings, ports } = this.wiring;
    return this.graph.tasks.map((task, index) => {
      const step: InstanceStep = {
        id: this.stepIds[index],
        name: titleOf(task),
        inputs: inputs.at(index).map((port) => ports.keys[port]),
        outputs: outputs.at(index).map((port) => ports.keys[port]),
        locations: [this.locations[mappings.firstOf(index)].id],
      };
      for (const field of HOW) if (task[field] !== undefined) Object.assign(step, { [field]: task[field] });
      const handed = this.handed.get(task)?.map((datum) => ports.keys[datum]);
      if (task.part) Object.assign(step, { part: { ...task.part, handed } });
      if (!task.cwl) return step;
      const read = new Map(
        inputs.at(index).map((datum) => [this.files.keys[this.fileOf.cells[datum]], this.dataIds[datum]]),
      );
      return { ...step, cwl: task.cwl((file) => read.get(file) ?? file) };
    });
  }

  data(): InstanceDatum[] {
    return this.dataIds.map((id, datum): InstanceDatum => {
      const [file, home] = [this.fileOf.cells[datum], this.starts.firstOf(datum)];
      const { names, role, varies } = this.facts[datum] ?? {};
      const common = {
        ...{ id, name: this.dataNames[datum], port: this.wiring.ports.keys[datum], size: this.sizes[datum] },
        ...(names && { names }),
        ...(role && { role }),
        ...(varies && { varies }),
      };
      if (file === NONE) return { ...common, type: "stdout" };
      const { type, keep, optional, writtenAs, source } = this.factsOf(file);
      return home === NONE
        ? { ...common, type, keep, optional, path: writtenAs }
        : { ...common, type, optional, path: source, locations: [this.locations[home].id] };
    });
  }

  private wired(): Wiring {
    const { writes, tokens, inputs, mappings, starts, dataIds } = this;
    const outputs = new Rows(writes.length, dataIds.length);
    for (let task = 0; task < writes.length; task++) {
      for (let datum = writes.start[task]; datum < writes.start[task + 1]; datum++) outputs.add(datum);
      const token = tokens.get(task);
      if (token !== undefined) outputs.add(token);
      outputs.close();
    }
    const ports = new NameTable(dataIds.map((id) => PORT_PREFIX + id));
    const portOf = new Int32Array(dataIds.length).map((_, datum) => datum);
    return wiringFrom({ ports, portOf, inputs, outputs, mappings, starts });
  }

  private factsOf(file: number): FileFacts {
    return this.graph.files.get(this.files.keys[file]) ?? {};
  }

  private addLocation(name: string): number {
    const id = this.namers.location.fresh(name);
    return this.locations.push({ id, name, connection: this.graph.connections?.get(name) }) - 1;
  }

  private locationNamed(name: string): number {
    return this.locationNumbers.get(name) ?? getOrAdd(this.locationNumbers, name, () => this.addLocation(name));
  }

  /** Returns its number, which is that of its port too. */
  private addDatum(file: number, name: string, facts: FileFacts, home: number = NONE): number {
    const { size, names, role, varies, optional, source } = facts;
    const path = home === NONE ? undefined : source;
    const isRemarkable = names || role || varies || optional || path;
    if (isRemarkable)
      this.facts[this.dataIds.length] = role === "token" ? TOKEN : { names, role, varies, optional, path };
    this.dataIds.push(this.namers.datum.fresh(name));
    this.dataNames.push(name);
    this.sizes.push(size);
    this.fileOf.push(file);
    if (home !== NONE) this.starts.add(home);
    return this.starts.close();
  }

  private addStep(index: number): void {
    const task = this.graph.tasks[index];
    for (const file of this.writes.at(index)) {
      const facts = this.factsOf(file);
      this.addDatum(file, facts.name ?? this.files.keys[file], facts);
    }
    this.stepIds.push(this.namers.step.fresh(titleOf(task)));
    this.mappings.add(this.locationNamed(task.location ?? "local"));
    this.mappings.close();
  }

  /** Of several tasks that write a file, a reader takes its parents. Returns their data. */
  private versionsFor(task: number, file: number): number[] {
    const { writerOf } = this;
    const versions = this.versions.at(file);
    if (versions.length === 1 && writerOf[versions[0]] !== task) return versions;
    const others = versions.filter((datum) => writerOf[datum] !== task);
    const declared = others.filter((datum) => this.lastChild[writerOf[datum]] === task);
    if (declared.length > 0) return declared;
    const writesIt = others.length < versions.length;
    // Two tasks that update a file in place must not each wait for the other.
    if (others.length === 1 && !(writesIt && this.isReadBy(file, writerOf[others[0]]))) return others;
    if (others.length > 0 && !writesIt) this.unclaimed.add(this.files.keys[file]);
    return [];
  }

  private isReadBy(file: number, task: number): boolean {
    this.readers ??= this.reads.inverted(this.files.keys.length);
    return this.readers.includes(file, task);
  }

  private connect(task: number): void {
    const { inputs } = this;
    const parents = this.parents.at(task).concat(this.namedAsChildBy.at(task));
    for (const parent of parents) this.lastChild[parent] = task;
    for (const file of this.reads.at(task)) {
      const versions = this.versionsFor(task, file);
      if (versions.length === 0) inputs.add(getOrAdd(this.initialData, file, () => this.addInitial(file)));
      for (const datum of versions) {
        inputs.add(datum);
        this.lastReader[this.writerOf[datum]] = task;
      }
    }
    for (const parent of parents) {
      if (this.lastReader[parent] === task) continue;
      this.lastReader[parent] = task;
      inputs.add(
        getOrAdd(this.tokens, parent, () =>
          this.addDatum(NONE, `${titleOf(this.graph.tasks[parent])}.done`, { ...TOKEN, size: 0 }),
        ),
      );
    }
    inputs.close();
    const described = this.graph.tasks[task];
    const dataOf = (file: number): number[] =>
      this.versions.sizeOf(file) > 0
        ? this.versions.at(file)
        : [getOrAdd(this.initialData, file, () => this.addInitial(file))];
    if (described.part?.handed)
      this.handed.set(
        described,
        described.part.handed.flatMap((file) => dataOf(this.files.find(file))),
      );
  }

  private addInitial(file: number, changes?: FileFacts): number {
    const facts = changes ? { ...this.factsOf(file), ...changes } : this.factsOf(file);
    const { name = this.files.keys[file], location } = facts;
    if (location === undefined) this.driver ??= this.addLocation(DRIVER);
    return this.addDatum(file, name, facts, location === undefined ? this.driver : this.locationNamed(location));
  }
}

/**
 * Files that nobody writes start on a `driver` location, and a parent that passes no file passes a token.
 * The steps and data become objects only if they are read.
 */
export function instanceOfTasks(graph: TaskGraph): Instance {
  enterPhase("connecting tasks");
  const { name, tasks } = graph;
  if (tasks.length === 0 && !graph.inputs?.length) return validate({ name, locations: [], steps: [], data: [] });
  const translator = new Translator(graph);
  const { wiring, locations, unclaimed } = translator;
  for (const file of unclaimed)
    graph.note(
      "several tasks write these files, so a reader with none of them as a parent takes an input of the workflow",
      file,
    );
  refuseCycle(
    wiring,
    (task) => titleOf(tasks[task]),
    ([, task]) => tasks[Number(task)].position(),
  );
  let steps: InstanceStep[] | undefined;
  let data: InstanceDatum[] | undefined;
  const instance = {
    name,
    locations,
    get steps() {
      steps ??= translator.steps();
      return steps;
    },
    get data() {
      data ??= translator.data();
      return data;
    },
  };
  return withOutline(instance, () => outlineFrom(translator.columns(), wiring));
}
