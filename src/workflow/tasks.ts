// Most workflow languages describe tasks that read and write named files. This turns that view into an instance.
import { getOrAdd } from "../support/collections.js";
import { type Position, SwirlError } from "../support/errors.js";
import {
  type Connection,
  distinct,
  type Instance,
  type InstanceDatum,
  type InstanceLocation,
  type InstanceStep,
} from "./instance.js";
import { Namer } from "./names.js";
import { validate } from "./validate.js";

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
  readonly location: string | undefined;
  readonly position: () => Position | undefined;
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
  readonly files: ReadonlyMap<string, FileFacts>;
  readonly connections?: ReadonlyMap<string, Connection>;
  readonly note: (remark: string, subject: string) => void;
}

export const DRIVER = "driver";
const PORT_PREFIX = "p_";

type Draft = InstanceStep & { readonly inputs: string[]; readonly outputs: string[] };

class Translator {
  readonly locations: InstanceLocation[] = [];
  readonly data: InstanceDatum[] = [];
  /** Files that several tasks write, and that some task reads with none of them as its parent. */
  readonly unclaimed = new Set<string>();
  private readonly graph: TaskGraph;
  private readonly namers = { location: new Namer(), step: new Namer(), datum: new Namer() };
  private readonly locationIds = new Map<string, string>();
  private readonly steps = new Map<string, Draft>();
  private readonly readers = new Map<string, Set<string>>();
  /** By file, its port as each task writes it. */
  private readonly versions = new Map<string, Map<string, string>>();
  private readonly initialPorts = new Map<string, string>();
  private readonly tokenPorts = new Map<string, string>();
  private driver: string | undefined;

  constructor(graph: TaskGraph) {
    this.graph = graph;
  }

  translate(): InstanceStep[] {
    for (const task of this.graph.tasks) this.addStep(task);
    return this.graph.tasks.map((task) => this.connect(task));
  }

  private addLocation(name: string): string {
    const id = this.namers.location.fresh(name);
    this.locations.push({ id, name, connection: this.graph.connections?.get(name) });
    return id;
  }

  private locationId(name: string): string {
    return getOrAdd(this.locationIds, name, () => this.addLocation(name));
  }

  private addDatum(file: string, { name = file, ...details }: Omit<InstanceDatum, "id" | "port">): string {
    const id = this.namers.datum.fresh(name);
    this.data.push({ id, name, port: PORT_PREFIX + id, ...details });
    return PORT_PREFIX + id;
  }

  private addStep({
    id,
    title = id,
    reads,
    writes,
    parents: _,
    location = "local",
    position,
    cwl: __,
    ...how
  }: Task): void {
    if (this.steps.has(id)) throw new SwirlError("duplicate-name", `task ${id} appears twice`, position());
    const outputs = distinct(writes).map((file) => {
      const { name, size, type, keep, optional, writtenAs } = this.graph.files.get(file) ?? {};
      const port = this.addDatum(file, { name, size, type, keep, optional, path: writtenAs });
      getOrAdd(this.versions, file, () => new Map<string, string>()).set(id, port);
      return port;
    });
    for (const file of reads) getOrAdd(this.readers, file, () => new Set<string>()).add(id);
    this.steps.set(id, {
      id: this.namers.step.fresh(title),
      name: title,
      inputs: [],
      outputs,
      locations: [this.locationId(location)],
      ...how,
    });
  }

  private step(id: string, referrer: Task): Draft {
    const step = this.steps.get(id);
    if (step) return step;
    throw new SwirlError(
      "unknown-name",
      `task ${referrer.id} has the parent ${id}, which is no task`,
      referrer.position(),
    );
  }

  /** Of several tasks that write a file, a reader takes its parents. */
  private writersFor(task: Task, file: string, parents: ReadonlySet<string>): [string, string][] {
    const versions = this.versions.get(file) ?? new Map<string, string>();
    const others = [...versions].filter(([writer]) => writer !== task.id);
    const declared = others.filter(([writer]) => parents.has(writer));
    if (declared.length > 0) return declared;
    // Two tasks that update a file in place must not each wait for the other.
    if (others.length === 1 && !(versions.has(task.id) && this.readers.get(file)?.has(others[0][0]))) return others;
    if (others.length > 0 && !versions.has(task.id)) this.unclaimed.add(file);
    return [];
  }

  private connect(task: Task): InstanceStep {
    const step = this.step(task.id, task);
    const parents = new Set(task.parents);
    const unlinked = new Set(parents);
    const portOf = new Map<string, string>();
    for (const file of distinct(task.reads)) {
      const writers = this.writersFor(task, file, parents);
      if (writers.length === 0) step.inputs.push(getOrAdd(this.initialPorts, file, () => this.addInitial(file)));
      for (const [writer, port] of writers) {
        step.inputs.push(port);
        unlinked.delete(writer);
      }
      portOf.set(file, step.inputs[step.inputs.length - 1]);
    }
    for (const parent of unlinked) {
      const { outputs, name } = this.step(parent, task);
      const addToken = (): string =>
        outputs[outputs.push(this.addDatum(`${name}.done`, { size: 0, type: "stdout" })) - 1];
      step.inputs.push(getOrAdd(this.tokenPorts, parent, addToken));
    }
    return task.cwl ? { ...step, cwl: task.cwl((file) => portOf.get(file)?.slice(PORT_PREFIX.length) ?? file) } : step;
  }

  private addInitial(file: string): string {
    const { name, size, type, optional, location, source } = this.graph.files.get(file) ?? {};
    if (location === undefined) this.driver ??= this.addLocation(DRIVER);
    const home = location === undefined ? (this.driver as string) : this.locationId(location);
    return this.addDatum(file, { name, size, type, optional, path: source, locations: [home] });
  }
}

/** Files that nobody writes start on a `driver` location, and a parent that passes no file passes a token. */
export function instanceOfTasks(graph: TaskGraph): Instance {
  const translator = new Translator(graph);
  const steps = translator.translate();
  for (const file of translator.unclaimed)
    graph.note(
      "several tasks write these files, so a reader with none of them as a parent takes an input of the workflow",
      file,
    );
  const instance = { name: graph.name, locations: translator.locations, steps, data: translator.data };
  return validate(instance, ([list, index]) => (list === "steps" ? graph.tasks[Number(index)].position() : undefined));
}
