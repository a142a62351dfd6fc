// Starts a bundle's locations, tells them each other's addresses, and collects what they report.
import { createHash, randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { Claims } from "../claims.js";
import { failureOf, type Notice } from "../control.js";
import type { Failure, PlannedStep, RunEvent } from "../events.js";
import { originalsOf, readManifest } from "../manifest.js";
import { type Address, type Deployment, type Manifest, programPath } from "../plan.js";
import { LocationProcess } from "./location-process.js";
import type { LaunchOptions, RunReport } from "./options.js";
import { allocatedNodes, submit } from "./slurm.js";

const NOTHING_DONE = { steps: 0, resumed: 0, transfers: 0, bytes: 0, outputs: [], events: [] };
const WATCH_MILLISECONDS = 200;
/** Long enough for every location to have reported several times. */
const DEADLOCK_TICKS = 10;

class Run {
  private readonly locations: LocationProcess[] = [];
  private readonly events: RunEvent[] = [];
  private readonly outputs: RunReport["outputs"][number][] = [];
  private readonly planned: PlannedStep[] = [];
  private readonly claims = new Claims();
  private readonly failures: Failure[] = [];
  private readonly totals = { steps: 0, resumed: 0, transfers: 0, bytes: 0 };
  private readonly options: LaunchOptions;
  private calm = { picture: "", ticks: 0, reports: new Map<string, number>() };

  constructor(options: LaunchOptions) {
    this.options = options;
  }

  async perform(bundle: string, manifest: Manifest, identity: string): Promise<RunReport> {
    const { options, locations } = this;
    const nodes = manifest.locations.some((deployment) => usesSlurm(deployment, options)) ? allocatedNodes() : [];
    const runKey = createHash("sha256")
      .update(`${identity}\n${resolve(options.outdir ?? ".")}`)
      .digest("hex")
      .slice(0, 12);
    const shared = {
      secret: randomBytes(32).toString("hex"),
      runKey,
      resume: options.resume,
      dryRun: options.dryRun,
      staging: options.staging,
      originals: originalsOf(bundle, manifest),
      claimsPaths: manifest.locations.length > 1,
      hashes: options.trace ?? true,
      cores: options.jobs,
      outdir: options.outdir && resolve(options.outdir),
      workdir: options.workdir && resolve(options.workdir),
    };
    let tasks = 0;
    for (const [index, deployment] of manifest.locations.entries()) {
      const node = usesSlurm(deployment, options) ? nodes[tasks++ % nodes.length] : undefined;
      const settings = { ...shared, address: node && { host: node.address, port: 0 } };
      const onNotice = (notice: Notice): void => this.hear(locations[index], notice);
      locations.push(
        new LocationProcess({
          bundle,
          program: programPath(deployment.name, index),
          deployment,
          settings,
          slurmNode: node?.name,
          onNotice,
        }),
      );
    }
    const interrupt = (): void =>
      this.fail({
        message: `interrupted${this.runningSteps().length > 0 ? ` while running ${this.runningSteps().join(", ")}` : ""}`,
      });
    if (options.signal?.aborted) interrupt();
    options.signal?.addEventListener("abort", interrupt);
    const watch = setInterval(() => this.watch(manifest.steps), WATCH_MILLISECONDS);
    this.start().catch((error) => this.fail(failureOf(error)));
    await Promise.all(locations.map((location) => location.exited.promise));
    clearInterval(watch);
    options.signal?.removeEventListener("abort", interrupt);
    const { secondary: _, ...failure } = this.failures.find((own) => !own.secondary) ??
      this.failures[0] ?? { message: "" };
    const succeeded = this.failures.length === 0;
    if (succeeded && options.dryRun) return { ...NOTHING_DONE, succeeded, planned: this.planned };
    const outputs = this.outputs.sort((a, b) => (a.path < b.path ? -1 : 1));
    return {
      succeeded,
      ...(!succeeded && { failure }),
      ...this.totals,
      outputs,
      events: this.events.sort((a, b) => a.clock - b.clock),
    };
  }

  private async start(): Promise<void> {
    const addresses = await Promise.all(
      this.locations.map(async (location): Promise<[string, Address]> => {
        const address = await location.listening.promise;
        await location.ship();
        return [location.name, address];
      }),
    );
    for (const location of this.locations) void location.order({ type: "start", addresses });
  }

  private hear(speaker: LocationProcess, notice: Notice): void {
    const location = speaker.name;
    if (notice.type === "failed") this.fail(notice.failure);
    else if (notice.type === "output") this.options.onOutput?.(notice.text, notice.stream);
    else if (notice.type === "claim") void speaker.order({ type: "answer", isFree: this.claims.take(notice.path) });
    else if (notice.type === "planned") this.planned.push(notice.planned);
    else if (notice.type === "kept") this.outputs.push({ datum: notice.datum, location, path: notice.path });
    else if (notice.type === "status") this.calm.reports.set(location, (this.calm.reports.get(location) ?? 0) + 1);
    else if (notice.type === "event") {
      const { label, resumed, data } = notice.event;
      this.events.push(notice.event);
      if (label.startsWith("exec")) this.totals[resumed ? "resumed" : "steps"]++;
      else {
        this.totals.transfers += data.length;
        this.totals.bytes += data[0]?.size ?? 0;
      }
    }
  }

  private fail(failure: Failure): void {
    if (this.failures.push(failure) === 1) for (const location of this.locations) location.stop();
  }

  private runningSteps(): string[] {
    return this.locations.flatMap(({ name, running }) => running.map((step) => `${step} on ${name}`));
  }

  /** Shows progress, and ends a run in which nobody works and no message is on its way. */
  private watch(totalSteps: number): void {
    const { steps, resumed, bytes } = this.totals;
    this.options.onProgress?.({ steps: steps + resumed, totalSteps, running: this.runningSteps(), bytes });
    const waiting = this.locations.filter((location) => !location.isOver);
    const picture = JSON.stringify([this.events.length, waiting.map(({ status }) => status)]);
    const inFlight = waiting.reduce((sum, { status }) => sum + (status?.sent ?? 0) - (status?.received ?? 0), 0);
    if (picture !== this.calm.picture || inFlight !== 0 || waiting.some(({ status }) => status?.busy !== false)) {
      this.calm = { picture, ticks: 0, reports: new Map() };
    } else if (
      ++this.calm.ticks > DEADLOCK_TICKS &&
      waiting.length > 0 &&
      waiting.every(({ name }) => (this.calm.reports.get(name) ?? 0) > 2)
    ) {
      this.fail({ message: `deadlock: nothing can move on ${waiting.map(({ name }) => name).join(", ")}` });
    }
  }
}

function usesSlurm({ connection }: Deployment, options: LaunchOptions): boolean {
  return connection === "slurm" || (connection === "local" && options.slurm === true);
}

export function failedRun(failure: Failure): RunReport {
  return { succeeded: false, failure, ...NOTHING_DONE };
}

/** Runs with one `identity` and outdir share the state that `resume` picks up. */
export async function launch(
  bundle: string,
  options: LaunchOptions,
  identity: string = resolve(bundle),
): Promise<RunReport> {
  try {
    const manifest = readManifest(bundle);
    const tasks = manifest.locations.filter((deployment) => usesSlurm(deployment, options)).length;
    if (tasks > 0 && !process.env.SLURM_JOB_ID)
      return await submit({ bundle: resolve(bundle), identity, options }, tasks);
    return await new Run(options).perform(resolve(bundle), manifest, identity);
  } catch (error) {
    return failedRun(failureOf(error));
  }
}
