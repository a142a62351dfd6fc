// A step's share of the work on one location: run it or skip it, and publish its results.
import { basename, dirname, join } from "node:path";
import { textOf } from "../../common/bytes.js";
import { fileNameOf } from "../../common/disk/digest.js";
import { entryAt } from "../../common/disk/disk.js";
import { makeFolder, move } from "../../common/disk/gate.js";
import type { Failure } from "../../common/failure.js";
import { FatalFailure, failureOf, OutdirFailure, RunFailure } from "../../common/failure.js";
import { shellWord } from "../../common/shell.js";
import { descriptionsOf } from "../cwl/run.js";
import { type Circumstances, forget, type Output, type Recollection, recall, writeReceipt } from "../data/receipt.js";
import { syntheticValue } from "../data/synthetic.js";
import { isFolder, isProgram } from "../data/tools.js";
import type { Inputs } from "../data/values.js";
import { digestOf } from "../data/values.js";
import type { DatumRecord } from "../events.js";
import { type OutputPlan, type StepPlan, usesOutdir } from "../plan.js";
import { runCommand } from "./command.js";
import type { LocationContext } from "./context.js";

const MAX_PATH_BYTES = 4096;

export class Task {
  private readonly context: LocationContext;
  private readonly step: StepPlan;
  private inputs: Inputs;
  private readonly folder: string;
  private outputs: readonly Output[] = [];
  private tries = 0;
  private reason = "it would run on another of its locations";

  /** `occurrence` tells apart the execs of one step on one location. */
  constructor(context: LocationContext, step: StepPlan, occurrence: number, inputs: Inputs) {
    const name = fileNameOf(step.id);
    this.context = context;
    this.step = step;
    this.inputs = inputs;
    this.folder = context.folders.forStep(occurrence > 0 ? `${name}.${occurrence}` : name);
  }

  /** Whether an earlier run's outputs can stand for this one's. */
  async recall(): Promise<boolean> {
    const recollection = await this.recollect();
    if ("reason" in recollection) this.reason = recollection.reason;
    else this.outputs = recollection.outputs;
    return "outputs" in recollection;
  }

  get maxTries(): number {
    return 1 + (this.step.retries ?? this.context.settings.retries ?? 0);
  }

  isLast(tries: number, failure: Failure): boolean {
    return tries === this.maxTries || failure.permanent === true;
  }

  /** Runs the step once unless it is `resumed`, and says what it made. A failure that must end the run is thrown. */
  async attempt(resumed: boolean, control: AbortController): Promise<{ data: DatumRecord[]; failure?: Failure }> {
    const { context, step } = this;
    if (context.settings.dryRun) return { data: this.foresee(resumed) };
    context.notify({ type: "running", step: step.displayName, change: 1 });
    this.tries++;
    try {
      if (!resumed) await this.run(control);
      const data: DatumRecord[] = [];
      for (const [index, { datum }] of step.outputs.entries())
        data.push({ datum, location: context.plan.name, ...(await digestOf(this.outputs[index].value)) });
      return { data };
    } catch (error) {
      if (error instanceof FatalFailure) throw this.fatal(error);
      return { data: [], failure: this.failureFrom(error) };
    } finally {
      context.notify({ type: "running", step: step.displayName, change: -1 });
    }
  }

  /** Moves the folder of a try that has failed out of the way of the next. Returns the failure with its logs there. */
  async setAside(failure: Failure): Promise<Failure> {
    const logs = this.context.folders.forFailedTry(basename(this.folder), this.tries);
    if (!entryAt(this.folder)) return failure;
    await forget(logs);
    makeFolder(dirname(logs));
    move(this.folder, logs);
    return { ...failure, logs };
  }

  async publish(): Promise<void> {
    try {
      for (const [index, plan] of this.context.settings.dryRun ? [] : this.step.outputs.entries())
        await this.publishOutput(plan, this.outputs[index]);
    } catch (error) {
      throw this.fatal(error);
    }
  }

  /** Gives the location the outputs. */
  commit(): void {
    for (const [index, { datum }] of this.step.outputs.entries())
      this.context.store.put(datum, this.outputs[index].value);
  }

