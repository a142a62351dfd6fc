import { join } from "node:path";
import type { System } from "../calculus/syntax/terms.js";
import { type Compilation, compileWith, type Requirements } from "../compiler/compile.js";
import { loadMetadata } from "../files/metadata.js";
import { inputsSoFar } from "../files/read.js";
import { isBeyondDoubt } from "../verifier/verdict.js";
import { onWarning, readSystem } from "./input.js";
import { EXIT, printJson, printLine, warn } from "./output.js";
import { type QuestionFlags, questionsOf } from "./questions.js";
import { answerLines, verdictLines } from "./report.js";
import { exitCodeOfVerdicts, limitsOf, type SearchFlags } from "./search.js";

export interface BackendFlags extends SearchFlags, QuestionFlags {
  readonly force?: boolean;
  readonly synthetic?: boolean;
  readonly scale?: number;
}

/** What the flags require of a system, and how to say that it was refused. */
export class Gatekeeper implements Requirements {
  readonly passages: Requirements["passages"];
  readonly read = inputsSoFar.identities;
  readonly traceFile: string | undefined;
  private checked: System | undefined;

  constructor(flags: QuestionFlags, input: string, traceFile?: string) {
    this.traceFile = traceFile;
    this.passages = questionsOf(flags, input).properties;
  }

  readonly onChecked = (system: System): void => {
    this.checked = system;
  };

  /** Returns the exit code. */
  refuse({ deadlockFree, properties }: Compilation, system: System): number {
    const unmet = properties?.filter((verdict) => !isBeyondDoubt(verdict));
    const lines = unmet
      ? [
          ...unmet.flatMap((verdict) => answerLines(verdict, undefined, this.checked ?? system)),
          "Not compiled: each property must hold, with no doubt.",
        ]
      : [...verdictLines("deadlock-free", deadlockFree, system), "Not compiled. --force goes ahead anyway."];
    warn(lines.join("\n"));
    return exitCodeOfVerdicts(unmet ?? [deadlockFree], { strict: true });
  }
}

export async function run([input, metadata]: string[], flags: BackendFlags & { outdir: string }): Promise<number> {
  const gatekeeper = new Gatekeeper(flags, input);
  const system = await readSystem(input);
  const options = { ...flags, ...limitsOf(flags), properties: undefined, onWarning };
  const compilation = compileWith(system, loadMetadata(metadata), flags.outdir, options, gatekeeper);
  if (flags.json) printJson(compilation);
  if (!compilation.compiled) return gatekeeper.refuse(compilation, system);
  if (!flags.json) printLine(`Wrote ${join(flags.outdir, "run.sh")}`);
  return EXIT.ok;
}
