// One location's process: runs its trace, with a launcher attached or started by hand.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { deferred } from "../async.js";
import { bytesOf } from "../bytes.js";
import {
  ATTACHED,
  failureOf,
  lineOf,
  type Notice,
  type Order,
  onMessages,
  RunFailure,
  type Settings,
} from "../control.js";
import { sha256 } from "../data/digest.js";
import { targetAt } from "../data/disk.js";
import { Folders } from "../data/folders.js";
import { Originals } from "../data/originals.js";
import type { Publisher } from "../data/publisher.js";
import { Staging } from "../data/staging.js";
import { syntheticValue } from "../data/synthetic.js";
import { Tools } from "../data/tools.js";
import type { Tree } from "../data/tree.js";
import { Delivery } from "../data/tree-writer.js";
import { Store, type Value } from "../data/values.js";
import { failureLines } from "../failure.js";
import { originalsOf, readManifest } from "../manifest.js";
import {
  type Address,
  BUNDLE_VERSION,
  FILES,
  filePathsOf,
  type InputPlan,
  type LocationPlan,
  type TracePlan,
} from "../plan.js";
import { stepEnvironment } from "../process/environment.js";
import { Processes } from "../process/processes.js";
import { Network } from "../transport/network.js";
import { Channels } from "./channels.js";
import type { LocationContext } from "./context.js";
import { Results } from "./results.js";
import { Steps } from "./steps.js";

const STATUS_MILLISECONDS = 500;

/** A branch of a `+` that has not been decided on the way here. */
interface Branch {
  readonly choice: { taken?: TracePlan };
  readonly branch: TracePlan;
}

class Location implements LocationContext {
  readonly plan: LocationPlan;
  readonly settings: Settings;
  readonly folders: Folders;
  readonly originals: Originals;
  readonly staging: Staging;
  readonly publisher: Publisher;
  readonly results: Results;
  readonly tools = new Tools(stepEnvironment());
  readonly processes: Processes;
  readonly store = new Store();
  readonly network: Network;
  readonly notify: (notice: Notice) => void;
  private readonly channels = new Channels(this);
  private readonly steps: Steps;
  private readonly shipments = new Map<string, Delivery>();
  private readonly shipped = new Map<string, Tree>();
  private busy = 0;

  constructor(
    plan: LocationPlan,
    settings: Settings,
    notify: (notice: Notice) => void,
    fail: (error: unknown) => void,
  ) {
    this.plan = plan;
    this.settings = settings;
    this.notify = notify;
    this.folders = new Folders(plan, settings);
    this.originals = new Originals(settings.originals, this.folders.outdir);
    this.staging = new Staging(plan, settings.staging ?? "auto", this.folders, (warning) =>
      notify({ type: "output", stream: "stderr", text: `warning: ${warning}\n` }),
    );
    this.results = new Results(this.folders, this.originals, notify, settings.claimsPaths === true);
    this.publisher = this.results.publisher;
    this.processes = new Processes(plan.syntheticScale === undefined && !settings.dryRun ? plan.steps : []);
    this.steps = new Steps(this);
    this.network = new Network(plan, settings.secret, {
      message: (peer, message) => this.channels.handle(peer, message) || this.steps.handle(peer, message),
      bytes: (peer, chunks) => this.channels.handleBytes(peer, chunks),
      fail,
    });
  }

  async working<T>(work: Promise<T>): Promise<T> {
    this.busy++;
    const result = await work;
    this.busy--;
    return result;
  }

  acceptInput(order: Extract<Order, { datum: string }>): void {
    const writer = this.shipments.get(order.datum) ?? new Delivery(this.folders.freshData());
    this.shipments.set(order.datum, writer);
    if (order.type === "input-end") this.shipped.set(order.datum, writer.complete());
    else if ("base64" in order.part) writer.write([Buffer.from(order.part.base64, "base64")]);
    else writer.add(order.part);
  }

  async run(addresses: readonly [string, Address][] | undefined, programUrl: string): Promise<void> {
    const { plan, network } = this;
    network.connect(new Map(addresses), addresses !== undefined);
    setInterval(() => this.reportStatus(), STATUS_MILLISECONDS);
    for (const input of plan.inputs)
      this.store.put(input.datum, await this.working(this.inputValue(input, programUrl)));
    await this.follow(plan.program, []);
    await network.close();
  }

