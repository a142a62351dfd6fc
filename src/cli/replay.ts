import { statSync } from "node:fs";
import { readSource } from "../files/read.js";
import { readCounterexamples } from "../formats/counterexamples.js";
import { SwirlError } from "../syntax/errors.js";
import type { System } from "../syntax/terms.js";
import type { Counterexample } from "../verifier/counterexample.js";
import { identify } from "../verifier/identity.js";
import { type Replay, replay } from "../verifier/replay.js";
import { isLog, replayLog } from "../verifier/replay-run.js";
import { readSystem, workflowOptions } from "./input.js";
import { plain, printJson, printLines } from "./output.js";
import { exitCodeFor, interruptibly, type SearchFlags } from "./search.js";

const MAX_TRACE_BYTES = 500 * 2 ** 20;

/** The other file of an `equiv`, if it is still where it was and unchanged. */
async function recordedCounterpart(
  system: System,
  { systems, rules, side }: Counterexample,
): Promise<System | undefined> {
  if (!systems || rules) return undefined;
  const { digest } = identify(system);
  const other =
    [systems.left, systems.right].find((_, i, ids) => ids[1 - i].digest === digest) ??
    systems[side === "left" ? "right" : "left"];
  if (!other.name || !statSync(other.name, { throwIfNoEntry: false })?.isFile()) return undefined;
  const counterpart = await readSystem(other.name).catch(() => undefined);
  return counterpart && identify(counterpart).digest === other.digest ? counterpart : undefined;
}

export async function run([input, trace]: string[], flags: SearchFlags & { against?: string }): Promise<number> {
  if (input === "-" && trace === "-") throw new SwirlError("usage", "only one of the two inputs can be standard input");
  const system = await readSystem(input, workflowOptions(flags));
  const given = flags.against === undefined ? undefined : await readSystem(flags.against);
  const results: (Replay & { property: string })[] = [];
  for (const { property, counterexample } of readCounterexamples(readSource(trace, MAX_TRACE_BYTES))) {
    if (isLog(counterexample)) {
      results.push({ property, ...interruptibly(() => replayLog(system, counterexample)) });
      continue;
    }
    const against = given ?? (await recordedCounterpart(system, counterexample));
    results.push({
      property,
      ...interruptibly(() => replay(system, counterexample, { against, maxStates: flags.maxStates })),
    });
  }
  const verdicts = results.map(({ verdict }) => (verdict === "refuted" ? "fails" : verdict));
  if (flags.json) printJson({ confirmed: verdicts.every((verdict) => verdict === "confirmed"), results });
  else
    printLines(results.map(({ property, verdict, explanation }) => plain(`${property}: ${verdict}: ${explanation}`)));
  return exitCodeFor(verdicts);
}
