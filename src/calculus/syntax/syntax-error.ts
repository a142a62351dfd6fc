// Turns what a Peggy parser throws into an error for people.
import { positionAt, type Source, SwirlError } from "../../support/errors.js";

export interface GrammarError {
  expected: { text?: string; description?: string }[];
  location: { start: { offset: number } };
}

const NEVER_EXPECTED = new Set(["space", "an extension"]);
const CONTEXT = 80;

export function isGrammarError(error: unknown): error is GrammarError {
  return error instanceof SyntaxError && "expected" in error;
}

/** The parser was given the source from `start` up to `end`. `advise` sees the text on either side of the fault. */
export function syntaxError(
  error: GrammarError,
  { source, start, end }: { source: Source; start: number; end: number },
  advise: (before: string, after: string) => string | undefined,
): SwirlError {
  const text = source.text.slice(start, end);
  const at = error.location.start.offset;
  const ending =
    end < source.text.length || /^<property/.test(source.name) ? "the end of the property" : "the end of the file";
  const names = error.expected.map((expectation) =>
    expectation.text === undefined ? (expectation.description ?? ending) : `\`${expectation.text}\``,
  );
  const expected = [...new Set(names)].filter((name) => !NEVER_EXPECTED.has(name));
  const last = expected.pop();
  const token = /^([\p{L}\p{N}\p{M}_]+|.)/su.exec(text.slice(at, at + 40))?.[0];
  const codePoint = `U+${token?.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
  const found = !token ? ending : /^[!-~\p{L}\p{N}]/u.test(token) ? `\`${token}\`` : `the character ${codePoint}`;
  const message = `expected ${expected.length > 0 ? `${expected.join(", ")} or ` : ""}${last}, but found ${found}`;
  const advice = advise(text.slice(Math.max(0, at - CONTEXT), at), text.slice(at, at + CONTEXT));
  const position = positionAt(source, start + (token ? at : text.trimEnd().length));
  return new SwirlError("syntax", advice ? `${message}; ${advice}` : message, position);
}
