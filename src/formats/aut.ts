// The Aldebaran format of CADP and mCRL2.

import { isName } from "../calculus/syntax/terms.js";
import { Numbering } from "../support/collections.js";
import { type ErrorCode, positionAt, type Source, SwirlError } from "../support/errors.js";
import { type Lts, topologicalOrder } from "../verifier/explicit/bisimulation.js";

/** No edge takes fewer characters, which bounds what a header can make the reader allocate. */
const SHORTEST_EDGE = "(0,i,0)".length;

export interface AutOptions {
  /** The one label that is silent. By default both are. */
  readonly silent?: "tau" | "i";
}

function labelOf(written: string, { silent }: AutOptions): Lts["labels"][number] {
  const text = /^"(.*)"$/.exec(written)?.[1] ?? written;
  const isSilent = silent === undefined ? text === "tau" || text === "i" : text === silent;
  const step = /^exec\((.+)\)$/.exec(text)?.[1] ?? "";
  return { text, barb: isSilent ? undefined : isName(step) ? step : text };
}

class AutReader {
  private readonly source: Source;
  private readonly options: AutOptions;
  private readonly labels = new Numbering<string>();
  private at = 0;

  constructor(source: Source, options: AutOptions) {
    this.options = options;
    this.source = source;
  }

  read(): Lts {
    const { text } = this.source;
    const header = this.match(
      /\s*des\s*\(\s*(\d+)\s*,\s*(\d+)\s*,\s*(\d+)\s*\)/y,
      "`des (first state, transitions, states)`",
    );
    const [initial, count, states] = header.slice(1).map(Number);
    if (initial >= states) this.fail("schema", `the first state, ${initial}, is not below the number of states`, 0);
    const room = Math.min(count, Math.ceil(text.length / SHORTEST_EDGE));
    const [from, label, to] = [new Int32Array(room), new Int32Array(room), new Int32Array(room)];
    // States are numbered anew, since a header may declare far more than the edges mention.
    const dense = new Int32Array(states <= 2 * room + 1 ? states : 0);
    const sparse = new Numbering<number>();
    let used = 0;
    const numberOf = (state: number, at: number): number => {
      if (state >= states) this.fail("schema", `state ${state} is not below the number of states, ${states}`, at);
      if (dense.length === 0) return sparse.numberOf(state);
      dense[state] ||= ++used;
      return dense[state] - 1;
    };
    numberOf(initial, 0);
    const edge =
      /\s*\(\s*(\d+)\s*,\s*("[^\r\n]*?"|[^\s"][^\r\n]*?)\s*,\s*(\d+)\s*\)(?=\s*(?:\(\s*\d|$)|[ \t]*[\r\n](?!\s*,))/y;
    for (let index = 0; index < count; index++) {
      const at = this.at;
      const found = this.match(edge, `transition ${index + 1} of ${count}, as \`(from, "label", to)\``);
      from[index] = numberOf(Number(found[1]), at);
      label[index] = this.labels.numberOf(found[2]);
      to[index] = numberOf(Number(found[3]), at);
    }
    this.match(/\s*$/y, `the end of the file after ${count} transitions`);
    return this.reachablePart(Math.max(used, sparse.keys.length), from, label, to);
  }

  private reachablePart(mentioned: number, from: Int32Array, label: Int32Array, to: Int32Array): Lts {
    const first = new Int32Array(mentioned).fill(-1);
    const next = new Int32Array(from.length);
    for (let edge = from.length - 1; edge >= 0; edge--) {
      next[edge] = first[from[edge]];
      first[from[edge]] = edge;
    }
    const order = [0];
    const renumbered = new Int32Array(mentioned).fill(-1, 1);
    const graph = {
      firstEdge: new Int32Array(mentioned + 1),
      label: new Int32Array(from.length),
      target: new Int32Array(from.length),
    };
    let edges = 0;
    for (const [index, state] of order.entries()) {
      for (let edge = first[state]; edge >= 0; edge = next[edge]) {
        if (renumbered[to[edge]] < 0) renumbered[to[edge]] = order.push(to[edge]) - 1;
        graph.label[edges] = label[edge];
        graph.target[edges++] = renumbered[to[edge]];
      }
      graph.firstEdge[index + 1] = edges;
    }
    const lts = {
      ...graph,
      states: order.length,
      labels: this.labels.keys.map((written) => labelOf(written, this.options)),
    };
    if (topologicalOrder(lts).length < lts.states)
      this.fail("cycle", "this graph has a cycle, and only acyclic ones can be compared", 0);
    return lts;
  }

  private match(pattern: RegExp, expected: string): RegExpExecArray {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.source.text) ?? this.fail("syntax", `expected ${expected}`, this.at);
    this.at = pattern.lastIndex;
    return found;
  }

  private fail(code: ErrorCode, message: string, at: number): never {
    const blank = this.source.text.slice(at, at + 1000).search(/\S/);
    throw new SwirlError(code, message, positionAt(this.source, at + Math.max(0, blank)));
  }
}

/** The part of an acyclic .aut file that its first state can reach. */
export function parseAut(text: string, name = "<input>", options: AutOptions = {}): Lts {
  return new AutReader({ name, text: text.replace(/^\uFEFF/, "") }, options).read();
}
