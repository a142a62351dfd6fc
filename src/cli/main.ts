#!/usr/bin/env node
import { CommanderError } from "commander";
import { LimitReached } from "../support/budget.js";
import { messageOf, type Position, SwirlError } from "../support/errors.js";
import { commandLine } from "./commands.js";
import { EXIT, plain, printJson, warn } from "./output.js";

function reportError(code: string, message: string, position?: Position): void {
  const where = position ? `${position.file}:${position.line}:${position.column}: ` : "";
  warn(plain(`${where}error[${code}]: ${message}`));
  if (position) {
    const before = plain(position.excerpt.slice(0, position.excerptColumn - 1).padEnd(position.excerptColumn - 1));
    warn(`  ${plain(position.excerpt)}\n  ${before.replace(/[^\t]/g, " ")}^`);
  }
  const { file, line, column, excerpt: source } = position ?? {};
  try {
    if (process.argv.includes("--json")) printJson({ error: { code, message, file, line, column, source } });
  } catch {
    // Standard output may be the very thing that cannot be written.
  }
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return EXIT.ok;
    const message = error.code === "commander.help" ? "a command is needed" : error.message.replace(/^error: /, "");
    reportError("usage", `${message.replaceAll("\n", " ")} (see swirl --help)`);
    return EXIT.badInput;
  }
  if (error instanceof SwirlError) {
    reportError(error.code, error.message, error.position);
    return EXIT.badInput;
  }
  if (error instanceof LimitReached) {
    reportError("limit", error.limit === "interrupted" ? "interrupted" : `the ${error.message}`);
    return error.limit === "interrupted" ? EXIT.interrupted : EXIT.unknown;
  }
  // Node's own exit code for a crash is 1, which here would mean that a property fails.
  reportError("internal", `this is a bug in swirl-mc: ${messageOf(error)}`);
  if (process.env.SWIRL_DEBUG && error instanceof Error) warn(error.stack ?? "");
  return EXIT.bug;
}

try {
  await commandLine().parseAsync();
} catch (error) {
  process.exitCode = exitCodeOf(error);
}