  private failureFrom(error: unknown): Failure {
    const { context, step, tries } = this;
    const { message, ...details } = failureOf(error);
    const title = step.displayName === step.id ? step.id : `${step.id} (${step.displayName})`;
    const text = `step ${title} ${error instanceof RunFailure ? "" : "failed: "}${message}`;
    return { ...details, location: context.plan.name, step: step.id, message: text, ...(tries > 1 && { tries }) };
  }

  private fatal(error: unknown): RunFailure {
    if (error instanceof OutdirFailure) return error;
    const { message, ...details } = this.failureFrom(error);
    return new RunFailure(message, details);
  }

  private async recollect(): Promise<Recollection> {
    const { context, step } = this;
    if (!context.settings.resume) return { reason: "--resume was not given" };
    if (context.plan.syntheticScale !== undefined) return { reason: "a rehearsal keeps nothing" };
    if (step.cwl?.isFinal) return { reason: "it publishes the results" };
    if (usesOutdir(step)) return { reason: "what it wrote to OUT_DIR may be gone" };
    if (step.cwl && descriptionsOf(step.cwl, this.inputs).forbidsReuse) return { reason: "enableReuse is not true" };
    return recall(this.folder, this.circumstances());
  }

  private circumstances(): Circumstances & { paths: readonly string[] } {
    const { context, step, inputs } = this;
    const texts = step.words.map((word) => {
      const value = "datum" in word ? inputs.get(word.datum) : undefined;
      if (value && "bytes" in value && value.bytes.length < MAX_PATH_BYTES) return shellWord(textOf(value.bytes));
      return "text" in word ? word.text : "";
    });
    const paths = context.tools.namedIn(
      step.cwl ? descriptionsOf(step.cwl, inputs).texts : [texts.join(" "), step.shell ?? ""],
    );
    const tools = context.tools.fingerprintsOf(paths);
    return {
      step,
      inputs,
      paths,
      tools,
      outdir: context.folders.outdir,
      changeIn: (folder, since) => context.namedFolders.changeIn(folder, since),
    };
  }

  private foresee(resumed: boolean): DatumRecord[] {
    const { context, step } = this;
    const planned = { step: step.id, name: step.displayName, location: context.plan.name, runs: !resumed };
    context.notify({ type: "planned", planned: { ...planned, reason: resumed ? "nothing has changed" : this.reason } });
    if (!resumed) this.outputs = step.outputs.map(() => ({ value: { outline: null } }));
    return [];
  }

  private async run(control: AbortController): Promise<void> {
    const { context, step, folder } = this;
    const scale = context.plan.syntheticScale;
    if (scale !== undefined) {
      const outputs: Output[] = [];
      for (const output of step.outputs)
        outputs.push({ value: await syntheticValue(output, scale, context.folders.freshData()) });
      this.outputs = outputs;
      return;
    }
    const contents = [...this.inputs].map(async ([datum, value]) => [datum, await context.contentOf(value)] as const);
    this.inputs = new Map(await Promise.all(contents));
    const before = this.circumstances();
    if (context.settings.resume || this.tries > 1) await forget(folder);
    this.outputs = await runCommand(context, step, this.inputs, { folder, control, tries: this.tries }).finally(() =>
      context.namedFolders.forget(),
    );
    // A file that changed or appeared while the step ran is one that it writes, such as a log, unless it is a program.
    const after = context.tools.fingerprintsOf(before.paths);
    const tools = new Map(
      [...before.tools].filter(
        ([path, fingerprint]) => after.get(path) === fingerprint || (!isFolder(fingerprint) && isProgram(path)),
      ),
    );
    const written = [...after.keys()].filter((path) => !tools.has(path));
    await writeReceipt(folder, { ...before, tools, written }, this.outputs);
    context.folders.beat();
  }

  private async publishOutput(
    { datum, keepIn, fileName }: OutputPlan,
    { value, name, ending = "\n" }: Output,
  ): Promise<void> {
    if (keepIn === undefined || !("path" in value || "bytes" in value)) return;
    await this.context.results.publisher.publish({
      datum,
      name: join(
        ...keepIn.split("/").map(fileNameOf),
        "path" in value ? (name ?? basename(value.path)) : (fileName ?? fileNameOf(datum)),
      ),
      content: "path" in value ? value : { bytes: Buffer.concat([value.bytes, Buffer.from(ending)]) },
      otherwise: "under",
    });
  }
}
