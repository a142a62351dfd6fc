// What to ask Slurm for, and how to start locations in what it gives.
import { resolve } from "node:path";
import { RunFailure } from "../../common/failure.js";
import { type Demand, largestOf } from "../../common/units.js";
import { LOGIN_ADDRESS } from "../control.js";
import { SHARED_WORKDIR } from "../data/roots.js";
import type { Deployment } from "../plan.js";
import type { Cluster } from "./cluster.js";
import type { LaunchOptions } from "./options.js";
import { isAnyAddress } from "./pipes.js";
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

/** A job that is running. */
export interface Allocation {
  readonly cluster: Cluster;
  /** The words that start `srun` in it. */
  readonly srun: readonly string[];
  readonly nodeCount: number;
}

/** Every step of ours may use all that the job has on its node. These flags came with Slurm 20.11. */
const SHARING = ["--overlap", "--whole", "--mem=0", "--cpu-bind=none"];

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
  const { cores = 1, memory = 0 } = largestOf([...demands.values()]);
  const slots: Slot[] = [];
  for (const [location, demand] of [...demands].sort(([, a], [, b]) => b.cores - a.cores || b.memory - a.memory)) {
    const fits = (slot: Slot): boolean => slot.cores + demand.cores <= cores && slot.memory + demand.memory <= memory;
    const slot = slots.find(fits) ?? slots[slots.push({ locations: [], cores: 0, memory: 0 }) - 1];
    slot.locations.push(location);
    slot.cores += demand.cores;
    slot.memory += demand.memory;
  }
  return { slots, cores, memory };
}

interface Node {
  readonly name: string;
  readonly cpus: number;
  readonly locations: Deployment[];
  freeTasks: number;
}

/** The nodes say what they are themselves, since a site may keep `scontrol show node` from its users. */
async function nodesOf({ cluster, srun, nodeCount }: Allocation, cores: number, signal?: AbortSignal): Promise<Node[]> {
  const each = [`--nodes=${nodeCount}`, `--ntasks=${nodeCount}`, "--ntasks-per-node=1", "--job-name=swirl-nodes"];
  const report = 'echo "node $SLURM_NODEID $SLURMD_NODENAME $SLURM_CPUS_ON_NODE"';
  const text = await cluster.insist([...srun, ...SHARING, ...each, "/bin/sh", "-c", report], "", signal);
  const lines = [...text.matchAll(/node (\d+) (\S+) (\d+)$/gm)].sort((a, b) => Number(a[1]) - Number(b[1]));
  if (lines.length === 0) throw new RunFailure("srun named no node of the job", { stderr: text });
  return lines.map(([, , name, cpus]) => ({
    name,
    cpus: Number(cpus),
    freeTasks: Math.floor(Number(cpus) / cores),
    locations: [],
  }));
}

/** Deals the slots to the nodes in turn, as far as each has room. */
export async function slurmStarts(
  allocation: Allocation,
  locations: readonly Deployment[],
  options: LaunchOptions,
): Promise<Map<Deployment, Start>> {
  const { cluster, srun } = allocation;
  const { login } = cluster;
  const { slots, cores } = requestFor(locations, options);
  const nodes = await nodesOf(allocation, cores, options.signal);
  let next = 0;
  for (const slot of slots) {
    for (let passed = 0; passed < nodes.length && nodes[next % nodes.length].freeTasks <= 0; passed++) next++;
    const node = nodes[next++ % nodes.length];
    node.freeTasks--;
    node.locations.push(...slot.locations);
  }
  const startOn = (node: Node, location: Deployment): Start => {
    const { name, node: program = login ? "node" : process.execPath } = location;
    const demand = demandOf(location, options);
    const spare = node.cpus - node.locations.reduce((sum, neighbour) => sum + demandOf(neighbour, options).cores, 0);
    const isFixed = (options.jobs ?? location.cores) !== undefined;
    const task = [...srun, ...SHARING, "--nodes=1", "--ntasks=1", `--nodelist=${node.name}`, `--job-name=${name}`];
    return {
      command: (args) => cluster.command(task, [program, ...LOADER, ...args]),
      ...(login && { hasLogin: true, gate: login.gate, pipe: login.pipe }),
      isRemote: true,
      machine: node.name,
      sharedWorkdir: login ? SHARED_WORKDIR : resolve(SHARED_WORKDIR),
      listenOn: [LOGIN_ADDRESS, node.name],
      addresses: ({ host, port }) => addressesOf([isAnyAddress(host) ? node.name : host], port),
      cores: demand.cores + (isFixed ? 0 : Math.max(0, Math.floor(spare / node.locations.length))),
      memory: demand.memory || undefined,
    };
  };
  return new Map(nodes.flatMap((node) => node.locations.map((location) => [location, startOn(node, location)])));
}
