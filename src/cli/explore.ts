import type { System } from "../calculus/syntax/terms.js";
import { countStates, type StateCount } from "../statespace/counting/count.js";
import { type Exploration, exploreOn } from "../statespace/enumeration/explore.js";
import { type ExportFormat, exportStates } from "../statespace/enumeration/export.js";
import { nodeThreads } from "../statespace/enumeration/threads.js";
import { SwirlError } from "../support/errors.js";
import { digitsOf } from "../support/words.js";
import { readSystem, workflowOptions } from "./input.js";
import { outputFile, printJson, printLine, printText, warn } from "./output.js";
import { LIMIT_ADVICE } from "./report.js";
import { save } from "./save.js";
import { exitCodeFor, interruptibly, limitsOf, type SearchFlags } from "./search.js";

interface Flags extends SearchFlags {
  readonly threads?: number;
  readonly count?: boolean;
  readonly export?: ExportFormat;
  readonly silent: "tau" | "i";
  readonly output?: string;
}

function resultLines({
  states,
  transitions,
  normalForms,
  deadlocks,
  limit,
}: StateCount & Partial<Exploration>): string[] {
  const lines = Object.entries({ states, transitions, "normal forms": normalForms, deadlocks }).flatMap(
    ([name, value]) => (value === undefined ? [] : `${name.padEnd(14)}${limit ? "at least " : ""}${digitsOf(value)}`),
  );
  return limit ? [...lines, `incomplete: ${LIMIT_ADVICE[limit]}`] : lines;
}

function exportTo(
  path: string | undefined,
  system: System,
  format: ExportFormat,
  flags: Flags,
): Exploration | undefined {
  const { chunks, exploration } = exportStates(system, format, { ...limitsOf(flags), silent: flags.silent });
  if (!chunks) warn("nothing was exported, because the graph is not complete");
  else if (path !== undefined) save([{ path, chunks, isNamed: true }]);
  else for (const chunk of chunks) printText(chunk);
  return exploration;
}

export async function run([input, job]: string[], flags: Flags): Promise<number> {
  const path = outputFile(flags.output);
  const exportsToStdout = flags.export !== undefined && path === undefined;
  if (flags.output !== undefined && !flags.export) throw new SwirlError("usage", "-o needs --export");
  if (exportsToStdout && flags.json) throw new SwirlError("usage", "--export with --json needs -o");
  const system = await readSystem(input, workflowOptions(flags, job));
  const result = interruptibly(() => {
    if (flags.export) return exportTo(path, system, flags.export, flags);
    if (flags.count) return countStates(system, limitsOf(flags));
    return exploreOn(system, { ...limitsOf(flags), threads: flags.threads }, nodeThreads);
  });
  if (flags.json) printJson(result ?? { complete: true });
  else if (result) (exportsToStdout ? warn : printLine)(resultLines(result).join("\n"));
  return exitCodeFor(result?.limit ? ["unknown"] : []);
}
