// What a finished step leaves in its folder, so that `--resume` can skip it. docs/data.md lists what is compared.
import { readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { paced } from "../../common/async.js";
import { hasInexactNumbers } from "../../common/cwl/numbers.js";
import { sha256 } from "../../common/disk/digest.js";
import { isWithin, targetAt } from "../../common/disk/disk.js";
import { createFile, removal } from "../../common/disk/gate.js";
import type { Tree } from "../../common/disk/tree.js";
import type { StepPlan } from "../plan.js";
import { type Fingerprints, isFolder, isProgram } from "./tools.js";
import { type Absent, digestOf, type Inputs, type Outline, outlineOf, type Text, TOKEN, type Value } from "./values.js";

const RECEIPT_VERSION = 2;

export interface Output {
  readonly value: Value;
  /** A file's path in the step's folder, which it keeps as a result. */
  readonly name?: string;
  /** The newlines that followed a text. */
  readonly ending?: string;
}

/** What a run of a step depends on. */
export interface Circumstances {
  readonly step: StepPlan;
  readonly inputs: Inputs;
  readonly tools: Fingerprints;
  /** The files that it names and writes itself, such as logs. */
  readonly written?: readonly string[];
  readonly outdir: string;
  /** Why a folder that it names is no longer as it was at a time, if it is not. */
  readonly changeIn?: (folder: string, since: number) => Promise<string | undefined>;
}

/** Either the outputs of an earlier run, or why the step must run. */
export type Recollection = { readonly outputs: readonly Output[] } | { readonly reason: string };

type StoredOutput = Omit<Output, "value"> & {
  readonly value: Tree | Absent | { readonly base64: string };
  readonly sha256: string;
};

interface Receipt {
  readonly version: typeof RECEIPT_VERSION;
  readonly command: string;
  readonly inputs: readonly (readonly [string, Outline | null])[];
  readonly tools: readonly (readonly [string, string])[];
  /** Missing if a release up to 0.1.0 wrote the receipt. */
  readonly written?: readonly string[];
  readonly outputs: readonly StoredOutput[];
}

/** It has one hash for the command and the inputs, and does not know the tools. */
interface ReceiptVersion1 {
  readonly version: 1;
  readonly key: string;
  readonly outputs: readonly { readonly value: Tree | { readonly text: string }; readonly sha256: string }[];
}

/** How a failure would have been treated changes nothing about a success. */
function jobOf(cwl: StepPlan["cwl"]): StepPlan["cwl"] {
  return cwl && { ...cwl, permanentFailCodes: undefined };
}

function commandOf({ words, mapping, outputs, places, cwl, shell }: StepPlan): string {
  const wanted = outputs.map(({ datum, type, glob, isOptional }) => [datum, type, glob, isOptional]);
  return sha256(JSON.stringify([words, mapping, wanted, places, jobOf(cwl), ...(shell === undefined ? [] : [shell])]));
}

function outlinesOf(inputs: Inputs): Promise<(readonly [string, Outline | null])[]> {
  return Promise.all([...inputs].map(async ([datum, value]) => [datum, await outlineOf(value)] as const));
}

export function nameInStep(folder: string, path: string): string {
  const work = join(folder, "work");
  return (isWithin(work, path) && relative(work, path)) || basename(path);
}

export async function writeReceipt(folder: string, given: Circumstances, outputs: readonly Output[]): Promise<void> {
  const stored = async (output: Output): Promise<StoredOutput> => {
    const value = output.value as Text | Tree | Absent;
    const { sha256: hash } = await digestOf(value);
    return { ...output, value: "bytes" in value ? { base64: value.bytes.toString("base64") } : value, sha256: hash };
  };
  const receipt: Receipt = {
    version: RECEIPT_VERSION,
    command: commandOf(given.step),
    inputs: await outlinesOf(given.inputs),
    tools: [...given.tools],
    written: given.written ?? [],
    outputs: await Promise.all(outputs.map(stored)),
  };
  // One that is cut short is no JSON, and so no receipt.
  createFile(join(folder, "receipt.json"), JSON.stringify(receipt));
}

/** Removes a step's folder, its receipt first. */
export async function forget(folder: string): Promise<void> {
  for (const path of [join(folder, "receipt.json"), folder]) await paced(removal(path));
}

/** A file that the command names has appeared, or something has changed in a folder that it names. */
async function changeAround(
  receipt: Receipt | ReceiptVersion1,
  folder: string,
  { tools, changeIn }: Circumstances,
): Promise<string | undefined> {
  const ended = Number(targetAt(join(folder, "receipt.json"))?.ctimeNs) / 1e6;
  const { tools: recorded = [], written } = receipt as Partial<Receipt>;
  const known = new Set([...recorded.map(([path]) => path), ...(written ?? [])]);
  for (const [path, fingerprint] of tools) {
    // An older receipt does not tell a log from a file that was not there.
    const born = written ? undefined : Number(targetAt(path)?.birthtimeMs);
    if (!known.has(path) && (born === undefined || (born > ended && born < performance.timeOrigin)))
      return `${path} has appeared`;
    const change = isFolder(fingerprint) ? await changeIn?.(path, ended) : undefined;
    if (change !== undefined) return change;
  }
  return undefined;
}

async function changeSince(receipt: Receipt, { step, inputs, tools }: Circumstances): Promise<string | undefined> {
  if (receipt.command !== commandOf(step)) return "its command or its outputs have changed";
  const [tool] = receipt.tools.find(([path, fingerprint]) => tools.get(path) !== fingerprint) ?? [];
  if (tool !== undefined) return `${tool} has changed`;
  const before = new Map(receipt.inputs);
  const now = await outlinesOf(inputs);
  // Releases up to 0.1.0 filled a token with what its step printed.
  const [datum] =
    now.find(
      ([input, outline]) =>
        outline && !step.tokens?.includes(input) && JSON.stringify(outline) !== JSON.stringify(before.get(input)),
    ) ?? [];
  if (datum !== undefined) return `its input ${datum} has changed`;
  return before.size === now.length ? undefined : "it reads other inputs";
}

async function changeSinceVersion1(
  { key, outputs }: ReceiptVersion1,
  folder: string,
  { step, inputs, tools, outdir }: Circumstances,
): Promise<string | undefined> {
  const started = targetAt(join(folder, "command.sh"))?.mtimeNs ?? 0n;
  const tool = [...tools.keys()].find(
    (path) => !isFolder(tools.get(path)) && isProgram(path) && (targetAt(path)?.ctimeNs ?? started) > started,
  );
  if (tool !== undefined) return `${tool} has changed`;
  if (step.shell !== undefined) return "its shell has changed";
  // The release that wrote these receipts replaced bytes that are not UTF-8, and rounded numbers.
  const isDamaged = step.cwl
    ? hasInexactNumbers(readFileSync(join(folder, "stdout"), "utf8"))
    : outputs.some(({ value }) => "text" in value && value.text.includes("\uFFFD"));
  if (isDamaged) return "an earlier release did not keep its output exactly";
  const outlines = await outlinesOf(inputs);
  if (outlines.some(([, outline]) => !outline)) return undefined;
  const words = step.wordsAsWritten ?? step.words;
  const parts = [
    words,
    step.mapping,
    step.outputs.map(({ datum, type, glob }) => [datum, type, glob]),
    outlines.map(([datum, outline]) => [datum, outline?.name ?? false, outline?.sha256]),
    words.some((word) => "outdir" in word) && outdir,
    jobOf(step.cwl),
  ];
  return sha256(JSON.stringify(parts)) === key ? undefined : "its command or one of its inputs has changed";
}

function outputsOf(receipt: Receipt | ReceiptVersion1, folder: string): Output[] {
  if (receipt.version === RECEIPT_VERSION)
    return receipt.outputs.map(({ value, name, ending }) => ({
      value: "base64" in value ? { bytes: Buffer.from(value.base64, "base64") } : value,
      name,
      ending,
    }));
  return receipt.outputs.map(({ value }) =>
    "text" in value
      ? { value: { bytes: Buffer.from(value.text) } }
      : { value: { ...value, followsLinks: true }, name: nameInStep(folder, value.path) },
  );
}

export async function recall(folder: string, given: Circumstances): Promise<Recollection> {
  try {
    const receipt = JSON.parse(readFileSync(join(folder, "receipt.json"), "utf8")) as Receipt | ReceiptVersion1;
    if (receipt.version !== 1 && receipt.version !== RECEIPT_VERSION) return { reason: "a later release ran it" };
    const change = await (receipt.version === 1
      ? changeSinceVersion1(receipt, folder, given)
      : changeSince(receipt, given));
    const reason = change ?? (await changeAround(receipt, folder, given));
    if (reason !== undefined) return { reason };
    const outputs = outputsOf(receipt, folder);
    for (const [index, { value }] of outputs.entries()) {
      const digest = await digestOf(value).catch(() => undefined);
      if (digest?.sha256 !== receipt.outputs[index].sha256)
        return { reason: `its output ${given.step.outputs[index].datum} is gone or has changed` };
    }
    const [pending] = [...given.inputs].find(([, value]) => "outline" in value && !value.outline) ?? [];
    const emptied = outputs.map((output, index) => (given.step.outputs[index].isToken ? { value: TOKEN } : output));
    return pending === undefined
      ? { outputs: emptied }
      : { reason: `its input ${pending} will be made again, and may differ` };
  } catch {
    return { reason: "it has not finished before" };
  }
}
