import { bytesText } from "../common/units.js";
import { clean } from "../compiler/clean.js";
import { plural } from "../support/words.js";
import { EXIT, plain, printJson, printLines } from "./output.js";

export async function run(
  _: string[],
  flags: { workdir?: string[]; dryRun?: boolean; json?: boolean },
): Promise<number> {
  const cleaning = clean({ workdirs: flags.workdir, dryRun: flags.dryRun });
  const { removed, bytes, left } = cleaning;
  if (flags.json) printJson(cleaning);
  else
    printLines([
      ...removed.map(({ path, bytes: size }) => `${bytesText(size).padStart(9)}  ${plain(path)}`),
      ...left.map(({ path, reason }) => plain(`left ${path}: ${reason}`)),
      `${flags.dryRun ? "Would remove" : "Removed"} ${plural(removed.length, "folder")}, ${bytesText(bytes)}.`,
    ]);
  return EXIT.ok;
}
