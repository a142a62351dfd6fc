// The folder of one run of a step: where each input goes, and which file is each output.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { native } from "../../common/bytes.js";
import { fileNameOf, isUntouchedCopy } from "../../common/disk/digest.js";
import { targetAt } from "../../common/disk/disk.js";
import { createLink, makeFolder } from "../../common/disk/gate.js";
import { canReach, glob, hasWildcard } from "../../common/disk/glob.js";
import type { Tree } from "../../common/disk/tree.js";
import { RunFailure } from "../../common/failure.js";
import { Claims } from "../claims.js";
import { type OutputPlan, type StepPlan, typedText } from "../plan.js";
import { nameInStep, type Output } from "./receipt.js";
import { captured, type Staged, type Staging } from "./staging.js";
import { type Inputs, TOKEN } from "./values.js";

const MAX_TEXT_BYTES = 64 * 2 ** 20;
const [NEWLINE, RETURN] = Buffer.from("\n\r");

function textOutput({ datum, type }: OutputPlan, path: string): Output {
  const all = readFileSync(native(path));
  let end = all.length;
  while (all[end - 1] === NEWLINE) end -= all[end - 2] === RETURN ? 2 : 1;
  const bytes = all.subarray(0, end);
  if (type === "stdout") return { value: { bytes }, ending: all.toString("latin1", end) };
  if (type === "string") return { value: { bytes } };
  const text = typedText(type, bytes.toString());
  if (text === undefined) throw new RunFailure(`made text for its output ${datum} that is no ${type}`);
  return { value: { bytes: Buffer.from(text) } };
}

export class Workspace {
  readonly folder: string;
  /** Where the command runs. */
  readonly work: string;
  private readonly staging: Staging;
  private readonly step: StepPlan;
  private readonly trees: ReadonlyMap<string, Tree>;
  private readonly staged: Staged[] = [];
  /** By datum, the copy that the command is given as an argument. */
  private readonly named = new Map<string, Staged>();

  constructor(staging: Staging, step: StepPlan, inputs: Inputs, folder: string) {
    this.folder = folder;
    this.work = join(folder, "work");
    this.staging = staging;
    this.step = step;
    this.trees = new Map([...inputs].flatMap(([datum, value]) => ("path" in value ? [[datum, value]] : [])));
    makeFolder(this.work);
  }

  /** Puts every file among the inputs where the command runs. */
  async stageAll(): Promise<void> {
    const { step, work } = this;
    const places = new Map(step.places);
    const claims = new Claims();
    const isWritten = (name: string): boolean =>
      step.outputs.some((output) => output.glob !== undefined && canReach(output.glob, name));
    const moved = new Map<string, string>();
    for (const [datum, tree] of this.trees) {
      const base = basename(tree.path);
      let name = places.get(datum) ?? base;
      for (let count = 1; !claims.take(name); count++)
        name = join(fileNameOf(datum) + (count > 1 ? `.${count}` : ""), base);
      if (name !== base) moved.set(base, moved.get(base) ?? name);
      await this.stage(datum, join(work, name), isWritten(name));
      // `sort INPUT > same-name` must not empty what it is about to read.
      if (isWritten(name) && step.words.some((word) => "datum" in word && word.datum === datum))
        await this.stageApart(datum, true);
    }
    // An input in a folder, or under another name, can be read by its base name too.
    for (const [base, name] of moved) if (!isWritten(base) && claims.take(base)) createLink(name, join(work, base));
  }

  /** Puts an input outside the folder where the command runs. */
  stageApart(datum: string, mustCopy = false): Promise<void> {
    const place = join(this.folder, "inputs", String(this.staged.length), basename(this.treeOf(datum).path));
    return this.stage(datum, place, mustCopy);
  }

  async stage(datum: string, place: string, mustCopy: boolean): Promise<void> {
    const staged = await this.staging.stage({ step: this.step.id, datum, tree: this.treeOf(datum), place, mustCopy });
    this.staged.push(staged);
    this.named.set(datum, staged);
  }

  /** Where the command finds an input that has been staged. */
  pathOf(datum: string): string {
    const staged = this.named.get(datum);
    if (!staged) throw new RunFailure(`needs ${datum} as a file or folder among its inputs`);
    return staged.place;
  }

  treeOf(datum: string): Tree {
    const tree = this.trees.get(datum);
    if (!tree) throw new RunFailure(`needs ${datum} as a file or folder among its inputs`);
    return tree;
  }

  audit(): Promise<void> {
    return this.staging.audit(this.staged);
  }

  async collect(): Promise<Output[]> {
    const outputs: Output[] = [];
    for (const [index, output] of this.step.outputs.entries()) outputs.push(await this.output(output, index));
    return outputs;
  }

  clear(outputs: readonly Output[]): Promise<void> {
    return this.staging.clear(
      this.staged.splice(0),
      outputs.flatMap(({ value }) => ("path" in value ? value.path : [])),
    );
  }

  private async output(output: OutputPlan, index: number): Promise<Output> {
    const { datum, type, glob: pattern } = output;
    if (output.isToken) return { value: TOKEN };
    const isPrinted = pattern === undefined || type === "stdout";
    const matches = isPrinted ? [join(this.folder, "stdout")] : await this.matches(pattern);
    if (matches.length === 0 && output.isOptional) return { value: { absent: true } };
    if (matches.length !== 1)
      throw new RunFailure(`did not make its output ${datum}: ${matches.length || "no"} files match ${pattern}`);
    const path = await this.editedInPlace(matches[0]);
    const stats = targetAt(path);
    if (stats?.isDirectory() !== (type === "directory"))
      throw new RunFailure(`made ${basename(path)} for its output ${datum}, but that is no ${type}`);
    if (type === "file" || type === "directory") {
      const value = await captured(path, this.work, join(this.folder, "outputs", String(index)));
      return { value, name: nameInStep(this.folder, matches[0]) };
    }
    if (stats.size > MAX_TEXT_BYTES) throw new RunFailure(`made more than 64 MiB of text for ${datum}: make it a file`);
    return textOutput(output, path);
  }

  /** A wildcard takes an input only if it finds nothing else, and the step has written that input. */
  private async matches(pattern: string): Promise<string[]> {
    const all = glob(this.work, pattern);
    if (!hasWildcard(pattern)) return all;
    const inputs = new Map(this.staged.map((staged) => [staged.place, staged]));
    const fresh = all.filter((path) => !inputs.has(path));
    if (fresh.length > 0) return fresh;
    const written: string[] = [];
    for (const path of all) {
      const { tree } = inputs.get(path) as Staged;
      if (!(await isUntouchedCopy(await this.editedInPlace(path), tree))) written.push(path);
    }
    return written;
  }

  /** Of an input that was staged twice, the copy that the step has written. */
  private async editedInPlace(path: string): Promise<string> {
    const input = this.staged.find(({ place }) => place === path);
    const argument = input && this.named.get(input.datum);
    if (!argument || argument === input || !targetAt(argument.place)) return path;
    return (await isUntouchedCopy(path, argument.tree)) ? argument.place : path;
  }
}
