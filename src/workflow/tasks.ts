// Most workflow languages describe tasks that read and write named files. This turns that view into an instance.
import { getOrAdd } from "../syntax/collections.js";
import { type Position, SwirlError } from "../syntax/errors.js";
import { distinct, type Instance, type InstanceDatum, type InstanceLocation, type InstanceStep } from "./instance.js";
import { Namer } from "./names.js";
import { validate } from "./validate.js";

/** Names here are the real ones, and can be any text. */
export interface Task extends Pick<InstanceStep, "command" | "arguments"> {
  readonly id: string;
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  readonly parents: readonly string[];
  readonly location: string | undefined;
  readonly position: () => Position | undefined;
}

export interface TaskGraph {
  readonly name?: string;
  readonly tasks: readonly Task[];
  readonly sizes: ReadonlyMap<string, number>;
}

class Translator {
  readonly locations: InstanceLocation[] = [];
  readonly data: InstanceDatum[] = [];
  private readonly graph: TaskGraph;
  private readonly namers = { location: new Namer(), step: new Namer(), datum: new Namer() };
  private readonly locationIds = new Map<string | undefined, string>();
  private readonly steps = new Map<string, InstanceStep & { inputs: string[]; outputs: string[] }>();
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
    this.locations.push({ id, name });
    return id;
  }

  private addDatum(name: string, details: Pick<InstanceDatum, "size" | "locations" | "type">): string {
    const id = this.namers.datum.fresh(name);
    this.data.push({ id, name, port: `p_${id}`, ...details });
    return `p_${id}`;
  }

  private addStep(task: Task): void {
    if (this.steps.has(task.id))
      throw new SwirlError("duplicate-name", `task ${task.id} appears twice`, task.position());
    const outputs = distinct(task.writes).map((file) => {
      const port = this.addDatum(file, { size: this.graph.sizes.get(file) });
      getOrAdd(this.versions, file, () => new Map<string, string>()).set(task.id, port);
      return port;
    });
    const locations = [getOrAdd(this.locationIds, task.location, () => this.addLocation(task.location ?? "local"))];
    const id = this.namers.step.fresh(task.id);
    this.steps.set(task.id, {
      id,
      name: task.id,
      inputs: [],
      outputs,
      locations,
      command: task.command,
      arguments: task.arguments,
    });
  }

  private step(id: string, referrer: Task): InstanceStep & { inputs: string[]; outputs: string[] } {
    const step = this.steps.get(id);
    if (step) return step;
    throw new SwirlError(
      "unknown-name",
      `task ${referrer.id} has the parent ${id}, which is no task`,
      referrer.position(),
    );
  }

  /** Of several tasks that write a file, a reader takes its parents; if none is a parent, all of them. */
  private writersFor(task: Task, file: string, parents: ReadonlySet<string>): [string, string][] {
    const others = [...(this.versions.get(file) ?? [])].filter(([writer]) => writer !== task.id);
    const declared = others.filter(([writer]) => parents.has(writer));
    // A task that updates a file in place follows only its parents, or each of a chain of them would wait for the rest.
    return declared.length > 0 || this.versions.get(file)?.has(task.id) ? declared : others;
  }

  private connect(task: Task): InstanceStep {
    const step = this.step(task.id, task);
    const parents = new Set(task.parents);
    const unlinked = new Set(parents);
    for (const file of distinct(task.reads)) {
      const writers = this.writersFor(task, file, parents);
      if (writers.length === 0) step.inputs.push(getOrAdd(this.initialPorts, file, () => this.addInitial(file)));
      for (const [writer, port] of writers) {
        step.inputs.push(port);
        unlinked.delete(writer);
      }
    }
    for (const parent of unlinked) {
      const { outputs } = this.step(parent, task);
      const addToken = (): string =>
        outputs[outputs.push(this.addDatum(`${parent}.done`, { size: 0, type: "stdout" })) - 1];
      step.inputs.push(getOrAdd(this.tokenPorts, parent, addToken));
    }
    return step;
  }

  private addInitial(file: string): string {
    this.driver ??= this.addLocation("driver");
    return this.addDatum(file, { size: this.graph.sizes.get(file), locations: [this.driver] });
  }
}

/** Files that nobody writes start on a `driver` location, and a parent that passes no file passes a token. */
export function instanceOfTasks(graph: TaskGraph): Instance {
  const translator = new Translator(graph);
  const steps = translator.translate();
  const instance = { name: graph.name, locations: translator.locations, steps, data: translator.data };
  return validate(instance, ([list, index]) => (list === "steps" ? graph.tasks[Number(index)].position() : undefined));
}
