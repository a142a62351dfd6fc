// Standard output and standard error. Writes are synchronous, so they work in the middle of a search.
import { isatty } from "node:tty";
import { errorCode, writeFully } from "../files/system-calls.js";

export { plain } from "../runtime/launcher/terminal.js";

export const EXIT = { ok: 0, fails: 1, badInput: 2, unknown: 3, bug: 70, interrupted: 130 } as const;

let hasStatusLine = false;

function write(descriptor: number, text: string): void {
  try {
    if (hasStatusLine) writeFully(2, "\r\x1b[K");
    hasStatusLine = false;
    writeFully(descriptor, text);
  } catch (error) {
    // A reader such as `head` has seen enough. The exit code still tells the verdict.
    if (errorCode(error) !== "EPIPE") throw error;
  }
}

export function printText(text: string): void {
  write(1, text);
}

export function printLine(line: string): void {
  write(1, `${line}\n`);
}

export function printLines(lines: readonly string[]): void {
  printLine(lines.join("\n"));
}

export function printJson(value: unknown): void {
  write(1, `${JSON.stringify(value, undefined, isatty(1) ? 2 : 0)}\n`);
}

export function warn(line: string): void {
  write(2, `${line}\n`);
}

/** Shows a line on a terminal until the next write. */
export function showStatus(line: string): void {
  if (!isatty(2)) return;
  write(2, line.slice(0, (process.stderr.columns || 80) - 1));
  hasStatusLine = true;
}
