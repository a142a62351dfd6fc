// Starts a bundle's locations, tells them each other's addresses, and collects what they report.
import { createHash, randomBytes } from "node:crypto";
import { resolve } from "node:path";
import type { Failure } from "../../common/failure.js";
import { failureOf, warningLine } from "../../common/failure.js";
import { Claims } from "../claims.js";
import type { Directory, Notice, Settings } from "../control.js";
import { originalsOf } from "../manifest.js";
import { type Manifest, programPath } from "../plan.js";
import type { Timeouts } from "../timeouts.js";
import { Tls } from "../transport/tls.js";
import { Fetcher, Probe } from "./home.js";
import { LocationProcess } from "./location-process.js";
import type { LaunchOptions, RunReport } from "./options.js";
import { Relays } from "./pipes.js";
import { staleResults } from "./stale.js";
import type { Start } from "./start.js";
import { Stillness } from "./stillness.js";
import { Tally } from "./tally.js";

const WATCH_MILLISECONDS = 200;

/** A CWL document that a local location is to check with the cwltool that it loads anyway. */
export interface Validation {
  readonly location: string;
  readonly document: string;
  /** Throws unless the run may go ahead. Null says that the location could not tell. */
  judge(complaint: string | null | undefined): void;
}

export interface RunSetup {
  readonly bundle: string;
  readonly manifest: Manifest;
  /** By location. */
  readonly starts: readonly Start[];
  readonly identity: string;
  readonly options: LaunchOptions;
  readonly timeouts: Timeouts;
  readonly validation?: Validation;
}

export class Run {
  private readonly setup: RunSetup;
  private readonly locations: LocationProcess[];
  private readonly tally = new Tally();
  private readonly claims = new Claims();
  private readonly stillness = new Stillness();
  private readonly secret = randomBytes(32).toString("hex");
  private readonly relays: Relays;
  private readonly fetcher: Fetcher | undefined;
  private readonly fetches: Promise<void>[] = [];
  private readonly warnings = new Set<string>();
  private probe: Probe | undefined;
  private isEnding = false;

  constructor(setup: RunSetup) {
    const { bundle, manifest, starts, options, timeouts } = setup;
    const tls = new Tls(this.secret);
    this.setup = setup;
    this.relays = new Relays(timeouts.start);
    if (options.fetch && !options.dryRun)
      this.fetcher = new Fetcher(
        resolve(options.outdir ?? "."),
        originalsOf(bundle, manifest),
        (path) => this.claims.take(path),
        (warning) => this.warn(warning),
      );
    this.locations = manifest.locations.map((deployment, index) => {
      const program = programPath(deployment.name, index);
      const onNotice = (notice: Notice): void => this.hear(this.locations[index], notice);
      return new LocationProcess({
        bundle,
        program,
        deployment,
        start: starts[index],
        timeouts,
        tls,
        isIdle: options.dryRun,
        onNotice,
      });
    });
  }

  async perform(): Promise<RunReport> {
    const { signal, dryRun } = this.setup.options;
    const interrupt = (): void => {
      const running = this.runningSteps();
      this.fail({ message: `interrupted${running.length > 0 ? ` while running ${running.join(", ")}` : ""}` });
    };
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    const watch = setInterval(() => this.watch(), WATCH_MILLISECONDS);
    const ticks = setInterval(() => {
      for (const location of this.locations) location.tick();
    }, 1000);
    this.start().catch((error) => this.fail(failureOf(error)));
    await Promise.all(this.locations.map((location) => location.exited.promise));
    await Promise.all(this.fetches);
    for (const timer of [watch, ticks]) clearInterval(timer);
    signal?.removeEventListener("abort", interrupt);
    this.probe?.remove();
    this.relays.close();
    this.fetcher?.close();
    const report = this.tally.report(dryRun === true);
    return dryRun ? report : this.withStale(report);
  }

  private async start(): Promise<void> {
    const { locations } = this;
    const { validation } = this.setup;
    // Settings come later, since with them a location clears what an earlier run has left.
    const judge = locations.find(({ name }) => name === validation?.location);
    if (validation && judge)
      validation.judge((await judge.ask({ type: "validate", document: validation.document }, "validated")).complaint);
    if (this.isEnding) return;
    const settings = this.settings();
    const bound = await Promise.all(locations.map((location, index) => location.settle(settings[index])));
    this.probe?.remove();
    await Promise.all(locations.map((location) => location.ship(this.setup.options.keepGoing)));
    const addresses: Directory = locations.map(({ name, start }, index) => [name, start.addresses(bound[index])]);
    for (const location of locations) void location.order({ type: "start", addresses });
  }

  /** By location. */
  private settings(): Settings[] {
    const { bundle, manifest, starts, options, timeouts } = this.setup;
    const { resume, dryRun, staging, retries, stepTimeout, keepGoing } = options;
    const home = resolve(options.outdir ?? ".");
    const outdir = options.outdir || options.fetch ? home : undefined;
    if (outdir !== undefined && starts.some(({ isRemote }) => isRemote)) this.probe = new Probe(outdir);
    const shared = {
      ...{ resume, dryRun, staging, retries, stepTimeout, keepGoing, timeouts, outdir },
      secret: this.secret,
      runKey: this.runKey,
      originals: originalsOf(bundle, manifest),
      claimsPaths: manifest.locations.length > 1,
      hashes: options.trace ?? true,
      workdir: options.workdir && resolve(options.workdir),
    };
    return starts.map(({ isRemote, hasLogin, sharedWorkdir, listenOn, cores, memory }) => ({
      ...{ ...shared, sharedWorkdir, outlivesLogin: hasLogin },
      ...(isRemote && { probe: this.probe?.path, fetch: this.fetcher !== undefined, listenOn }),
      cores: options.jobs ?? cores,
      memory: options.memory ?? memory,
    }));
  }

