// One location's process, with a launcher attached or started by hand.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { deferred } from "../../common/async.js";
import { bytesOf } from "../../common/bytes.js";
import { sha256 } from "../../common/disk/digest.js";
import { failureLines, failureOf, plain, RunFailure, warningLine } from "../../common/failure.js";
import { onHangUp } from "../../common/hang-up.js";
import { ATTACHED, type Directory, IDLE, type Notice, type Order, type Settings } from "../control.js";
import { complaintAbout } from "../cwl/validation.js";
import { Folders } from "../data/folders.js";
import { originalsOf, readManifest } from "../manifest.js";
import { BUNDLE_VERSION, FILES, filePathsOf, type LocationPlan } from "../plan.js";
import { Processes } from "../process/processes.js";
import { guardDraft, guardRoot, setGrace, startWatchdog } from "../process/watchdog.js";
import { timeoutsFromEnvironment } from "../timeouts.js";
import { Attachment } from "./attachment.js";
import { bundleOf, Location } from "./location.js";

function settingsByHand(plan: LocationPlan, programUrl: string): Settings {
  const secret = process.env.SWIRL_SECRET;
  if (!secret) throw new RunFailure("set SWIRL_SECRET to the same long random text for every location, or use run.sh");
  const bundle = bundleOf(programUrl);
  const listed = existsSync(join(bundle, FILES.manifest))
    ? readManifest(bundle)
    : { inputs: filePathsOf(plan.inputs), sources: [] };
  return {
    secret,
    runKey: sha256(programUrl).slice(0, 12),
    resume: process.argv.includes("--resume"),
    originals: originalsOf(bundle, listed),
    timeouts: timeoutsFromEnvironment(),
  };
}

function printByHand(notice: Notice): void {
  if (notice.type === "output") process[notice.stream].write(bytesOf(notice.text));
  if (notice.type === "note") process.stderr.write(`${plain(notice.text)}\n`);
  if (notice.type === "warning") process.stderr.write(warningLine(notice.text));
  if (notice.type === "failed") process.stderr.write(`${failureLines(notice.failure).join("\n")}\n`);
}

class LocationProgram {
  private readonly plan: LocationPlan;
  private readonly isAttached = process.argv.includes(ATTACHED);
  private readonly notify = (notice: Notice): void =>
    this.launcher ? this.launcher.notify(notice) : printByHand(notice);
  private launcher: Attachment | undefined;
  private readonly settings = deferred<Settings>();
  private readonly addresses = deferred<Directory | undefined>();
  private processes: Processes | undefined;
  private location: Location | undefined;
  private isEnding = false;

  constructor(plan: LocationPlan) {
    this.plan = plan;
    process.on("uncaughtException", (error) => this.fail(error));
    for (const signal of ["SIGINT", "SIGTERM"])
      process.on(signal, () => this.fail(new RunFailure(`stopped by ${signal}`)));
    onHangUp(() => this.fail(new RunFailure("stopped by SIGHUP")));
    if (!this.isAttached) process.stdout.on("error", (error) => this.fail(error));
  }

  async run(programUrl: string): Promise<void> {
    const { plan, notify } = this;
    if (plan.version !== BUNDLE_VERSION)
      throw new RunFailure("this program and its runtime are from different bundles");
    const warn = (text: string): void => notify({ type: "warning", text });
    // cwltool starts to load before anything else, since that takes longest.
    const processes = new Processes(
      plan.syntheticScale === undefined && !process.argv.includes(IDLE) ? plan.steps : [],
      warn,
    );
    this.processes = processes;
    const fail = (error: unknown): void => this.fail(error);
    if (this.isAttached) this.launcher = new Attachment((order) => void this.obey(order).catch(fail), fail);
    else this.addresses.resolve(undefined);
    const settings = this.isAttached ? await this.settings.promise : settingsByHand(plan, programUrl);
    setGrace(settings.timeouts.stop);
    const folders = new Folders(plan, settings);
    await folders.occupy({ watchdog: Number(startWatchdog().pid), guardRoot, guardDraft, warn });
    const location = new Location({ plan, settings, processes, folders, launcher: this.launcher, notify, fail });
    this.location = location;
    const hosts = plan.listenAddress === undefined ? (settings.listenOn ?? [plan.address.host]) : [plan.listenAddress];
    const address = await location.network.listen(hosts, plan.address.port);
    notify({ type: "listening", address, machine: hostname(), sharesOutdir: location.folders.sharesOutdir });
    await location.run(await this.addresses.promise, programUrl);
    await this.end({ type: "finished" }, 0);
  }

  fail(error: unknown): void {
    void this.end({ type: "failed", failure: { location: this.plan.name, ...failureOf(error) } }, 1);
  }

  private async obey(order: Order): Promise<void> {
    const { location } = this;
    if (order.type === "settings") this.settings.resolve(order.settings);
    else if (order.type === "start") this.addresses.resolve(order.addresses);
    else if (order.type === "answer") location?.results.answers.put(order.isFree);
    else if (order.type === "salvage") this.notify({ type: "salvaged", outputObject: await location?.salvage() });
    else if (order.type === "gone") location?.network.links.get(order.peer)?.close();
    else if (order.type === "close") location?.released.resolve();
    else if (order.type === "input" || order.type === "input-end") location?.acceptInput(order);
    else if (order.type === "validate")
      this.notify({ type: "validated", complaint: await complaintAbout(order.document, this.processes?.cwltool) });
  }

  private async end(notice: Notice, code: number): Promise<void> {
    if (this.isEnding) return;
    this.isEnding = true;
    if (notice.type === "failed")
      this.location?.network.abort(`location ${this.plan.name} stopped: ${notice.failure.message}`);
    this.notify(notice);
    await this.processes?.stop();
    // The wait for a launcher that is out of reach must not keep the next run out.
    this.location?.folders.leave();
    await (this.launcher?.flushed() ?? new Promise<unknown>((written) => process.stdout.write("", written)));
    setImmediate(() => process.exit(code));
  }
}

/** The body of each location's program. It ends the process. */
export async function runLocation(plan: LocationPlan, programUrl: string): Promise<void> {
  const program = new LocationProgram(plan);
  await program.run(programUrl).catch((error) => program.fail(error));
}
