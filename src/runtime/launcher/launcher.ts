// Works out how each location of a bundle is started, and runs them: here, or in a Slurm job.
import { resolve } from "node:path";
import { failureOf } from "../control.js";
import { readManifest } from "../manifest.js";
import { type Deployment, type Manifest, programPath } from "../plan.js";
import { locationEnvironment } from "../process/environment.js";
import { type Timeouts, timeoutsFromEnvironment } from "../timeouts.js";
import { resourcesText } from "../units.js";
import { dockerStart } from "./docker.js";
import { failedRun, type LaunchOptions, type RunReport } from "./options.js";
import { Run, type Validation } from "./run.js";
import { requestFor, slurmStarts, usesSlurm } from "./slurm-allocation.js";
import { submit } from "./slurm-job.js";
import { Ssh } from "./ssh.js";
import { addressesOf, type Start } from "./start.js";

export interface Occasion {
  /** Runs with one identity and outdir share the state that `resume` picks up. By default, the bundle's path. */
  readonly identity?: string;
  readonly validation?: Validation;
}

function localStart({ host }: Deployment, program: string): Start {
  return {
    command: (args) => [process.execPath, program, ...args],
    environment: locationEnvironment(),
    isRemote: false,
    addresses: ({ port }) => addressesOf([host], port),
  };
}

function startsOf(
  bundle: string,
  { locations }: Manifest,
  options: LaunchOptions,
  timeouts: Timeouts,
): Promise<Start[]> {
  const tasks = locations.filter((location) => usesSlurm(location, options));
  const onSlurm = tasks.length > 0 ? slurmStarts(tasks, options) : new Map<Deployment, Start>();
  const ssh = new Ssh(timeouts);
  const byName = new Map(locations.map((location) => [location.name, location]));
  return Promise.all(
    locations.map((location, index) => {
      const { name, connection, login, peers } = location;
      if (connection === "ssh") return ssh.startOf(location);
      if (connection === "docker")
        return dockerStart(
          location,
          peers.every((peer) => byName.get(peer)?.login === login),
        );
      return onSlurm.get(location) ?? localStart(location, resolve(bundle, programPath(name, index)));
    }),
  );
}

function sayWhere({ locations }: Manifest, starts: readonly Start[], { onNote }: LaunchOptions): void {
  for (const [index, { name }] of locations.entries()) {
    const { machine = "the launcher's machine", cores, memory } = starts[index];
    onNote?.(`location ${name} runs on ${machine}${cores ? `, with ${resourcesText(cores, memory)}` : ""}`);
  }
}

function warnOfLocalLocations({ locations }: Manifest, options: LaunchOptions): void {
  const taken = locations
    .filter((own) => own.connection === "local" && !usesSlurm(own, options))
    .map(({ name }) => name);
  if (taken.length === 0) return;
  const where = "will run inside the job, on its first node, and not on this machine";
  options.onOutput?.(`warning: a location uses Slurm, so the local ones (${taken.join(", ")}) ${where}\n`, "stderr");
}

export async function launch(folder: string, options: LaunchOptions, occasion: Occasion = {}): Promise<RunReport> {
  const bundle = resolve(folder);
  const { identity = bundle, validation } = occasion;
  try {
    const manifest = readManifest(bundle);
    const tasks = manifest.locations.filter((location) => usesSlurm(location, options));
    if (tasks.length > 0 && !process.env.SLURM_JOB_ID) {
      warnOfLocalLocations(manifest, options);
      return await submit({ bundle, identity, options }, requestFor(tasks, options));
    }
    const timeouts = timeoutsFromEnvironment();
    const starts = await startsOf(bundle, manifest, options, timeouts);
    if (tasks.length > 0) sayWhere(manifest, starts, options);
    return await new Run({ bundle, manifest, starts, identity, options, timeouts, validation }).perform();
  } catch (error) {
    return failedRun(failureOf(error));
  }
}
