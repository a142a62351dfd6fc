import { readSource } from "../files/read.js";
import { writeFiles } from "../files/write.js";
import { isSwirl, refuseGraph } from "../formats/detect.js";
import { format } from "../syntax/format.js";
import { print } from "../syntax/print.js";
import { systemOf } from "./input.js";
import { EXIT, outputFile, printJson, printText } from "./output.js";

export async function run([input]: string[], flags: { output?: string; json?: boolean }): Promise<number> {
  const source = readSource(input);
  refuseGraph(source);
  const text = isSwirl(source) ? format(source.text, source.name) : print(await systemOf(source));
  const path = outputFile(flags.output);
  if (path !== undefined) writeFiles([{ path, chunks: [text] }]);
  if (flags.json) printJson({ system: text });
  else if (path === undefined) printText(text);
  return EXIT.ok;
}
