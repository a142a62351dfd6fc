// Works out how each location of a bundle is started, gets the Slurm jobs that this takes, and runs them.
import { resolve } from "node:path";
import { failureOf } from "../../common/failure.js";
import { resourcesText } from "../../common/units.js";
import { readManifest } from "../manifest.js";
import { type Deployment, type Manifest, programPath } from "../plan.js";
import { locationEnvironment } from "../process/environment.js";
import { type Timeouts, timeoutsFromEnvironment } from "../timeouts.js";
import { Cluster } from "./cluster.js";
import { dockerStart } from "./docker.js";
import { failedRun, type LaunchOptions, type RunReport } from "./options.js";
import { Run, type Validation } from "./run.js";
import { type Allocation, requestFor, slurmStarts, usesSlurm } from "./slurm-allocation.js";
import { Job } from "./slurm-job.js";
import { Ssh, sshStart } from "./ssh.js";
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

/** The locations that share a Slurm job. */
interface Site {
  readonly locations: readonly Deployment[];
  allocation(): Promise<Allocation>;
}

function byLogin(locations: readonly Deployment[]): Deployment[][] {
  const groups = new Map<string, Deployment[]>();
  for (const location of locations) {
    const { hasLogin, login, username, sshPort } = location;
    const key = hasLogin ? JSON.stringify([login, username, sshPort]) : "";
    groups.set(key, [...(groups.get(key) ?? []), location]);
  }
  return [...groups.values()];
}

/** Submits one job for each login, and adds it to `jobs`. Inside an allocation, that is used for this machine's cluster. */
async function sitesOf(
  { locations }: Manifest,
  ssh: Ssh,
  options: LaunchOptions,
  timeouts: Timeouts,
  jobs: Job[],
): Promise<Site[]> {
  const sites: Site[] = [];
  for (const members of byLogin(locations.filter((location) => usesSlurm(location, options)))) {
    const cluster = new Cluster(members[0].hasLogin ? await ssh.loginOf(members[0]) : undefined);
    if (!cluster.login && process.env.SLURM_JOB_ID) {
      const nodeCount = Number(process.env.SLURM_JOB_NUM_NODES ?? 1);
      sites.push({ locations: members, allocation: async () => ({ cluster, srun: ["srun"], nodeCount }) });
      continue;
    }
    const more = [...new Set(members.flatMap(({ sbatch = [] }) => sbatch))];
    const job = await Job.submit(cluster, requestFor(members, options), more, options, timeouts);
    jobs.push(job);
    sites.push({ locations: members, allocation: () => job.allocation() });
  }
  return sites;
}

async function startsOf(
  bundle: string,
  { locations }: Manifest,
  ssh: Ssh,
  sites: readonly Site[],
  options: LaunchOptions,
): Promise<Start[]> {
  const dealt = await Promise.all(
    sites.map(async (site) => [...(await slurmStarts(await site.allocation(), site.locations, options))]),
  );
  const onSlurm = new Map(dealt.flat());
  return Promise.all(
    locations.map(async (location, index) => {
      if (location.connection === "ssh") return sshStart(location, await ssh.loginOf(location));
      if (location.connection === "docker") return dockerStart(location);
      return onSlurm.get(location) ?? localStart(location, resolve(bundle, programPath(location.name, index)));
    }),
  );
}

function sayWhere({ locations }: Manifest, starts: readonly Start[], { onNote }: LaunchOptions): void {
  for (const [index, { name }] of locations.entries()) {
    const { machine = "the launcher's machine", cores, memory } = starts[index];
    onNote?.(`location ${name} runs on ${machine}${cores ? `, with ${resourcesText(cores, memory)}` : ""}`);
  }
}

async function launchIn(
  jobs: Job[],
  bundle: string,
  given: LaunchOptions,
  { identity = bundle, validation }: Occasion,
): Promise<RunReport> {
  const [manifest, timeouts] = [readManifest(bundle), timeoutsFromEnvironment()];
  const ssh = new Ssh(timeouts);
  const sites = await sitesOf(manifest, ssh, given, timeouts, jobs);
  // A job that Slurm has requeued starts with nothing running, so the whole run resumes.
  for (let options = given; ; options = { ...given, resume: true }) {
    const starts = await startsOf(bundle, manifest, ssh, sites, options);
    if (sites.length > 0) sayWhere(manifest, starts, options);
    const report = await new Run({ bundle, manifest, starts, identity, options, timeouts, validation }).perform();
    if (report.succeeded || options.signal?.aborted) return report;
    const fates = await Promise.all(jobs.map((job) => job.fate()));
    const cause = fates.find((fate) => fate.cause)?.cause;
    if (cause !== undefined) return { ...report, failure: { message: cause, stderr: report.failure?.stderr } };
    if (!fates.some(({ isRequeued }) => isRequeued)) return report;
  }
}

export async function launch(folder: string, options: LaunchOptions, occasion: Occasion = {}): Promise<RunReport> {
  const jobs: Job[] = [];
  const ended = new AbortController();
  const abort = (): void => ended.abort();
  if (options.signal?.aborted) abort();
  options.signal?.addEventListener("abort", abort);
  const report = await launchIn(jobs, resolve(folder), { ...options, signal: ended.signal }, occasion).catch((error) =>
    failedRun(failureOf(error)),
  );
  // Where one job has failed, the wait for the others ends too.
  abort();
  options.signal?.removeEventListener("abort", abort);
  await Promise.all(jobs.map((job) => job.release(report.succeeded)));
  return report;
}
