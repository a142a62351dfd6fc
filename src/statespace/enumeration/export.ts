// State graphs as text, produced a piece at a time.

import type { System } from "../../calculus/syntax/terms.js";
import { wellFormed } from "../../calculus/syntax/wellformed.js";
import { analyse } from "../../model/analysis/contention.js";
import { indexSystem } from "../../model/analysis/program.js";
import { type LimitOptions, limitsFrom } from "../../support/budget.js";
import { SwirlError } from "../../support/errors.js";
import { finish } from "../../support/search.js";
import { DEFAULT_MAX_VISITS, type Exploration, explorationOf } from "./explore.js";
import { fullGraph, normalFormsOf, type StateGraph } from "./graph.js";
import { promelaLines } from "./promela.js";

export type ExportFormat = "aut" | "dot" | "json" | "promela";

export interface ExportOptions extends LimitOptions {
  /** How .aut spells a communication: `tau` for mCRL2, the default, or `i` for CADP. */
  readonly silent?: "tau" | "i";
}

export interface Export {
  /** The text, in pieces. Missing if a limit was reached. */
  readonly chunks?: Iterable<string>;
  /** Missing for Promela, which describes the system and needs no search. */
  readonly exploration?: Exploration;
}

const GRAPH_VERSION = 1;
const CHUNK_LENGTH = 2 ** 16;

function* chunked(lines: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** One piece of text for the edges of each state that has any. */
function* edgeLines(
  graph: StateGraph,
  line: (from: number, label: number, to: number, edge: number) => string,
): Generator<string> {
  const { firstEdge, label, target } = graph;
  for (let state = 0; state < graph.states; state++) {
    let text = "";
    for (let edge = firstEdge[state]; edge < firstEdge[state + 1]; edge++)
      text += (text && "\n") + line(state, label[edge], target[edge], edge);
    if (text) yield text;
  }
}

function* autLines(graph: StateGraph, { silent = "tau" }: ExportOptions): Generator<string> {
  const labels = graph.labels.map(({ barb, text }) => `"${barb === undefined ? silent : text}"`);
  yield `des (0,${graph.firstEdge[graph.states]},${graph.states})`;
  yield* edgeLines(graph, (from, label, to) => `(${from},${labels[label]},${to})`);
}

function* dotLines(graph: StateGraph): Generator<string> {
  const styles = graph.labels.map(({ barb, text }) => `[label="${text}"${barb === undefined ? ", style=dashed" : ""}]`);
  yield "digraph states {\n  node [shape=circle];\n  0 [penwidth=2];";
  for (const end of normalFormsOf(graph))
    yield `  ${end} [${graph.isFinished(end) ? "shape=doublecircle" : "shape=octagon, color=red"}];`;
  yield* edgeLines(graph, (from, label, to) => `  ${from} -> ${to} ${styles[label]};`);
  yield "}";
}

function* jsonLines(graph: StateGraph): Generator<string> {
  const normalForms = [...normalFormsOf(graph)];
  const deadlocks = normalForms.filter((state) => !graph.isFinished(state));
  const head = JSON.stringify({ version: GRAPH_VERSION, initial: 0, states: graph.states, normalForms, deadlocks });
  yield `${head.slice(0, -1)},"transitions":[`;
  yield* edgeLines(
    graph,
    (from, label, to, edge) =>
      `${edge > 0 ? "," : ""}{"from":${from},"label":"${graph.labels[label].text}","to":${to}}`,
  );
  yield "]}";
}

const WRITERS = { aut: autLines, dot: dotLines, json: jsonLines };

/** The state graph of a system, or its Promela model. */
export function exportStates(system: System, format: ExportFormat, options: ExportOptions = {}): Export {
  const program = indexSystem(wellFormed(system));
  if (format === "promela") return { chunks: chunked(promelaLines(program)) };
  if (!Object.hasOwn(WRITERS, format)) throw new SwirlError("usage", "the format must be aut, dot, json or promela");
  const graph = finish(fullGraph(analyse(program), limitsFrom(options, DEFAULT_MAX_VISITS)));
  return {
    exploration: explorationOf(graph),
    ...(!graph.limit && { chunks: chunked(WRITERS[format](graph, options)) }),
  };
}
