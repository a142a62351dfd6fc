// Loads the bundled command line with the bytecode that the build left beside it, which takes half as long as compiling.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

export interface CommandLine {
  /** Sets the process's exit code. */
  main(args: readonly string[]): Promise<void>;
}

export const BUNDLE = "cli.cjs";
export const BYTECODE = "cli.bytecode";

function bytecodeIn(folder: URL): Buffer | undefined {
  try {
    return readFileSync(new URL(BYTECODE, folder));
  } catch {
    return undefined;
  }
}

/** V8 passes over bytecode from another version or with other flags, and compiles the text. */
export function loadCommandLine(folder: URL): CommandLine & { readonly script: Script } {
  const url = new URL(BUNDLE, folder);
  const script = new Script(readFileSync(url, "latin1"), {
    filename: fileURLToPath(url),
    cachedData: bytecodeIn(folder),
  });
  const module = { exports: {} as CommandLine };
  script.runInThisContext()(module, createRequire(url), url.href);
  return { main: module.exports.main, script };
}