  private named(name: string): LocationProcess | undefined {
    return this.locations.find((location) => location.name === name);
  }

  private relay(caller: LocationProcess, name: string): void {
    const peer = this.named(name);
    if (peer && !peer.isOver && !this.isEnding)
      this.relays.join(caller, peer).catch((error) => this.fail(failureOf(error)));
  }

  /** Its peers may still be waiting for a word from it that a cut has lost. */
  private announceEnd(speaker: LocationProcess): void {
    const { peers } = this.setup.manifest.locations[this.locations.indexOf(speaker)];
    for (const name of peers)
      if (!this.named(name)?.isOver) void this.named(name)?.order({ type: "gone", peer: speaker.name });
  }

  private closeIfIdle(): void {
    if (this.locations.every(({ isIdle }) => isIdle))
      for (const location of this.locations) void location.order({ type: "close" });
  }

  private warn(warning: string): void {
    if (!this.warnings.has(warning)) this.setup.options.onOutput?.(warningLine(warning), "stderr");
    this.warnings.add(warning);
  }

  private get runKey(): string {
    const { identity, options } = this.setup;
    return createHash("sha256")
      .update(`${identity}\n${resolve(options.outdir ?? ".")}`)
      .digest("hex")
      .slice(0, 12);
  }

  /** A run that has simply failed claims nothing, so it only notes its results. */
  private withStale(report: RunReport): RunReport {
    const { manifest, options } = this.setup;
    const expected = report.keptGoing
      ? (manifest.results ?? []).map((name) => resolve(options.outdir ?? ".", name))
      : [];
    const stale = staleResults(this.runKey, report, expected);
    if (stale.length === 0 || !(report.succeeded || report.keptGoing)) return report;
    for (const path of stale) this.warn(`${path} is from before, and this run has not made it again`);
    return { ...report, stale };
  }

  private hear(speaker: LocationProcess, notice: Notice): void {
    const { onOutput } = this.setup.options;
    try {
      if (notice.type === "failed") this.fail(notice.failure);
      else if (notice.type === "output") onOutput?.(notice.text, notice.stream);
      else if (notice.type === "warning") this.warn(notice.text);
      else if (notice.type === "note") this.setup.options.onNote?.(notice.text);
      else if (notice.type === "relay") this.relay(speaker, notice.peer);
      else if (notice.type === "finished") this.announceEnd(speaker);
      else if (notice.type === "idle") this.closeIfIdle();
      else if (notice.type === "claim") void speaker.order({ type: "answer", isFree: this.claims.take(notice.path) });
      else if (notice.type === "status") this.stillness.heardFrom(speaker.name);
      else if (notice.type === "piece") this.fetcher?.add(speaker.name, notice.piece);
      else if (notice.type === "kept") this.keep(speaker, notice);
      else this.tally.count(notice);
      if (notice.type === "gave-up")
        this.warn(`location ${notice.failure.location}: ${notice.failure.message}. The rest goes on`);
    } catch (error) {
      this.fail({ location: speaker.name, ...failureOf(error) });
    }
  }

  private keep(speaker: LocationProcess, { datum, path, name }: Extract<Notice, { type: "kept" }>): void {
    const result = { datum, location: speaker.name, machine: speaker.machine, path };
    if (name === undefined || !this.fetcher)
      this.tally.outputs.push({ ...result, ...(speaker.isElsewhere && { remote: true }) });
    else
      this.fetches.push(
        this.fetcher.complete(speaker.name, datum, name).then(
          (here) => void this.tally.outputs.push({ ...result, path: here, fetchedFrom: path }),
          (error) => this.fail({ ...failureOf(error), message: `fetching ${datum}: ${failureOf(error).message}` }),
        ),
      );
  }

  private fail(failure: Failure): void {
    this.tally.failures.push(failure);
    this.end();
  }

  private end(): void {
    if (!this.isEnding) for (const location of this.locations) location.stop();
    this.isEnding = true;
  }

  private runningSteps(): string[] {
    return this.locations.flatMap(({ name, running }) => running.map((step) => `${step} on ${name}`));
  }

  /** Shows progress, and ends a run in which nothing more can happen. */
  private watch(): void {
    const { tally } = this;
    const { manifest, options } = this.setup;
    options.onProgress?.({ ...tally.progress(), totalSteps: manifest.steps, running: this.runningSteps() });
    const waiting = this.locations.filter((location) => !location.isOver);
    if (waiting.every(({ isIdle }) => isIdle)) return;
    if (this.isEnding || tally.isDrained || !this.stillness.holds(waiting, tally.events.length)) return;
    if (tally.failedSteps.length > 0) void this.windUp(waiting);
    else
      this.fail({
        message: `deadlock: nothing can move on ${waiting.flatMap(({ name, isIdle }) => (isIdle ? [] : name)).join(", ")}`,
      });
  }

  /** All that does not depend on a failed step is done. */
  private async windUp(waiting: readonly LocationProcess[]): Promise<void> {
    this.tally.isDrained = true;
    for (const location of waiting) {
      const { outputObject } = await location.ask({ type: "salvage" }, "salvaged");
      this.tally.outputObject ??= outputObject;
    }
    this.end();
  }
}
