// Standard output and standard error. Writes are synchronous, so they work in the middle of a search.
import { isatty } from "node:tty";
import { causeOf, descriptorOf, writeFully } from "../runtime/data/output-file.js";
import { SwirlError } from "../support/errors.js";

export { plain } from "../runtime/failure.js";

export const EXIT = { ok: 0, fails: 1, badInput: 2, unknown: 3, bug: 70, interrupted: 130 } as const;

let hasStatusLine = false;

function write(descriptor: number, text: string): void {
  try {
    if (hasStatusLine) writeFully(2, "\r\x1b[K");
    hasStatusLine = false;
    writeFully(descriptor, text);
  } catch (error) {
    // There is nowhere to say that a warning could not be written.
    if (descriptor === 1) throw new SwirlError("unwritable", `cannot write standard output: ${causeOf(error)}`);
  }
}

/** The file that `-o` names, or undefined if it means standard output. */
export function outputFile(flag: string | undefined): string | undefined {
  try {
    return flag === undefined || flag === "-" || descriptorOf(flag) === 1 ? undefined : flag;
  } catch {
    // Writing it will say what is wrong with the path.
    return flag;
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

/** A report with many long paths is far quicker to write verdict by verdict than as one string. */
function* jsonPieces(value: unknown, key = ""): Generator<string> {
  if (key === "properties" && Array.isArray(value) && value.length > 0) {
    for (const [index, item] of value.entries()) yield* [index > 0 ? "," : "[", JSON.stringify(item)];
    yield "]";
  } else if (typeof value === "object" && value !== null && "properties" in value) {
    const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
    for (const [index, [name, inner]] of entries.entries()) {
      yield `${index > 0 ? "," : "{"}${JSON.stringify(name)}:`;
      yield* jsonPieces(inner, name);
    }
    yield entries.length > 0 ? "}" : "{}";
  } else yield JSON.stringify(value);
}

export function printJson(value: unknown): void {
  for (const piece of isatty(1) ? [JSON.stringify(value, undefined, 2)] : jsonPieces(value)) write(1, piece);
  write(1, "\n");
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
