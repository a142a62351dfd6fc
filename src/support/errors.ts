export interface Source {
  readonly name: string;
  readonly text: string;
}

export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The source line; of a very long one, the stretch around the column. */
  readonly excerpt: string;
  /** Where the column falls in `excerpt`, from 1. */
  readonly excerptColumn: number;
}

export type ErrorCode =
  | "syntax"
  | "unsupported-extension"
  | "duplicate-location"
  | "undeclared-location"
  | "misplaced-action"
  | "inconsistent-step"
  | "empty-branch"
  | "too-large"
  | "too-deep"
  | "encoding"
  | "unknown-format"
  | "schema"
  | "duplicate-name"
  | "unknown-name"
  | "hidden-name"
  | "cycle"
  | "unsupported-construct"
  | "metadata"
  | "unsupported-choice"
  | "unreadable"
  | "unwritable"
  | "usage";

/** Bad input or usage. Codes are stable; messages are for people. */
export class SwirlError extends Error {
  override readonly name = "SwirlError";
  readonly code: ErrorCode;
  readonly position: Position | undefined;

  constructor(code: ErrorCode, message: string, position?: Position) {
    super(message);
    this.code = code;
    this.position = position;
  }
}

const EXCERPT_RADIUS = 80;
const lineStartsOf = new WeakMap<Source, number[]>();

function lineStarts(source: Source): number[] {
  let starts = lineStartsOf.get(source);
  if (!starts) {
    starts = [0];
    for (const match of source.text.matchAll(/\r\n?|\n/g)) starts.push(match.index + match[0].length);
    lineStartsOf.set(source, starts);
  }
  return starts;
}

export function positionAt(source: Source | undefined, offset: number | undefined): Position | undefined {
  if (source === undefined || offset === undefined) return undefined;
  const starts = lineStarts(source);
  let line = 0;
  for (let above = starts.length; above - line > 1; ) {
    const middle = (line + above) >>> 1;
    if (starts[middle] <= offset) line = middle;
    else above = middle;
  }
  const start = starts[line];
  const end = starts[line + 1] ?? source.text.length;
  const isLong = end - start > 2 * EXCERPT_RADIUS;
  const from = isLong ? Math.max(start, offset - EXCERPT_RADIUS) : start;
  const to = isLong ? Math.min(end, offset + EXCERPT_RADIUS) : end;
  return {
    file: source.name,
    line: line + 1,
    column: offset - start + 1,
    excerpt: source.text.slice(from, to).trimEnd(),
    excerptColumn: offset - from + 1,
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function oneOf<Choice extends string>(what: string, value: string, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const quoted = choices.map((choice) => `"${choice}"`);
  throw new SwirlError(
    "usage",
    `${what} must be ${quoted.slice(0, -1).join(", ")} or ${quoted.at(-1)}, not ${JSON.stringify(value)}`,
  );
}

/** For after the last of several kinds, so that the compiler finds each place that a new kind must reach. */
export function unreachable(value: never): never {
  throw new Error(`unexpected ${JSON.stringify(value)}`);
}