  private reportStatus(): void {
    const links = [...this.network.links.values()].filter((link) => !link.isOver);
    const busy = this.busy > 0 || links.some((link) => !link.isAttached);
    const [sent, received] = (["sent", "received"] as const).map((count) =>
      links.reduce((sum, link) => sum + link[count], 0),
    );
    this.notify({ type: "status", busy, sent, received });
  }

  private async inputValue(input: InputPlan, programUrl: string): Promise<Value> {
    const { datum, type, value } = input;
    const scale = this.plan.syntheticScale;
    if (scale !== undefined) return syntheticValue(input, scale, this.folders.freshData());
    if (type !== "file" && type !== "directory") return { bytes: bytesOf(value) };
    const shipped = this.shipped.get(datum);
    const path = shipped?.path ?? resolve(bundleOf(programUrl), value);
    const stats = value === "" ? undefined : targetAt(path);
    if (!stats && input.isOptional) return { absent: true };
    if (stats?.isDirectory() !== (type === "directory"))
      throw new RunFailure(`input ${datum}: there is no ${type} ${path}`);
    return shipped ?? this.staging.original(path);
  }

  private async follow(program: TracePlan, deciding: readonly Branch[]): Promise<void> {
    switch (program.kind) {
      case "seq":
        for (const [index, part] of program.parts.entries()) await this.follow(part, index === 0 ? deciding : []);
        return;
      case "par":
        await Promise.all(program.parts.map((part) => this.follow(part, deciding)));
        return;
      case "choice": {
        const choice = {};
        return Promise.race(program.parts.map((branch) => this.follow(branch, [...deciding, { choice, branch }])));
      }
      case "exec":
        return this.steps.exec(program.step, program.number, () => {
          if (deciding.some(({ choice, branch }) => (choice.taken ?? branch) !== branch)) return false;
          for (const { choice, branch } of deciding) choice.taken = branch;
          return true;
        });
      case "send":
        return this.channels.send(program);
      case "recv":
        return this.channels.recv(program);
    }
  }
}

function bundleOf(programUrl: string): string {
  return programUrl.startsWith("file:") ? fileURLToPath(new URL("..", programUrl)) : ".";
}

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
  if (notice.type === "failed") process.stderr.write(`${failureLines(notice.failure).join("\n")}\n`);
}

/** The body of each location's program. It ends the process. */
export async function runLocation(plan: LocationPlan, programUrl: string): Promise<void> {
  const isAttached = process.argv.includes(ATTACHED);
  const notify = isAttached ? toLauncher() : printByHand;
  let location: Location | undefined;
  let isEnding = false;
  const end = (notice: Notice, code: number): void => {
    if (isEnding) return;
    isEnding = true;
    if (notice.type === "failed") location?.network.abort(`location ${plan.name} stopped: ${notice.failure.message}`);
    notify(notice);
    process.stdout.write("", () => setImmediate(() => process.exit(code)));
  };
  const fail = (error: unknown): void =>
    end({ type: "failed", failure: { ...failureOf(error), location: plan.name } }, 1);
  process.on("uncaughtException", fail);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.on(signal, () => fail(new RunFailure(`stopped by ${signal}`)));
  process.stdout.on("error", () => process.exit(1));

  const [settings, addresses] = [deferred<Settings>(), deferred<readonly [string, Address][] | undefined>()];
  try {
    if (plan.version !== BUNDLE_VERSION)
      throw new RunFailure("this program and its runtime are from different bundles");
    if (isAttached) {
      process.stdin.on("end", () => fail(new RunFailure("the launcher has stopped the run", { secondary: true })));
      onMessages<Order>(process.stdin, (order) => {
        if (order.type === "settings") settings.resolve(order.settings);
        else if (order.type === "start") addresses.resolve(order.addresses);
        else if (order.type === "answer") location?.results.answers.put(order.isFree);
        else location?.acceptInput(order);
      });
      process.stdin.resume();
      notify({ type: "hello" });
    } else {
      settings.resolve(settingsByHand(plan, programUrl));
      addresses.resolve(undefined);
    }
    location = new Location(plan, await settings.promise, notify, fail);
    notify({ type: "listening", address: await location.network.listen(location.settings.address ?? plan.address) });
    await location.run(await addresses.promise, programUrl);
    end({ type: "finished" }, 0);
  } catch (error) {
    fail(error);
  }
}
