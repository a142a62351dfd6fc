// The sizes of data, from the log that `--trace` names.
import { readSource } from "../files/read.js";
import type { SizeOptions } from "../optimiser/traffic.js";
import { SwirlError } from "../support/errors.js";

export async function sizeOptions({ trace }: { readonly trace?: string }): Promise<SizeOptions> {
  if (trace === undefined) return {};
  const { readCounterexamples } = await import("../formats/swirl/counterexamples.js");
  const [{ counterexample }] = readCounterexamples(readSource(trace));
  if (counterexample.kind !== "run")
    throw new SwirlError("usage", "sizes need the log of a run, which `swirl run --trace` writes");
  return { trace: counterexample };
}
