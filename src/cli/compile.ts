import { join } from "node:path";
import { type Compilation, compile } from "../backend/compile.js";
import { loadMetadata } from "../files/metadata.js";
import type { System } from "../syntax/terms.js";
import { onWarning, readSystem } from "./input.js";
import { EXIT, printJson, printLine, warn } from "./output.js";
import { verdictLines } from "./report.js";
import { limitsOf, type SearchFlags } from "./search.js";

export interface BackendFlags extends SearchFlags {
  readonly force?: boolean;
  readonly synthetic?: boolean;
  readonly scale?: number;
}

/** Says why a system was refused, and returns the exit code. */
export function refusal({ deadlockFree }: Compilation, system: System): number {
  warn([...verdictLines("deadlock-free", deadlockFree, system), "Not compiled. --force goes ahead anyway."].join("\n"));
  return deadlockFree.verdict === "fails" ? EXIT.fails : EXIT.unknown;
}

export async function run([input, metadata]: string[], flags: BackendFlags & { outdir: string }): Promise<number> {
  const system = await readSystem(input);
  const compilation = compile(system, loadMetadata(metadata), flags.outdir, {
    ...flags,
    ...limitsOf(flags),
    onWarning,
  });
  if (flags.json) printJson(compilation);
  if (!compilation.compiled) return refusal(compilation, system);
  if (!flags.json) printLine(`Wrote ${join(flags.outdir, "run.sh")}`);
  return EXIT.ok;
}
