// One location: runs its trace.

import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { deferred } from "../../common/async.js";
import { bytesOf } from "../../common/bytes.js";
import { fileNameOf } from "../../common/disk/digest.js";
import { targetAt } from "../../common/disk/disk.js";
import { Originals } from "../../common/disk/originals.js";
import type { Tree } from "../../common/disk/tree.js";
import { RunFailure } from "../../common/failure.js";
import { resourcesText } from "../../common/units.js";
import type { Directory, Notice, Order, Settings } from "../control.js";
import { salvage } from "../cwl/salvage.js";
import type { Folders } from "../data/folders.js";
import { NamedFolders } from "../data/named-folders.js";
import { addPiece } from "../data/pieces.js";
import { Staging } from "../data/staging.js";
import { syntheticValue } from "../data/synthetic.js";
import { Tools } from "../data/tools.js";
import { Delivery } from "../data/tree-writer.js";
import { Store, type Value } from "../data/values.js";
import type { InputPlan, LocationPlan, StepPlan, TracePlan } from "../plan.js";
import { stepEnvironment } from "../process/environment.js";
import type { Processes } from "../process/processes.js";
import { Network } from "../transport/network.js";
import type { Attachment } from "./attachment.js";
import { Channels } from "./channels.js";
import type { LocationContext } from "./context.js";
import { machineResources, Resources } from "./resources.js";
import { Results } from "./results.js";
import { Steps } from "./steps.js";

const STATUS_MILLISECONDS = 500;

export interface Surroundings {
  readonly plan: LocationPlan;
  readonly settings: Settings;
  readonly processes: Processes;
  readonly folders: Folders;
  /** Undefined if it was started by hand. */
  readonly launcher?: Attachment;
  notify(notice: Notice): void;
  fail(error: unknown): void;
}

/** A branch of a `+` that has not been decided on the way here. */
interface Branch {
  readonly choice: { taken?: TracePlan };
  readonly branch: TracePlan;
}

export class Location implements LocationContext {
  readonly plan: LocationPlan;
  readonly settings: Settings;
  readonly folders: Folders;
  readonly originals: Originals;
  readonly staging: Staging;
  readonly resources: Resources;
  readonly results: Results;
  readonly namedFolders: NamedFolders;
  readonly tools = new Tools(stepEnvironment());
  readonly processes: Processes;
  readonly store = new Store();
  readonly network: Network;
  readonly notify: (notice: Notice) => void;
  readonly fail: (error: unknown) => void;
  readonly mayOffer: boolean;
  /** When no location will pull a datum any more. */
  readonly released = deferred();
  /** The data that steps read which have never finished here. */
  private readonly needed: ReadonlySet<string>;
  private readonly channels = new Channels(this);
  private readonly steps: Steps;
  private readonly shipments = new Map<string, Delivery>();
  private readonly shipped = new Map<string, Tree>();
  private busy = 0;

  constructor({ plan, settings, processes, folders, launcher, notify, fail }: Surroundings) {
    this.plan = plan;
    this.settings = settings;
    this.notify = notify;
    this.fail = fail;
    this.folders = folders;
    this.mayOffer = Boolean(settings.resume && launcher && !settings.dryRun && plan.syntheticScale === undefined);
    const isNew = ({ id }: StepPlan): boolean => !targetAt(join(folders.forStep(fileNameOf(id)), "receipt.json"));
    this.needed = new Set(this.mayOffer ? plan.steps.filter(isNew).flatMap(({ inputs }) => inputs) : []);
    this.namedFolders = new NamedFolders(folders, (warning) => this.warn(warning));
    this.originals = new Originals(settings.originals, this.folders.outdir);
    this.staging = new Staging(plan, settings.staging ?? "auto", this.folders, (warning) => this.warn(warning));
    this.results = new Results(this.folders, this.originals, notify, settings, async () => launcher?.room());
    this.processes = processes;
    const machine = machineResources();
    this.resources = new Resources({
      cores: settings.cores ?? plan.cores ?? machine.cores,
      memory: settings.memory ?? plan.memory ?? machine.memory,
    });
    this.steps = new Steps(this);
    this.network = new Network(plan, settings, {
      message: (peer, message) => this.channels.handle(peer, message) || this.steps.handle(peer, message),
      bytes: (peer, chunks) => this.channels.handleBytes(peer, chunks),
      launcher: (socket) => (launcher ? launcher.resumeOn(socket) : socket.destroy()),
      notify,
      fail,
    });
  }

