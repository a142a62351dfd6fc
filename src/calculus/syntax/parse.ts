import { positionAt, type Source, SwirlError } from "../../support/errors.js";
import { NONE } from "../../support/rows.js";
import { MAX_ACTIONS, MAX_INPUT_BYTES, MAX_NESTING, tooDeep, tooLarge, tooManyActions } from "./limits.js";
import { adviceFor } from "./near-misses.js";
import { parse as parseGrammar } from "./parser.generated.js";
import { isGrammarError, syntaxError } from "./syntax-error.js";
import type { TermTable } from "./table.js";
import { type Draft, KINDS, TableBuilder } from "./table-builder.js";
import type { Action, Item, Operator, System } from "./terms.js";
import { emptyBranch, wellFormedTable } from "./wellformed.js";

/** What the actions of grammar.peggy call. */
class Builder {
  readonly nil: Draft = NONE;
  /** By offset, because the parser reads a comment again when it backtracks. */
  readonly comments = new Map<number, string>();
  private readonly source: Source;
  private readonly table = new TableBuilder();
  private depth = 0;

  constructor(source: Source) {
    this.source = source;
  }

  combine(kind: Operator, head: Draft, tail: Draft[], at: number): Draft {
    if (tail.length === 0) return head;
    tail.unshift(head);
    if (kind === "choice" && tail.includes(NONE)) throw emptyBranch(positionAt(this.source, at));
    return this.table.combine(KINDS[kind], tail);
  }

  action(action: Action): Draft {
    if (this.table.actionCount === MAX_ACTIONS) throw tooManyActions(positionAt(this.source, action.at));
    return this.table.action(action);
  }

  location(name: string, data: readonly Item[], trace: Draft, at: number): void {
    const { table } = this;
    table.location(table.symbols.names.locations.numberOf(name), table.items(data), trace, at);
  }

  finish(): TermTable {
    return this.table.finish();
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
    parseGrammar(source.text, { builder });
    return { system: wellFormedTable(builder.finish(), source), comments: builder.comments };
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
