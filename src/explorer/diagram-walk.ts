// Visits states by following the paths of their decision diagram. Each path is one state, so no table of states is
// needed, and jobs are disjoint whatever conflicts there are.
import { type Node, UNIT } from "../diagrams/forest.js";
import { DISABLED } from "../diagrams/levels.js";
import { Space } from "../diagrams/space.js";
import type { Net } from "../net/net.js";
import { attempt, Budget, LimitReached, type Limits } from "../support/budget.js";
import { finish } from "../support/search.js";
import { emptyTally, type Job, MAX_JOBS, type Search, type Tally } from "./jobs.js";

const MAX_TRANSITIONS = 8192;
/** About half a second's work. A diagram that needs more is left to the sweep. */
const MAX_OPERATIONS = 3_000_000;
const BATCH = 2 ** 20;

/** Plain data, so that it can be handed to a worker thread. */
export interface PackedDiagram {
  readonly root: Node;
  readonly start: Int32Array;
  readonly edges: Int32Array;
  /** The words in a set of transitions. */
  readonly words: number;
  /** By level, for each value: the transitions that it allows, and the actions that it has left. */
  readonly allowed: readonly Int32Array[];
  readonly weights: readonly Int32Array[];
}

function packed(space: Space, root: Node): PackedDiagram {
  const { forest, levels, chains } = space;
  const words = Math.ceil(chains.length / 32);
  const weights = Array.from({ length: levels.count }, (_, level) => levels.weightsAt(level));
  const all = Int32Array.from({ length: words }, (_, word) => 2 ** Math.min(32, chains.length - 32 * word) - 1);
  const allowed = weights.map(({ length }) => new Int32Array(length * words).map((_, at) => all[at % words]));
  for (const [transition, chain] of chains.entries()) {
    for (const update of chain) {
      for (let value = 0; value < weights[update.level].length; value++)
        if (levels.after(update, value) === DISABLED)
          allowed[update.level][value * words + (transition >>> 5)] &= ~(1 << transition);
    }
  }
  return { root, start: forest.start, edges: forest.edges, words, allowed, weights };
}

/** Undefined if the diagram is too much work, or if two transitions can be the same edge, which a walk would count twice. */
export function diagramOf(net: Net, limits: Limits): PackedDiagram | undefined {
  if (net.transitions.length > MAX_TRANSITIONS || net.transitions.some(({ twins }) => twins.length > 0))
    return undefined;
  const diagram = attempt(() => {
    const budget = new Budget({ maxStates: Number.POSITIVE_INFINITY, maxMemory: limits.maxMemory }, "exploring");
    const space = Space.of(net, budget, MAX_OPERATIONS);
    return space && packed(space, finish(space.forest.memo.inSlices(() => space.reachable())));
  });
  return diagram instanceof LimitReached ? undefined : diagram;
}

/** A job fixes the highest levels: its `state` lists the edges that it takes from the root. */
export function splitDiagram({ root, start, edges }: PackedDiagram): Job[] {
  let prefixes = [{ node: root, taken: [] as number[] }];
  while (prefixes[0].node !== UNIT && prefixes.length < MAX_JOBS / 16) {
    prefixes = prefixes.flatMap(({ node, taken }) =>
      Array.from({ length: (start[node + 1] - start[node]) / 2 }, (_, index) => {
        const edge = start[node] + 2 * index;
        return { node: edges[edge + 1], taken: [...taken, edge] };
      }),
    );
  }
  return prefixes.map(({ taken }) => ({ state: Int32Array.from(taken), withheld: [] }));
}

function bitsIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class DiagramWalk implements Search {
  private readonly diagram: PackedDiagram;
  /** For each depth, the transitions that the levels above allow: the place and the bits of each word that has any. */
  private readonly candidates: Int32Array;
  private prefix: Int32Array = new Int32Array(0);
  private tally: Tally = emptyTally();
  private maxStates = 0;
  private nextReport = 0;
  private onProgress = (): void => {};

  constructor(diagram: PackedDiagram) {
    this.diagram = diagram;
    this.candidates = new Int32Array(2 * diagram.words * (diagram.allowed.length + 1));
    for (let word = 0; word < diagram.words; word++) this.candidates.set([word, -1], 2 * word);
  }

  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean {
    const { root, allowed, words } = this.diagram;
    this.prefix = job.state;
    this.tally = tally;
    this.maxStates = maxStates;
    this.onProgress = onProgress;
    this.nextReport = tally.states + BATCH;
    return this.visit(root, allowed.length - 1, 0, 2 * words, 0);
  }

  /** The candidates are those from `from` up to `to`. Tells whether the state limit let it visit all below the node. */
  private visit(node: Node, level: number, from: number, to: number, weight: number): boolean {
    const { candidates, prefix, tally } = this;
    const { start, edges, words, weights } = this.diagram;
    const allowed = this.diagram.allowed[level];
    const depth = weights.length - 1 - level;
    const first = depth < prefix.length ? prefix[depth] : start[node];
    const last = depth < prefix.length ? first + 2 : start[node + 1];
    for (let edge = first; edge < last; edge += 2) {
      const row = edges[edge] * words;
      if (level === 0) {
        if (tally.states >= this.maxStates) return false;
        let enabled = 0;
        for (let i = from; i < to; i += 2) enabled += bitsIn(candidates[i + 1] & allowed[row + candidates[i]]);
        tally.states++;
        tally.transitions += enabled;
        if (enabled === 0) tally.normalForms++;
        if (enabled === 0 && weight + weights[0][edges[edge]] > 0) tally.deadlocks++;
        continue;
      }
      let end = to;
      for (let i = from; i < to; i += 2) {
        candidates[end] = candidates[i];
        candidates[end + 1] = candidates[i + 1] & allowed[row + candidates[i]];
        if (candidates[end + 1] !== 0) end += 2;
      }
      if (!this.visit(edges[edge + 1], level - 1, to, end, weight + weights[level][edges[edge]])) return false;
    }
    if (tally.states >= this.nextReport) {
      this.nextReport = tally.states + BATCH;
      this.onProgress();
    }
    return true;
  }
}
