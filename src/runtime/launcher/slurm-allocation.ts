// What to ask Slurm for, and how to start locations in what it gives.
import { execFileSync } from "node:child_process";
import { homedir } from "node:os";
import { RunFailure } from "../control.js";
import type { Demand, Deployment } from "../plan.js";
import type { LaunchOptions } from "./options.js";
import { addressesOf, LOADER, type Start } from "./start.js";

/** A task of the job, and the locations that share it. */
interface Slot {
  readonly locations: Deployment[];
  cores: number;
  memory: number;
}

export interface Request extends Required<Demand> {
  readonly slots: readonly Slot[];
}

export function slurmCommand(command: string, args: readonly string[]): string {
  try {
    return execFileSync(command, args, { encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    const { stderr, message } = error as { stderr?: string; message: string };
    throw new RunFailure(`${command} failed`, { stderr: stderr || message });
  }
}

export function usesSlurm({ connection }: Deployment, options: LaunchOptions): boolean {
  return connection === "slurm" || (connection === "local" && options.slurm === true);
}

/** What a location has been given, or else enough for its largest step. */
export function demandOf({ cores, memory, largestStep }: Deployment, options: LaunchOptions): Required<Demand> {
  return {
    cores: options.jobs ?? cores ?? largestStep.cores ?? 1,
    memory: options.memory ?? memory ?? largestStep.memory ?? 0,
  };
}

/** The tasks of one job are all alike, so each is as large as the largest location, and smaller ones share. */
export function requestFor(locations: readonly Deployment[], options: LaunchOptions): Request {
  const demands = new Map(locations.map((location) => [location, demandOf(location, options)]));
  const cores = [...demands.values()].reduce((most, own) => Math.max(most, own.cores), 1);
  const memory = [...demands.values()].reduce((most, own) => Math.max(most, own.memory), 0);
  const slots: Slot[] = [];
  for (const [location, own] of [...demands].sort(([, a], [, b]) => b.cores - a.cores || b.memory - a.memory)) {
    const fits = (slot: Slot): boolean => slot.cores + own.cores <= cores && slot.memory + own.memory <= memory;
    const slot = slots.find(fits) ?? slots[slots.push({ locations: [], cores: 0, memory: 0 }) - 1];
    slot.locations.push(location);
    slot.cores += own.cores;
    slot.memory += own.memory;
  }
  return { slots, cores, memory };
}

/** A list such as `2(x3),1`. */
function countsIn(list: string | undefined): number[] {
  return [...(list ?? "").matchAll(/(\d+)(?:\(x(\d+)\))?/g)].flatMap(([, count, times = "1"]) =>
    new Array<number>(Number(times)).fill(Number(count)),
  );
}

interface Node {
  readonly name: string;
  readonly address: string;
  readonly cpus: number;
  readonly locations: Deployment[];
  freeTasks: number;
}

function allocatedNodes(): Node[] {
  const list = process.env.SLURM_JOB_NODELIST ?? "";
  const lines = slurmCommand("scontrol", ["--oneliner", "show", "node", list]);
  const addresses = new Map(
    Array.from(lines.matchAll(/^NodeName=(\S+).* NodeAddr=(\S+)/gm), ([, name, own]) => [name, own]),
  );
  const [cpus, tasks] = [countsIn(process.env.SLURM_JOB_CPUS_PER_NODE), countsIn(process.env.SLURM_TASKS_PER_NODE)];
  const names = slurmCommand("scontrol", ["show", "hostnames", list]).match(/\S+/g) ?? [];
  if (names.length === 0) throw new RunFailure("SLURM_JOB_ID is set, but SLURM_JOB_NODELIST names no node");
  return names.map((name, index) => ({
    name,
    address: addresses.get(name) ?? name,
    cpus: cpus[index] ?? 1,
    freeTasks: tasks[index] ?? 1,
    locations: [],
  }));
}

/** srun would take these as limits for each location, though locations share what the job has on a node. */
function srunEnvironment(): NodeJS.ProcessEnv {
  const inherited = /^(SLURM_MEM_PER_(CPU|NODE|GPU)|SRUN_CPUS_PER_TASK|SLURM_TRES_PER_TASK)$/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
}

/** Deals the slots to the nodes in turn, as far as each has room. */
export function slurmStarts(locations: readonly Deployment[], options: LaunchOptions): Map<Deployment, Start> {
  const nodes = allocatedNodes();
  const { slots } = requestFor(locations, options);
  let next = 0;
  for (const slot of slots) {
    for (let passed = 0; passed < nodes.length && nodes[next % nodes.length].freeTasks <= 0; passed++) next++;
    const node = nodes[next++ % nodes.length];
    node.freeTasks--;
    node.locations.push(...slot.locations);
  }
  const startOn = (node: Node, location: Deployment): Start => {
    const { name, node: program = process.execPath } = location;
    const demand = demandOf(location, options);
    const spare = node.cpus - node.locations.reduce((sum, own) => sum + demandOf(own, options).cores, 0);
    const isFixed = (options.jobs ?? location.cores) !== undefined;
    const task = ["--nodes=1", "--ntasks=1", "--overlap", "--whole", "--mem=0", "--cpu-bind=none"];
    return {
      command: (args) => [
        ...["srun", ...task, `--nodelist=${node.name}`, `--job-name=${name}`],
        ...[program.replace(/^~(?=\/)/, homedir()), ...LOADER, ...args],
      ],
      environment: srunEnvironment(),
      isRemote: true,
      machine: node.name,
      listenOn: [node.address],
      addresses: ({ port }) => addressesOf([node.address], port),
      cores: demand.cores + (isFixed ? 0 : Math.max(0, Math.floor(spare / node.locations.length))),
      memory: demand.memory || undefined,
    };
  };
  return new Map(nodes.flatMap((node) => node.locations.map((location) => [location, startOn(node, location)])));
}
