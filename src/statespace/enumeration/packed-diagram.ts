// The diagram of a net's states, as the tables that a walk reads.
import { type Node, UNIT } from "../../model/diagrams/forest.js";
import { DISABLED } from "../../model/diagrams/levels.js";
import { Space } from "../../model/diagrams/space.js";
import type { Net } from "../../model/petri/net.js";
import { attempt, Budget, LimitReached, type Limits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import { finish } from "../../support/search.js";
import type { Job } from "./jobs.js";

const MAX_TRANSITIONS = 8192;
/** About half a second's work. A diagram that needs more is left to the sweep. */
const MAX_OPERATIONS = 3_000_000;
const MAX_WORDS = 2 ** 24;
const JOBS = 64;

/** Plain data, so that it can be handed to a worker thread. An edge stands for a whole stretch with no alternatives. */
export interface PackedDiagram {
  /** The edges of node `n` are `start[n]` up to `start[n + 1]`. The root is node 0. */
  readonly start: Int32Array;
  /** By edge: the node that it leads to or END, the actions that it leaves, and the set of transitions that it allows. */
  readonly target: Int32Array;
  readonly weight: Int32Array;
  readonly allowed: Int32Array;
  /** The words in a set of transitions. */
  readonly words: number;
  readonly levels: number;
}

const END = -1;

/** By level, for each value, the set of transitions that it allows. */
function allowedByValues({ levels, chains }: Space, words: number): Int32Array[] {
  const all = Int32Array.from({ length: words }, (_, word) => 2 ** Math.min(32, chains.length - 32 * word) - 1);
  const counts = Array.from({ length: levels.count }, (_, level) => levels.valuesAt(level));
  const allowed = counts.map((count) => new Int32Array(count * words).map((_, at) => all[at % words]));
  // Transitions that one high level rules out together share words, which then drop out of the walk.
  for (const [transition, chain] of chains.toSorted(([a], [b]) => b.level - a.level || a.id - b.id).entries()) {
    for (const update of chain) {
      for (let value = 0; value < counts[update.level]; value++)
        if (levels.after(update, value) === DISABLED)
          allowed[update.level][value * words + (transition >>> 5)] &= ~(1 << transition);
    }
  }
  return allowed;
}

function packed(space: Space, root: Node, budget: Budget): PackedDiagram {
  const { forest, levels } = space;
  const words = Math.ceil(space.chains.length / 32);
  const byValue = allowedByValues(space, words);
  const nodes = new Map([[root, { number: 0, level: space.top }]]);
  const [start, target, weight] = [[0], [] as number[], [] as number[]];
  let allowed = budget.integers(words);
  for (const [node, { level: top }] of nodes) {
    for (let edge = forest.start[node]; edge < forest.start[node + 1]; edge += 2) {
      const row = target.length * words;
      if (row + words > MAX_WORDS) throw new LimitReached("effort");
      if (row + words > allowed.length) allowed = budget.grown(allowed, row + words);
      allowed.fill(-1, row, row + words);
      let [level, at, child, left] = [top, edge, node, 0];
      do {
        const value = forest.edges[at];
        for (let word = 0; word < words; word++) allowed[row + word] &= byValue[level][value * words + word];
        left += levels.weightOf(level--, value);
        child = forest.edges[at + 1];
        at = forest.start[child];
      } while (forest.start[child + 1] - at === 2);
      target.push(child === UNIT ? END : getOrAdd(nodes, child, () => ({ number: nodes.size, level })).number);
      weight.push(left);
    }
    start.push(target.length);
  }
  return {
    start: Int32Array.from(start),
    target: Int32Array.from(target),
    weight: Int32Array.from(weight),
    allowed,
    words,
    levels: levels.count,
  };
}

/** Undefined if the diagram is too much work, or if two transitions can be the same edge, which a walk would count twice. */
export function diagramOf(net: Net, limits: Limits): PackedDiagram | undefined {
  if (net.transitions.length > MAX_TRANSITIONS || net.transitions.some(({ duplicates }) => duplicates.length > 0))
    return undefined;
  const diagram = attempt(() => {
    const budget = new Budget({ maxStates: Number.POSITIVE_INFINITY, maxMemory: limits.maxMemory }, "exploring");
    const space = Space.of(net, budget, MAX_OPERATIONS);
    return space && packed(space, finish(space.forest.memo.inSlices(() => space.reachable())), budget);
  });
  return diagram instanceof LimitReached ? undefined : diagram;
}

/** A job fixes the highest levels: its `state` lists the edges that it takes from the root. */
export function splitDiagram({ start, target }: PackedDiagram): Job[] {
  const longer = (taken: number[]): number[][] => {
    const node = taken.length > 0 ? target[taken[taken.length - 1]] : 0;
    return node === END
      ? [taken]
      : Array.from({ length: start[node + 1] - start[node] }, (_, index) => [...taken, start[node] + index]);
  };
  let prefixes = longer([]);
  for (let count = 0; count < prefixes.length && prefixes.length < JOBS; prefixes = prefixes.flatMap(longer))
    count = prefixes.length;
  return prefixes.map((taken) => ({ state: Int32Array.from(taken), withheld: [] }));
}
