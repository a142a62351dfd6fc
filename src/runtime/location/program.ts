// One location's process, with a launcher attached or started by hand.
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { deferred } from "../async.js";
import { bytesOf } from "../bytes.js";
import {
  ATTACHED,
  type Directory,
  failureOf,
  IDLE,
  lineOf,
  type Notice,
  type Order,
  onMessages,
  RunFailure,
  type Settings,
} from "../control.js";
import { complaintAbout } from "../cwl/validation.js";
import { sha256 } from "../data/digest.js";
import { Folders } from "../data/folders.js";
import { failureLines, warningLine } from "../failure.js";
import { onHangUp } from "../hang-up.js";
import { originalsOf, readManifest } from "../manifest.js";
import { BUNDLE_VERSION, FILES, filePathsOf, type LocationPlan } from "../plan.js";
import { Processes } from "../process/processes.js";
import { guardDraft, guardRoot, setGrace, startWatchdog } from "../process/watchdog.js";
import { timeoutsFromEnvironment } from "../timeouts.js";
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

/** Each write wakes the launcher, which costs more than a small step. So what it does not wait for shares one. */
function toLauncher(): (notice: Notice) => void {
  let lines = "";
  const flush = (): void => {
    if (lines) process.stdout.write(lines);
    lines = "";
  };
  return (notice) => {
    const canWait =
      ["event", "kept", "status"].includes(notice.type) || (notice.type === "running" && notice.change < 0);
    if (canWait && !lines) setImmediate(flush);
    lines += lineOf(notice);
    if (!canWait) flush();
  };
}

function printByHand(notice: Notice): void {
  if (notice.type === "output") process[notice.stream].write(bytesOf(notice.text));
  if (notice.type === "warning") process.stderr.write(warningLine(notice.text));
  if (notice.type === "failed") process.stderr.write(`${failureLines(notice.failure).join("\n")}\n`);
}

class LocationProgram {
  private readonly plan: LocationPlan;
  private readonly isAttached = process.argv.includes(ATTACHED);
  private readonly notify = this.isAttached ? toLauncher() : printByHand;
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
    process.stdout.on("error", (error) => this.fail(error));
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
    if (this.isAttached) this.attach();
    else this.addresses.resolve(undefined);
    const settings = this.isAttached ? await this.settings.promise : settingsByHand(plan, programUrl);
    setGrace(settings.timeouts.stop);
    const folders = new Folders(plan, settings);
    await folders.occupy({ watchdog: Number(startWatchdog().pid), guardRoot, guardDraft, warn });
    const location = new Location({ plan, settings, processes, folders, notify, fail: (error) => this.fail(error) });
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

  private attach(): void {
    process.stdin.on("end", () => this.fail(new RunFailure("the launcher has stopped the run", { secondary: true })));
    onMessages<Order>(process.stdin, (order) => void this.obey(order).catch((error) => this.fail(error)));
    process.stdin.resume();
    this.notify({ type: "hello" });
  }

  private async obey(order: Order): Promise<void> {
    const { location } = this;
    if (order.type === "settings") this.settings.resolve(order.settings);
    else if (order.type === "start") this.addresses.resolve(order.addresses);
    else if (order.type === "answer") location?.results.answers.put(order.isFree);
    else if (order.type === "salvage") this.notify({ type: "salvaged", outputObject: await location?.salvage() });
    else if (order.type !== "validate") location?.acceptInput(order);
    else this.notify({ type: "validated", complaint: await complaintAbout(order.document, this.processes?.cwltool) });
  }

  private async end(notice: Notice, code: number): Promise<void> {
    if (this.isEnding) return;
    this.isEnding = true;
    if (notice.type === "failed")
      this.location?.network.abort(`location ${this.plan.name} stopped: ${notice.failure.message}`);
    this.notify(notice);
    await this.processes?.stop();
    process.stdout.write("", () => setImmediate(() => process.exit(code)));
  }
}

/** The body of each location's program. It ends the process. */
export async function runLocation(plan: LocationPlan, programUrl: string): Promise<void> {
  const program = new LocationProgram(plan);
  await program.run(programUrl).catch((error) => program.fail(error));
}
