import { createInterface } from "node:readline";
import { SwirlError } from "../support/errors.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, plain, printJson, printLines, warn } from "./output.js";
import { HELP, StepLoop } from "./step-loop.js";

const COMMANDS = HELP.flatMap((line) => line.slice(0, 19).match(/[a-z]+/g) ?? []);

export async function run(
  [input, job]: string[],
  flags: { seed: number; load?: string; json?: boolean },
): Promise<number> {
  if (input === "-")
    throw new SwirlError("usage", "step reads its commands from standard input, so the system must be a file");
  const loop = new StepLoop(await readSystem(input, workflowOptions(flags, job)), flags.seed);
  const isTerminal = process.stdin.isTTY && !flags.json;
  const say = flags.json ? () => {} : printLines;
  say([
    ...(isTerminal ? ['Type a number to fire that reduction, or "help".'] : []),
    ...(flags.load ? loop.load(flags.load) : loop.show()),
  ]);
  const completer = (start: string): [string[], string] => [COMMANDS.filter((name) => name.startsWith(start)), start];
  const lines = createInterface({
    input: process.stdin,
    output: isTerminal ? process.stdout : undefined,
    prompt: "swirl> ",
    completer,
  });
  lines.prompt();
  for await (const line of lines) {
    if (/^\s*(quit|exit|q)\s*$/.test(line)) break;
    try {
      if (!/^\s*(#|$)/.test(line)) say([...(isTerminal ? [] : [`> ${plain(line)}`]), ...loop.perform(line)]);
    } catch (error) {
      // The rest of a script would run on a state that its author did not mean.
      if (!isTerminal || !(error instanceof SwirlError)) throw error;
      warn(plain(error.message));
    }
    lines.prompt();
  }
  lines.close();
  const { session } = loop;
  if (flags.json) printJson({ ...JSON.parse(session.savedPath()), status: session.status });
  return EXIT.ok;
}
