// A step's share of the work on one location, and the receipt by which a later run can skip it.
import { createHash } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { failureOf, RunFailure } from "../control.js";
import { remove } from "../data/folders.js";
import { syntheticValue } from "../data/synthetic.js";
import { digestOf, type Value } from "../data/values.js";
import type { DatumRecord } from "../events.js";
import type { StepPlan } from "../plan.js";
import { type Inputs, runCommand } from "./command.js";
import type { LocationContext } from "./context.js";

const RECEIPT_VERSION = 1;

interface Receipt {
  readonly version: number;
  readonly key: string;
  readonly outputs: readonly { readonly value: Value; readonly sha256: string }[];
}

export class Task {
  private readonly context: LocationContext;
  private readonly step: StepPlan;
  private readonly inputs: Inputs;
  private readonly folder: string;
  private outputs: readonly Value[] = [];

  /** `occurrence` tells apart the execs of one step on one location. */
  constructor(context: LocationContext, step: StepPlan, occurrence: number, inputs: Inputs) {
    const name = step.id.length > 200 ? createHash("sha256").update(step.id).digest("hex") : step.id;
    this.context = context;
    this.step = step;
    this.inputs = inputs;
    this.folder = context.folders.forStep(occurrence > 0 ? `${name}.${occurrence}` : name);
  }

  /** Whether an earlier run did this with the same command and inputs, and its outputs are still as it left them. */
  async recall(): Promise<boolean> {
    if (!this.context.settings.resume || this.context.plan.syntheticScale !== undefined || this.step.cwl?.isFinal)
      return false;
    try {
      const receipt = JSON.parse(readFileSync(join(this.folder, "receipt.json"), "utf8")) as Receipt;
      if (receipt.version !== RECEIPT_VERSION || receipt.key !== (await this.key())) return false;
      for (const { value, sha256 } of receipt.outputs) if ((await digestOf(value)).sha256 !== sha256) return false;
      this.outputs = receipt.outputs.map(({ value }) => value);
      return true;
    } catch {
      // With no usable receipt, the step runs again.
      return false;
    }
  }

  /** Runs the step unless it is `resumed`, and says what it made. */
  async perform(resumed: boolean): Promise<DatumRecord[]> {
    const { context, step } = this;
    context.notify({ type: "running", step: step.displayName, change: 1 });
    try {
      if (!resumed) await this.run();
      const made: DatumRecord[] = [];
      for (const [index, { datum, keepIn }] of step.outputs.entries()) {
        const value = this.outputs[index];
        made.push({ datum, location: context.plan.name, ...(await digestOf(value)) });
        if (keepIn !== undefined)
          context.notify({ type: "kept", datum, path: await context.folders.keep(datum, value, keepIn) });
      }
      context.notify({ type: "running", step: step.displayName, change: -1 });
      return made;
    } catch (error) {
      const { message, stderr } = failureOf(error);
      const title = step.displayName === step.id ? step.id : `${step.id} (${step.displayName})`;
      throw new RunFailure(`step ${title} ${error instanceof RunFailure ? "" : "failed: "}${message}`, {
        step: step.id,
        stderr,
      });
    }
  }

  /** Gives the location the outputs. */
  commit(): void {
    for (const [index, { datum }] of this.step.outputs.entries()) this.context.store.put(datum, this.outputs[index]);
  }

  private async run(): Promise<void> {
    const { context, step, folder } = this;
    const scale = context.plan.syntheticScale;
    if (scale !== undefined) {
      const outputs: Value[] = [];
      for (const output of step.outputs) outputs.push(await syntheticValue(output, scale, context.folders.freshData()));
      this.outputs = outputs;
      return;
    }
    const key = await this.key();
    if (context.settings.resume) remove(folder);
    this.outputs = await runCommand(context, step, this.inputs, folder);
    const outputs = await Promise.all(
      this.outputs.map(async (value) => ({ value, sha256: (await digestOf(value)).sha256 })),
    );
    writeFileSync(
      join(folder, "receipt.partial"),
      JSON.stringify({ version: RECEIPT_VERSION, key, outputs } satisfies Receipt),
    );
    renameSync(join(folder, "receipt.partial"), join(folder, "receipt.json"));
  }

  private async key(): Promise<string> {
    const { words, mapping, outputs, cwl } = this.step;
    const inputs = await Promise.all(
      [...this.inputs].map(async ([datum, value]) => [
        datum,
        "path" in value && basename(value.path),
        (await digestOf(value)).sha256,
      ]),
    );
    const outdir = words.some((word) => "outdir" in word) && this.context.folders.outdir;
    const wanted = outputs.map(({ datum, type, glob }) => [datum, type, glob]);
    return createHash("sha256")
      .update(JSON.stringify([words, mapping, wanted, inputs, outdir, cwl]))
      .digest("hex");
  }
}
