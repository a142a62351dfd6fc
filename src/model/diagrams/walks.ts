// Single states and paths, picked out of diagrams.
import { getOrAdd } from "../../support/collections.js";
import { EMPTY, type Node, UNIT } from "./forest.js";
import type { State, Update } from "./levels.js";
import { IDENTITY, type Relation } from "./relation.js";
import type { Space } from "./space.js";

/** A transition of the net, and the state that it leads to. */
export interface Edge {
  readonly transition: number;
  readonly target: State;
}

export class Walks {
  private readonly space: Space;
  private transitions: Map<string, number> | undefined;

  constructor(space: Space) {
    this.space = space;
  }

  get first(): State {
    return new Array(this.space.levels.count).fill(0);
  }

  contains(set: Node, state: State): boolean {
    return state.reduceRight((node, value) => this.space.forest.childOf(node, value), set) === UNIT;
  }

  *statesOf(set: Node): Generator<State> {
    const state = [...this.first];
    const stack = [{ level: this.space.top + 1, value: 0, node: set }];
    for (let frame = stack.pop(); frame && set !== EMPTY; frame = stack.pop()) {
      if (frame.level < state.length) state[frame.level] = frame.value;
      if (frame.level === 0) yield [...state];
      for (const [value, node] of this.space.forest.edgesOf(frame.node))
        stack.push({ level: frame.level - 1, value, node });
    }
  }

  /** A state of a set with the most actions left, which the fewest moves are likely to lead to. */
  earliest(set: Node): State {
    const { forest, levels, top } = this.space;
    const known = new Map<Node, { weight: number; value: number; child: Node }>();
    const best = (level: number, node: Node): { weight: number; value: number; child: Node } => {
      let result = known.get(node) ?? { weight: node === UNIT ? 0 : -1, value: 0, child: EMPTY };
      if (result.weight >= 0) return result;
      for (const [value, child] of forest.edgesOf(node)) {
        const weight = levels.weightOf(level, value) + best(level - 1, child).weight;
        if (weight > result.weight) result = { weight, value, child };
      }
      known.set(node, result);
      return result;
    };
    const state = [...this.first];
    for (let level = top, node = set; level >= 0; level--) ({ value: state[level], child: node } = best(level, node));
    return state;
  }

  *edgesFrom(
    state: State,
    relation = this.space.moves,
    taken: readonly (Update & { to: number })[] = [],
  ): Generator<Edge> {
    for (let rest = relation; rest; rest = rest.skip) {
      if (rest === IDENTITY) {
        const target = [...state];
        for (const { level, to } of taken) target[level] = to;
        yield { transition: this.transitionOf(taken), target };
      } else {
        for (const { update, next, to } of this.space.relations.stepsOf(rest, state[rest.level]))
          yield* this.edgesFrom(state, next, [...taken, { ...update, to }]);
      }
    }
  }

  /** A path from the first state to a reachable one. No run comes back to a state, so any way backwards will do. */
  pathTo(goal: State): Edge[] {
    const path: Edge[] = [];
    for (let target = goal; target.some((value) => value !== 0); ) {
      const { source, taken } = this.edgeInto(target);
      path.push({ transition: this.transitionOf(taken), target });
      target = source;
    }
    return path.reverse();
  }

  private edgeInto(target: State): { source: State; taken: Update[] } {
    const { forest, relations, moves, top } = this.space;
    const source = [...target];
    const taken: Update[] = [];
    const tried = new Map<Relation, Set<Node>>();
    const search = (level: number, node: Node, relation: Relation): boolean => {
      if (level < 0) return true;
      const failed = getOrAdd(tried, relation, () => new Set());
      if (failed.size === failed.add(node).size) return false;
      const skip = relation.level < level ? relation : relation.skip;
      for (let i = forest.start[node]; skip !== relation && i < forest.start[node + 1]; i += 2) {
        for (const { to, next, update } of relations.stepsOf(relation, forest.edges[i])) {
          if (to !== target[level] || !search(level - 1, forest.edges[i + 1], next)) continue;
          source[level] = forest.edges[i];
          taken.unshift(update);
          return true;
        }
      }
      const unchanged = forest.childOf(node, target[level]);
      return skip !== undefined && unchanged !== EMPTY && search(level - 1, unchanged, skip);
    };
    if (!moves || !search(top, this.space.reachable(), moves)) throw new Error("a reachable state has no way into it");
    return { source, taken };
  }

  private transitionOf(chain: readonly Update[]): number {
    const keyOf = (chain: readonly Update[]): string => chain.map(({ id }) => id).join();
    this.transitions ??= new Map(this.space.chains.map((chain, transition) => [keyOf(chain), transition]));
    return this.transitions.get(keyOf(chain)) as number;
  }
}
