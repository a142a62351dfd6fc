import { enterPhase } from "../../support/room.js";
import { fleetingLocations } from "./tabled.js";
import { type Action, type Item, isComposite, type Location, type System, type Trace } from "./terms.js";
import { wellFormed } from "./wellformed.js";

const WIDTH = 120;
const LINES_PER_PIECE = 4096;
const MAX_INDENT = 40;
const SYMBOL = { seq: ".", par: " | ", choice: " + " } as const;

/** Comments by the action or location that they stand above or beside. */
export interface Comments {
  readonly above: ReadonlyMap<Action | Location, readonly string[]>;
  readonly beside: ReadonlyMap<Action | Location, string>;
  readonly closing: readonly string[];
}

function printSet(items: readonly Item[]): string {
  return `{${items.map(({ port, datum }) => (port === undefined ? datum : `(${port},${datum})`)).join(",")}}`;
}

export function printAction(action: Action): string {
  switch (action.kind) {
    case "exec":
      return `exec(${action.step},${printSet(action.inputs)}->${printSet(action.outputs)},{${action.mapping.join(",")}})`;
    case "send":
      return `send(${action.datum}->${action.port},${action.from},${action.to})`;
    case "recv":
      return `recv(${action.port},${action.from},${action.to})`;
  }
}

// Every composite operand gets parentheses, so swirlc's single precedence reads the same term.
class Printer {
  private readonly comments: Comments;
  private readonly emit: (line: string) => void;

  constructor(comments: Comments, emit: (line: string) => void) {
    this.emit = emit;
    this.comments = comments;
  }

  location(location: Location, suffix: string): void {
    const head = `<${location.name}, ${printSet(location.data)},`;
    const { trace } = location;
    const flat = trace.kind === "nil" ? "0" : this.flat(trace, WIDTH - head.length - 4);
    if (flat !== undefined && (trace.kind === "nil" || !this.comments.beside.has(location))) {
      this.line(`${head} ${flat}>${suffix}`, "", location);
      return;
    }
    this.line(head, "", location);
    const alone = this.flat(trace, WIDTH - 5);
    if (alone === undefined) this.broken(trace, "  ", `>${suffix}`);
    else this.line(`${alone}>${suffix}`, "  ");
  }

  /** The trace on one line, if it fits in `room` and has no comments. */
  private flat(trace: Trace, room: number): string | undefined {
    if (trace.kind === "nil") return "0";
    if (room <= 0) return undefined;
    if (!isComposite(trace)) {
      if (this.comments.above.has(trace) || this.comments.beside.has(trace)) return undefined;
      const text = printAction(trace);
      return text.length <= room ? text : undefined;
    }
    let text = "";
    for (const part of trace.parts) {
      if (text) text += SYMBOL[trace.kind];
      const inner = this.flat(part, room - text.length - (isComposite(part) ? 2 : 0));
      if (inner === undefined) return undefined;
      text += isComposite(part) ? `(${inner})` : inner;
    }
    return text;
  }

  private broken(trace: Trace, indent: string, suffix: string): void {
    if (trace.kind === "nil") return;
    if (!isComposite(trace)) {
      this.line(printAction(trace) + suffix, indent, trace);
      return;
    }
    const { parts } = trace;
    for (const [index, part] of parts.entries()) {
      const after = index === parts.length - 1 ? suffix : SYMBOL[trace.kind].trimEnd();
      const flat = isComposite(part) ? this.flat(part, WIDTH - indent.length - 5) : undefined;
      if (!isComposite(part)) this.broken(part, indent, after);
      else if (flat !== undefined) this.line(`(${flat})${after}`, indent);
      else {
        this.line("(", indent);
        this.broken(part, indent.length < MAX_INDENT ? `${indent}  ` : indent, "");
        this.line(`)${after}`, indent);
      }
    }
  }

  private line(text: string, indent: string, anchor?: Action | Location): void {
    for (const comment of (anchor && this.comments.above.get(anchor)) ?? []) this.emit(indent + comment);
    const beside = anchor && this.comments.beside.get(anchor);
    this.emit(beside ? `${indent}${text} ${beside}` : indent + text);
  }
}

const NO_COMMENTS: Comments = { above: new Map(), beside: new Map(), closing: [] };

/** Gives the text in pieces, since the whole can be longer than a string can be. */
export function printInPieces(system: System, take: (piece: string) => void, comments: Comments = NO_COMMENTS): void {
  const locations = fleetingLocations(wellFormed(system));
  let lines: string[] = [];
  const flush = (): void => {
    if (lines.length > 0) take(`${lines.join("\n")}\n`);
    lines = [];
  };
  const printer = new Printer(comments, (line) => {
    if (lines.push(line) === LINES_PER_PIECE) flush();
  });
  for (const [index, location] of locations.entries())
    printer.location(location, index < locations.length - 1 ? " |" : "");
  lines = lines.concat(comments.closing);
  flush();
}

export function piecesOf(system: System, comments?: Comments): string[] {
  const pieces: string[] = [];
  enterPhase("laying the system out");
  printInPieces(system, (piece) => pieces.push(piece), comments);
  return pieces;
}

/** The system as SWIRL text, which parses back to the same term. */
export function print(system: System): string {
  return piecesOf(system).join("");
}

/** The name that a step, datum or location had in its workflow. */
export function displayName({ annotations }: System, kind: "step" | "data" | "location", name: string): string {
  return annotations?.[`${kind}Names`].get(name) ?? name;
}
