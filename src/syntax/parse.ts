import { positionAt, type Source, SwirlError } from "../support/errors.js";
import { MAX_ACTIONS, MAX_INPUT_BYTES, MAX_NESTING, tooDeep, tooLarge, tooManyActions } from "./limits.js";
import { adviceFor } from "./near-misses.js";
import { parse as parseGrammar } from "./parser.generated.js";
import { isGrammarError, syntaxError } from "./syntax-error.js";
import { type Action, combine, NIL, type Operator, type System, type Trace } from "./terms.js";
import { emptyBranch, wellFormed } from "./wellformed.js";

/** What the actions of grammar.peggy call. */
class Builder {
  readonly nil: Trace = NIL;
  /** By offset, because the parser reads a comment again when it backtracks. */
  readonly comments = new Map<number, string>();
  private readonly source: Source;
  private readonly names = new Map<string, string>();
  private depth = 0;
  private actions = 0;

  constructor(source: Source) {
    this.source = source;
  }

  combine(kind: Operator, head: Trace, tail: Trace[], at: number): Trace {
    if (tail.length === 0) return head;
    tail.unshift(head);
    if (kind === "choice" && tail.includes(NIL)) throw emptyBranch(positionAt(this.source, at));
    return combine(kind, tail);
  }

  /** One string for all uses of a name saves memory, and hashing it again and again. */
  name(text: string): string {
    const known = this.names.get(text);
    if (known === undefined) this.names.set(text, text);
    return known ?? text;
  }

  action(action: Action): Action {
    if (++this.actions > MAX_ACTIONS) throw tooManyActions(positionAt(this.source, action.at));
    return action;
  }

  open(at: number): void {
    if (++this.depth > MAX_NESTING) throw tooDeep(positionAt(this.source, at));
  }

  close(): void {
    this.depth--;
  }

  comment(text: string, at: number): void {
    this.comments.set(at, text.trimEnd().replace(/\r\n?/g, "\n"));
  }

  refuse(extension: string, at: number): never {
    const message = `${extension} is an extension from an unmerged branch of swirlc, and is not part of SWIRL`;
    throw new SwirlError("unsupported-extension", message, positionAt(this.source, at));
  }
}

export function parseWithComments(text: string, name: string): { system: System; comments: Map<number, string> } {
  if (text.length > MAX_INPUT_BYTES) throw tooLarge(name);
  const source = { name, text: text.replace(/^\uFEFF/, "") };
  const builder = new Builder(source);
  try {
    const locations = parseGrammar(source.text, { builder });
    return { system: wellFormed({ locations, source }), comments: builder.comments };
  } catch (error) {
    if (!isGrammarError(error)) throw error;
    const expectsName = error.expected.some(({ description }) => description === "a name");
    throw syntaxError(error, { source, start: 0, end: source.text.length }, (before, after) =>
      adviceFor(before, after, expectsName),
    );
  }
}

/** Reads SWIRL text. Throws a {@link SwirlError} unless it is a well-formed system. */
export function parse(text: string, name = "<input>"): System {
  return parseWithComments(text, name).system;
}
