import { append, distinct } from "../support/collections.js";

export interface InstanceLocation {
  readonly id: string;
  /** For display, where the real name is no SWIRL name. */
  readonly name?: string;
  /** How to reach it and where it works, if that is not the default. */
  readonly connection?: Connection;
}

export interface Connection {
  readonly connectionType?: "ssh" | "docker" | "slurm";
  readonly hostname?: string;
  readonly port?: number;
  readonly username?: string;
  readonly sshKey?: string;
  readonly sshPort?: number;
  readonly workdir?: string;
}

/** How a step is to be run. The metadata has the same fields. */
export interface Conduct {
  readonly cores?: number;
  /** In MiB, or an amount such as "4G". */
  readonly memory?: number | string;
  readonly retries?: number;
  /** For each try, in seconds, or a time such as "2h". */
  readonly timeout?: number | string;
  /** What runs the command, such as "bash -euo pipefail". */
  readonly shell?: string;
}

export interface InstanceStep extends Conduct {
  readonly id: string;
  readonly name?: string;
  /** The ports In(s) and Out(s). */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The mapping M(s). */
  readonly locations: readonly string[];
  /** Shell text. */
  readonly command?: string;
  /** Literal words. */
  readonly arguments?: readonly string[];
  /** Files for the command's standard streams. */
  readonly stdin?: string;
  readonly stdout?: string;
  readonly stderr?: string;
  /** For a step of a CWL workflow, what cwltool is to run. */
  readonly cwl?: object;
  /** The names of the conditions without which it is skipped. Steps can share one. */
  readonly conditions?: readonly string[];
  /** If it stands for a loop or a scatter, the names of what is inside. `[]` stands for an index. */
  readonly hides?: { readonly steps: readonly string[]; readonly data: readonly string[] };
  /** Placement leaves it where it is. */
  readonly pinned?: boolean;
}

export interface InstanceDatum {
  readonly id: string;
  /** The name of its file. */
  readonly name?: string;
  /** Where it really is, if `name` does not say: the path of initial data, or the name that its step writes. */
  readonly path?: string;
  /** Whether it goes to the outdir even though a step reads it. */
  readonly keep?: boolean;
  /** Whether a run goes on if its file is not there. */
  readonly optional?: boolean;
  /** The port I(d). */
  readonly port: string;
  /** By default, a file. */
  readonly type?: "file" | "directory" | "stdout";
  /** In bytes. */
  readonly size?: number;
  /** Where it starts, if no step produces it. */
  readonly locations?: readonly string[];
}

/** The paper's distributed workflow instance (W, L, M, D, I), with the first distribution of its data. */
export interface Instance {
  readonly name?: string;
  readonly locations: readonly InstanceLocation[];
  readonly steps: readonly InstanceStep[];
  readonly data: readonly InstanceDatum[];
  /** The CWL document that it was read from. */
  readonly cwlDocument?: string;
}

/** By port: the steps In(p) and Out(p), and the data that it holds. */
export interface Ports {
  readonly producers: ReadonlyMap<string, readonly InstanceStep[]>;
  readonly consumers: ReadonlyMap<string, readonly InstanceStep[]>;
  readonly data: ReadonlyMap<string, readonly InstanceDatum[]>;
}

export function portsOf(instance: Instance): Ports {
  const producers = new Map<string, InstanceStep[]>();
  const consumers = new Map<string, InstanceStep[]>();
  const data = new Map<string, InstanceDatum[]>();
  for (const step of instance.steps) {
    for (const port of distinct(step.outputs)) append(producers, port, step);
    for (const port of distinct(step.inputs)) append(consumers, port, step);
  }
  for (const datum of instance.data) append(data, datum.port, datum);
  return { producers, consumers, data };
}

export function parentsOf(step: InstanceStep, ports: Ports): readonly InstanceStep[] {
  return distinct(step.inputs.flatMap((port) => ports.producers.get(port) ?? []));
}

/** The number of distinct pairs of a step and a step that reads from it. */
export function countDependencies(instance: Instance): number {
  const ports = portsOf(instance);
  return instance.steps.reduce((sum, step) => sum + parentsOf(step, ports).length, 0);
}
