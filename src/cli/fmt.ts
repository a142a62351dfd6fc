import { format } from "../calculus/syntax/format.js";
import { print } from "../calculus/syntax/print.js";
import { readSource } from "../files/read.js";
import { isSwirl, refuseGraph } from "../formats/detect.js";
import { systemOf } from "./input.js";
import { EXIT, outputFile, printJson, printText } from "./output.js";
import { save } from "./save.js";

export async function run([input]: string[], flags: { output?: string; json?: boolean }): Promise<number> {
  const source = readSource(input);
  refuseGraph(source);
  const text = isSwirl(source) ? format(source.text, source.name) : print(await systemOf(source));
  const path = outputFile(flags.output);
  if (path !== undefined) save([{ path, chunks: [text], isNamed: true }], isSwirl(source) ? [input] : []);
  if (flags.json) printJson({ system: text });
  else if (path === undefined) printText(text);
  return EXIT.ok;
}
