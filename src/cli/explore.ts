import { type Exploration, exploreOn } from "../explorer/explore.js";
import { nodeThreads } from "../explorer/threads.js";
import { readSystem } from "./input.js";
import { printJson, printLines } from "./output.js";
import { LIMIT_ADVICE, number } from "./report.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

interface Flags extends SearchFlags {
  readonly threads?: number;
}

function explorationLines({ states, transitions, normalForms, deadlocks, limit }: Exploration): string[] {
  const figures = { states, transitions, "normal forms": normalForms, deadlocks };
  const lines = Object.entries(figures).map(
    ([name, value]) => `${name.padEnd(14)}${limit ? "at least " : ""}${number(value)}`,
  );
  return limit ? [...lines, `incomplete: ${LIMIT_ADVICE[limit]}`] : lines;
}

export async function run([input]: string[], flags: Flags): Promise<number> {
  const system = await readSystem(input);
  const result = interruptibly(() => exploreOn(system, { ...limitsOf(flags), threads: flags.threads }, nodeThreads));
  if (flags.json) printJson(result);
  else printLines(explorationLines(result));
  return exitCodeFor(result.complete ? [] : ["unknown"]);
}