  contentOf(value: Value): Promise<Value> {
    return this.channels.contentOf(value);
  }

  willSurelyRead(datum: string): boolean {
    return this.needed.has(datum);
  }

  async working<T>(work: Promise<T>): Promise<T> {
    this.busy++;
    try {
      return await work;
    } finally {
      this.busy--;
    }
  }

  warn(warning: string): void {
    this.notify({ type: "warning", text: warning });
  }

  /** Returns the output object of a CWL workflow whose last step is here and cannot run. */
  async salvage(): Promise<string | undefined> {
    const { cwl: job, inputs = [] } = this.plan.steps.find(({ cwl }) => cwl?.isFinal) ?? {};
    const paths = new Map<string, string>();
    for (const datum of inputs) {
      const held = this.store.peek(datum);
      const value = held && (await this.contentOf(held));
      if (value && "path" in value) paths.set(datum, value.path);
    }
    const pathOf = (datum: string): string | undefined => paths.get(datum);
    return job && salvage(job, pathOf, this.results.publisher, this.folders.freshData());
  }

  acceptInput(order: Extract<Order, { datum: string }>): void {
    const writer = this.shipments.get(order.datum) ?? new Delivery(this.folders.freshData());
    this.shipments.set(order.datum, writer);
    if (order.type === "input-end") this.shipped.set(order.datum, writer.complete());
    else addPiece(writer, order.part);
  }

  async run(addresses: Directory | undefined, programUrl: string): Promise<void> {
    const { plan, network } = this;
    network.connect(addresses);
    this.warnOfLargeSteps();
    setInterval(() => this.reportStatus(), STATUS_MILLISECONDS);
    for (const input of plan.inputs) {
      const value = await this.working(this.inputValue(input, programUrl));
      if (value) this.store.put(input.datum, value);
    }
    await this.follow(plan.program, []);
    if (this.mayOffer) {
      this.notify({ type: "idle" });
      await this.released.promise;
    }
    await network.close();
  }

  private warnOfLargeSteps(): void {
    const { resources, plan } = this;
    const [first, ...others] = plan.steps.filter((step) => {
      const { cores, memory } = resources.shareOf(step);
      return cores < (step.cores ?? 1) || memory < (step.memory ?? 0);
    });
    if (!first || plan.syntheticScale !== undefined) return;
    const share = resources.shareOf(first);
    const more = others.length > 0 ? `, as do ${others.length} more` : "";
    this.warn(
      `step ${first.displayName} asks for ${resourcesText(first.cores ?? 1, first.memory)}, which is more than location ${plan.name} has${more}. It gets ${resourcesText(share.cores, share.memory)}`,
    );
  }

  private reportStatus(): void {
    const links = [...this.network.links.values()].filter((link) => !link.isOver);
    const busy = this.busy > 0 || links.some((link) => !link.isAttached);
    const [sent, received] = (["sent", "received"] as const).map((count) =>
      links.reduce((sum, link) => sum + link[count], 0),
    );
    this.notify({ type: "status", busy, sent, received });
  }

  /** Undefined if it is not there, and the run keeps going. */
  private async inputValue(input: InputPlan, programUrl: string): Promise<Value | undefined> {
    const { datum, type, value } = input;
    const scale = this.plan.syntheticScale;
    if (scale !== undefined) return syntheticValue(input, scale, this.folders.freshData());
    if (type !== "file" && type !== "directory") return { bytes: bytesOf(value) };
    const shipped = this.shipped.get(datum);
    const path = shipped?.path ?? resolve(bundleOf(programUrl), value);
    const stats = value === "" ? undefined : targetAt(path);
    if (!stats && input.isOptional) return { absent: true };
    if (stats?.isDirectory() === (type === "directory")) return shipped ?? this.staging.original(path);
    const message = `input ${datum}: there is no ${type} ${path}`;
    if (!this.settings.keepGoing) throw new RunFailure(message);
    this.notify({ type: "gave-up", failure: { location: this.plan.name, input: datum, message }, actions: [] });
    return undefined;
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

export function bundleOf(programUrl: string): string {
  return programUrl.startsWith("file:") ? fileURLToPath(new URL("..", programUrl)) : ".";
}
