import { basename } from "node:path";
import { explorerPage } from "../files/page.js";
import { readSource } from "../files/read.js";
import { readCounterexamples } from "../formats/swirl/counterexamples.js";
import type { Rules } from "../optimiser/optimise.js";
import { draw, type PictureKind } from "../views/pictures/draw.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, outputFile, printJson, printLine, printText } from "./output.js";
import { save } from "./save.js";

interface Flags {
  readonly rules: Rules;
  readonly svg?: PictureKind;
  readonly trace?: string;
  readonly fold?: boolean;
  readonly maxStates?: number;
  readonly seed: number;
  readonly output?: string;
  readonly json?: boolean;
}

export async function run([input, job]: string[], flags: Flags): Promise<number> {
  const system = await readSystem(input, workflowOptions(flags, job));
  const trace = flags.trace === undefined ? undefined : readCounterexamples(readSource(flags.trace))[0].counterexample;
  const text = flags.svg
    ? `${draw(system, flags.svg, { ...flags, trace })}\n`
    : explorerPage(system, { rules: flags.rules, trace });
  const stem = input === "-" ? "system" : basename(input).replace(/\.\w+$/, "");
  const file = flags.output ?? (flags.svg ? `${stem}.${flags.svg}.svg` : `${stem}.html`);
  if (outputFile(file) === undefined) printText(text);
  else {
    save([{ path: file, chunks: [text], isNamed: flags.output !== undefined }]);
    if (flags.json) printJson({ file });
    else printLine(`Wrote ${file}`);
  }
  return EXIT.ok;
}
