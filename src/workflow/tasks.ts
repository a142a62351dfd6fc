// Most workflow languages describe tasks that read and write named files. This turns that view into an instance.
import { getOrAdd } from "../support/collections.js";
import { type Position, SwirlError } from "../support/errors.js";
import { NameTable } from "../support/names.js";
import { enterPhase } from "../support/room.js";
import { NONE, Rows } from "../support/rows.js";
import type { Connection, Instance, InstanceDatum, InstanceLocation, InstanceStep } from "./instance.js";
import { Namer } from "./names.js";
import { validateWired } from "./validate.js";
import { numberedRows, type Wiring, wiringFrom } from "./wiring.js";

/** Names here are the real ones, and can be any text. */
export interface Task
  extends Pick<
    InstanceStep,
    "command" | "arguments" | "stdin" | "stdout" | "stderr" | "pinned" | "conditions" | "hides"
  > {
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
  position(): Position | undefined;
}

export interface FileFacts extends Pick<InstanceDatum, "size" | "type" | "keep" | "name" | "optional"> {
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
  readonly connections?: ReadonlyMap<string, Connection>;
  readonly note: (remark: string, subject: string) => void;
}

export const DRIVER = "driver";
const PORT_PREFIX = "p_";

const HOW = ["command", "arguments", "stdin", "stdout", "stderr", "pinned", "conditions", "hides"] as const;

const UNCONNECTED: readonly string[] = [];

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Tasks and files go by their numbers. The files that tasks write are the first data, in order. */
class Translator {
  readonly locations: InstanceLocation[] = [];
  readonly data: InstanceDatum[] = [];
  /** Files that several tasks write, and that some task reads with none of them as its parent. */
  readonly unclaimed = new Set<string>();
  private readonly graph: TaskGraph;
  private readonly namers = { location: new Namer(), step: new Namer(), datum: new Namer() };
  private readonly locationIds = new Map<string, string>();
  private readonly steps: Mutable<InstanceStep>[] = [];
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
  private driver: string | undefined;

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
    this.versions = Rows.byKey(this.files.keys.length, cells.subarray(0, cellCount));
    this.writerOf = new Int32Array(cellCount);
    for (let task = 0; task < tasks.length; task++)
      for (let i = start[task]; i < start[task + 1]; i++) this.writerOf[i] = task;
    this.lastChild = new Int32Array(tasks.length).fill(NONE);
    this.lastReader = this.lastChild.slice();
  }

  translate(): InstanceStep[] {
    const { length } = this.graph.tasks;
    for (let task = 0; task < length; task++) this.addStep(task);
    for (let task = 0; task < length; task++) this.connect(task);
    return this.steps;
  }

  /** After `translate`. */
  wiring(): Wiring {
    const { steps, data, writes, tokens } = this;
    const outputs = new Rows(steps.length, data.length);
    for (let task = 0; task < steps.length; task++) {
      for (let datum = writes.start[task]; datum < writes.start[task + 1]; datum++) outputs.add(datum);
      const token = tokens.get(task);
      if (token !== undefined) outputs.add(token);
      outputs.close();
    }
    const places = new NameTable(this.locations.map(({ id }) => id));
    const placed = (items: readonly { readonly locations?: readonly string[] }[]): Rows =>
      numberedRows(
        items,
        ({ locations }) => locations,
        (id) => places.find(id),
      );
    return wiringFrom({
      ports: new NameTable(data.map(({ port }) => port)),
      portOf: new Int32Array(data.length).map((_, datum) => datum),
      inputs: this.inputs,
      outputs,
      mappings: placed(steps),
      starts: placed(data),
    });
  }

  private portOf(datum: number): string {
    return this.data[datum].port;
  }

  private addLocation(name: string): string {
    const id = this.namers.location.fresh(name);
    this.locations.push({ id, name, connection: this.graph.connections?.get(name) });
    return id;
  }

  private locationId(name: string): string {
    return getOrAdd(this.locationIds, name, () => this.addLocation(name));
  }

  /** Returns its number, which is that of its port too. */
  private addDatum(name: string, { size, type, keep, optional }: FileFacts, path?: string, home?: string): number {
    const id = this.namers.datum.fresh(name);
    const datum: Mutable<InstanceDatum> = { id, name, port: PORT_PREFIX + id, size };
    if (type !== undefined) datum.type = type;
    if (keep !== undefined && home === undefined) datum.keep = keep;
    if (optional !== undefined) datum.optional = optional;
    if (path !== undefined) datum.path = path;
    if (home !== undefined) datum.locations = [home];
    return this.data.push(datum) - 1;
  }

  private addStep(index: number): void {
    const task = this.graph.tasks[index];
    const outputs = this.writes.at(index).map((number) => {
      const file = this.files.keys[number];
      const facts = this.graph.files.get(file) ?? {};
      return this.portOf(this.addDatum(facts.name ?? file, facts, facts.writtenAs));
    });
    const { id, title: name = id, location = "local" } = task;
    const step = {
      id: this.namers.step.fresh(name),
      name,
      inputs: UNCONNECTED,
      outputs,
      locations: [this.locationId(location)],
    };
    for (const field of HOW) if (task[field] !== undefined) Object.assign(step, { [field]: task[field] });
    this.steps.push(step);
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
    const { cwl } = this.graph.tasks[task];
    const parents = this.parents.at(task).concat(this.namedAsChildBy.at(task));
    for (const parent of parents) this.lastChild[parent] = task;
    const { inputs } = this;
    const ports = cwl && new Map<string, string>();
    for (const file of this.reads.at(task)) {
      const versions = this.versionsFor(task, file);
      if (versions.length === 0) inputs.add(getOrAdd(this.initialData, file, () => this.addInitial(file)));
      for (const datum of versions) {
        inputs.add(datum);
        this.lastReader[this.writerOf[datum]] = task;
      }
      ports?.set(this.files.keys[file], this.portOf(inputs.cells[inputs.cellCount - 1]));
    }
    for (const parent of parents) {
      if (this.lastReader[parent] !== task) inputs.add(getOrAdd(this.tokens, parent, () => this.addToken(parent)));
      this.lastReader[parent] = task;
    }
    this.steps[task].inputs = inputs.at(inputs.close()).map((datum) => this.portOf(datum));
    if (cwl) this.steps[task].cwl = cwl((file) => ports?.get(file)?.slice(PORT_PREFIX.length) ?? file);
  }

  private addToken(task: number): number {
    const step = this.steps[task];
    const token = this.addDatum(`${step.name}.done`, { size: 0, type: "stdout" });
    step.outputs = step.outputs.concat(this.portOf(token));
    return token;
  }

  private addInitial(number: number): number {
    const file = this.files.keys[number];
    const facts = this.graph.files.get(file) ?? {};
    if (facts.location === undefined) this.driver ??= this.addLocation(DRIVER);
    const home = facts.location === undefined ? this.driver : this.locationId(facts.location);
    return this.addDatum(facts.name ?? file, facts, facts.source, home);
  }
}

/** Files that nobody writes start on a `driver` location, and a parent that passes no file passes a token. */
export function instanceOfTasks(graph: TaskGraph): Instance {
  enterPhase("naming steps and data");
  const translator = new Translator(graph);
  const steps = translator.translate();
  for (const file of translator.unclaimed)
    graph.note(
      "several tasks write these files, so a reader with none of them as a parent takes an input of the workflow",
      file,
    );
  const instance = { name: graph.name, locations: translator.locations, steps, data: translator.data };
  return validateWired(instance, translator.wiring(), ([list, index]) =>
    list === "steps" ? graph.tasks[Number(index)].position() : undefined,
  );
}
