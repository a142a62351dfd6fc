// Loads the bundled command line with the bytecode that the build left beside it, which takes half as long as compiling.
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

export interface CommandLine {
  /** Sets the process's exit code. */
  main(args: readonly string[]): Promise<void>;
}

export const BUNDLE = "cli.cjs";
export const BYTECODE = "cli.bytecode";

/** The first line of the bytecode's file. V8 accepts bytecode from other builds of its own version, and then crashes. */
export function buildOfNode(): Buffer {
  const { versions, platform, arch, execPath } = process;
  return Buffer.from(`${JSON.stringify([versions, platform, arch, statSync(execPath).size])}\n`);
}

function bytecodeIn(folder: URL): Buffer | undefined {
  try {
    const [saved, build] = [readFileSync(new URL(BYTECODE, folder)), buildOfNode()];
    return saved.subarray(0, build.length).equals(build) ? saved.subarray(build.length) : undefined;
  } catch {
    return undefined;
  }
}

/** With any other build of Node, or with other flags for V8, the text is compiled. */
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
