import { basename } from "node:path";
import { explorerPage } from "../files/page.js";
import { readSource } from "../files/read.js";
import { readCounterexamples } from "../formats/swirl/counterexamples.js";
import type { Rules } from "../optimiser/optimise.js";
import { checkPassages } from "../verifier/verify.js";
import { draw, type PictureKind } from "../views/pictures/draw.js";
import { readSystem, workflowOptions } from "./input.js";
import { EXIT, outputFile, printJson, printLine, printText } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { save } from "./save.js";
import { interruptibly } from "./search.js";

interface Flags extends QuestionFlags {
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
  const { properties } = questionsOf(flags, input);
  const stored = flags.trace === undefined ? [] : readCounterexamples(readSource(flags.trace));
  const { properties: verdicts = [] } =
    properties && flags.svg ? interruptibly(() => checkPassages(system, { properties })) : {};
  const traces = [...stored, ...verdicts].flatMap(({ counterexample }) => counterexample ?? []);
  const trace = traces.find((found) => flags.svg === "workflow" && "trail" in found) ?? traces.at(0);
  const text = flags.svg
    ? `${draw(system, flags.svg, { ...flags, trace })}\n`
    : explorerPage(system, {
        rules: flags.rules,
        trace,
        properties: properties?.map(({ source, start, end }) => source.text.slice(start, end)),
      });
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
