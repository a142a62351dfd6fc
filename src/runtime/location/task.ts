// A step's share of the work on one location: run it or skip it, and publish its results.
import { basename, join } from "node:path";
import { textOf } from "../bytes.js";
import { failureOf, RunFailure } from "../control.js";
import { descriptionsOf } from "../cwl/run.js";
import { digestOf, fileNameOf } from "../data/digest.js";
import { type Circumstances, forget, type Output, type Recollection, recall, writeReceipt } from "../data/receipt.js";
import { syntheticValue } from "../data/synthetic.js";
import { isProgram } from "../data/tools.js";
import type { Inputs } from "../data/values.js";
import type { DatumRecord } from "../events.js";
import { type OutputPlan, type StepPlan, usesOutdir } from "../plan.js";
import { shellWord } from "../shell.js";
import { runCommand } from "./command.js";
import type { LocationContext } from "./context.js";

const MAX_PATH_BYTES = 4096;

export class Task {
  private readonly context: LocationContext;
  private readonly step: StepPlan;
  private readonly inputs: Inputs;
  private readonly folder: string;
  private outputs: readonly Output[] = [];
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

  /** Runs the step unless it is `resumed`, and says what it made. */
  async perform(resumed: boolean): Promise<DatumRecord[]> {
    const { context, step } = this;
    if (context.settings.dryRun) return this.foresee(resumed);
    context.notify({ type: "running", step: step.displayName, change: 1 });
    try {
      if (!resumed) await this.run();
      const made: DatumRecord[] = [];
      for (const [index, plan] of step.outputs.entries()) {
        made.push({ datum: plan.datum, location: context.plan.name, ...(await digestOf(this.outputs[index].value)) });
        await this.publish(plan, this.outputs[index]);
      }
      context.notify({ type: "running", step: step.displayName, change: -1 });
      return made;
    } catch (error) {
      const { message, ...details } = failureOf(error);
      const title = step.displayName === step.id ? step.id : `${step.id} (${step.displayName})`;
      throw new RunFailure(`step ${title} ${error instanceof RunFailure ? "" : "failed: "}${message}`, {
        ...details,
        step: step.id,
      });
    }
  }

  /** Gives the location the outputs. */
  commit(): void {
    for (const [index, { datum }] of this.step.outputs.entries())
      this.context.store.put(datum, this.outputs[index].value);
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

  private circumstances(): Circumstances {
    const { context, step, inputs } = this;
    const texts = step.words.map((word) => {
      const value = "datum" in word ? inputs.get(word.datum) : undefined;
      if (value && "bytes" in value && value.bytes.length < MAX_PATH_BYTES) return shellWord(textOf(value.bytes));
      return "text" in word ? word.text : "";
    });
    const tools = context.tools.namedIn(step.cwl ? descriptionsOf(step.cwl, inputs).texts : [texts.join(" ")]);
    return { step, inputs, tools, outdir: context.folders.outdir };
  }

  private foresee(resumed: boolean): DatumRecord[] {
    const { context, step } = this;
    const planned = { step: step.id, name: step.displayName, location: context.plan.name, runs: !resumed };
    context.notify({ type: "planned", planned: { ...planned, reason: resumed ? "nothing has changed" : this.reason } });
    if (!resumed) this.outputs = step.outputs.map(() => ({ value: { outline: null } }));
    return [];
  }

  private async run(): Promise<void> {
    const { context, step, folder } = this;
    const scale = context.plan.syntheticScale;
    if (scale !== undefined) {
      const outputs: Output[] = [];
      for (const output of step.outputs)
        outputs.push({ value: await syntheticValue(output, scale, context.folders.freshData()) });
      this.outputs = outputs;
      return;
    }
    const before = this.circumstances();
    if (context.settings.resume) await forget(folder);
    this.outputs = await runCommand(context, step, this.inputs, folder);
    // A file that changed while the step ran is one that it writes, such as a log, unless it is a program.
    const tools = [...before.tools].filter(
      ([path, fingerprint]) => context.tools.fingerprint(path) === fingerprint || isProgram(path),
    );
    await writeReceipt(folder, { ...before, tools: new Map(tools) }, this.outputs);
  }

  private async publish(
    { datum, keepIn, fileName }: OutputPlan,
    { value, name, ending = "\n" }: Output,
  ): Promise<void> {
    if (keepIn === undefined || !("path" in value || "bytes" in value)) return;
    await this.context.publisher.publish({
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
