import { version } from "../version.js";
import { EXIT, printJson, printLines } from "./output.js";

export async function run(_: string[], flags: { json?: boolean }): Promise<number> {
  if (flags.json) printJson({ version });
  else printLines([`swirl-mc version ${version}`]);
  return EXIT.ok;
}
