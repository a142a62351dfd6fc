import type { Meaning } from "../calculus/syntax/terms.js";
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
  /** For Slurm, the login node. */
  readonly login?: string;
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

/** `[]` in a name stands for an index. */
export interface Hidden {
  readonly steps: readonly string[];
  readonly data: readonly string[];
  /** Set if the workflow itself places some of these steps. */
  readonly isPlaced?: boolean;
}

export interface Membership {
  /** The name of the step that a run has in place of all the members. */
  readonly name: string;
  /** It only evaluates expressions, and goes where the other members are. */
  readonly isHelper?: boolean;
  /** With this job it does not exist. It only helps to say where the part is, as it would with any other. */
  readonly isAbsent?: boolean;
  /** Ports that it does not read, but is handed if the part is whole, because the part is. */
  readonly handed?: readonly string[];
}

/** What `diff` compares. The numbers are fingerprints, which can change from release to release. */
export interface Definition {
  /** Of its tool and its settings, in place of the command. */
  readonly tool?: number;
  /** Of which data and values go to which input of the tool. */
  readonly wiring?: number;
  /** Paths whose content is part of the tool. */
  readonly files?: readonly string[];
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
  readonly definition?: Definition;
  /** The names of the conditions without which it is skipped. Steps can share one. */
  readonly conditions?: readonly string[];
  /** The names of the subworkflows that it is in. */
  readonly names?: readonly string[];
  /** If it stands for a loop, a scatter or a subworkflow, the names of what is inside. */
  readonly hides?: Hidden;
  /** If a run can only run it together with others, as one step. */
  readonly part?: Membership;
  /** It gathers the results, so only a mapping's `results` moves it. */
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
  /** The names of the inputs, and of the outputs of subworkflows, that it is part of. */
  readonly names?: readonly string[];
  /** A token is empty. A value is written into the programs of its readers. A document describes a tool. */
  readonly role?: "token" | "value" | "document";
  /** Whether some job leaves it out, or gives several data in its place. */
  readonly varies?: boolean;
}

/** What reading and placing a workflow have found out about it as a whole. */
export interface Notes {
  readonly absent?: Partial<Meaning["absent"]>;
  readonly repeated?: Meaning["repeated"];
  /** Why a run cannot follow the placement, if it cannot. */
  readonly obstacle?: string;
  readonly doubts?: Partial<Meaning["doubts"]>;
}

/** The paper's distributed workflow instance (W, L, M, D, I), with the first distribution of its data. */
export interface Instance {
  readonly name?: string;
  readonly locations: readonly InstanceLocation[];
  readonly steps: readonly InstanceStep[];
  readonly data: readonly InstanceDatum[];
  /** The CWL document that it was read from. */
  readonly cwlDocument?: string;
  readonly notes?: Notes;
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

export function withDoubts(instance: Instance, kind: keyof Meaning["doubts"], reasons: readonly string[]): Instance {
  if (reasons.length === 0) return instance;
  const { doubts } = instance.notes ?? {};
  return {
    ...instance,
    notes: { ...instance.notes, doubts: { ...doubts, [kind]: [...(doubts?.[kind] ?? []), ...reasons] } },
  };
}
