// Standard output and standard error. Writes are synchronous, so they work in the middle of a search.
import { isatty } from "node:tty";
import { causeOf, descriptorOf, writeFully } from "../common/disk/output-file.js";
import { plain } from "../common/failure.js";
import { type Position, SwirlError } from "../support/errors.js";
import { handover, PRINTING, tellParent } from "./memory/handover.js";

export { plain };

export const EXIT = { ok: 0, fails: 1, badInput: 2, unknown: 3, bug: 70, interrupted: 130 } as const;

const ERRORS = handover?.errors ?? 2;
/** Items of a list are turned into text this many at a time, since the whole could be longer than a string can be. */
const ITEMS_PER_PIECE = 10_000;

let hasStatusLine = false;
let isPrinting = false;
let warnings = 0;

export function hasPrinted(): boolean {
  return isPrinting;
}

export function warningCount(): number {
  return warnings;
}

export function clearStatus(): void {
  if (isatty(ERRORS)) write(ERRORS, "\r\x1b[K");
}

function write(descriptor: number, text: string): void {
  isPrinting ||= descriptor === 1;
  try {
    if (hasStatusLine) writeFully(ERRORS, "\r\x1b[K");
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

function hasLongList(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  return Array.isArray(value) && value.length > ITEMS_PER_PIECE ? true : Object.values(value).some(hasLongList);
}

function* jsonPieces(value: unknown): Generator<string> {
  if (!hasLongList(value)) yield JSON.stringify(value) ?? "null";
  else if (!Array.isArray(value)) {
    const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
    for (const [index, [name, inner]] of entries.entries()) {
      yield `${index > 0 ? "," : "{"}${JSON.stringify(name)}:`;
      yield* jsonPieces(inner);
    }
    yield "}";
  } else {
    const stride = value.length > ITEMS_PER_PIECE ? ITEMS_PER_PIECE : 1;
    for (let first = 0; first < value.length; first += stride) {
      yield first > 0 ? "," : "[";
      if (stride === 1) yield* jsonPieces(value[first]);
      else yield JSON.stringify(value.slice(first, first + stride)).slice(1, -1);
    }
    yield "]";
  }
}

export function printJson(value: unknown): void {
  if (handover) tellParent({ phase: PRINTING });
  const isIndented = isatty(1) && !hasLongList(value);
  for (const piece of isIndented ? [JSON.stringify(value, undefined, 2)] : jsonPieces(value)) write(1, piece);
  write(1, "\n");
}

export function warn(line: string): void {
  if (++warnings > (handover?.warnings ?? 0)) write(ERRORS, `${line}\n`);
}

/** Shows a line on a terminal until the next write. */
export function showStatus(line: string): void {
  if (!isatty(ERRORS)) return;
  const columns = (handover ? handover.columns : process.stderr.columns) || 80;
  write(ERRORS, plain(line).slice(0, columns - 1));
  hasStatusLine = true;
}

export function endStatus(): void {
  if (hasStatusLine) write(ERRORS, "");
}

export interface Failure {
  readonly code: string;
  readonly message: string;
  readonly position?: Position;
}

/** With `--json`, standard output gets the error too, unless it has the start of a result. */
export function reportError({ code, message, position }: Failure, hasResult = false): void {
  const where = position ? `${position.file}:${position.line}:${position.column}: ` : "";
  write(ERRORS, `${plain(`${where}error[${code}]: ${message}`)}\n`);
  if (position) {
    const before = plain(position.excerpt.slice(0, position.excerptColumn - 1).padEnd(position.excerptColumn - 1));
    write(ERRORS, `  ${plain(position.excerpt)}\n  ${before.replace(/[^\t]/g, " ")}^\n`);
  }
  const { file, line, column, excerpt: source } = position ?? {};
  try {
    if (process.argv.includes("--json") && !hasResult)
      printJson({ error: { code, message, file, line, column, source } });
  } catch {
    // Standard output may be the very thing that cannot be written.
  }
}
