// The moves of a system, worked out with the reference rules alone, or those of a graph.

import { Map as PersistentMap } from "immutable";
import { type CongruenceClass, classOf } from "../../calculus/semantics/congruence.js";
import { activeActions, type Reduction, reduce, reductions } from "../../calculus/semantics/rules.js";
import { type Occurrence, type State, start } from "../../calculus/semantics/state.js";
import { type Analysis, fixedMove } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import { borderActions, type Move, NONE, type NodeId, SEND } from "../../model/analysis/program.js";
import { LimitReached } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import type { Lts } from "../explicit/bisimulation.js";
import type { Behaviour, Edge } from "./observer.js";

interface BehaviourOptions {
  /** The other steps count as silent. */
  readonly isSeen: (barb: string) => boolean;
  /** Whether to fire silent moves that are in no conflict at once, and not in every order. Large systems need it. */
  readonly inertFirst: boolean;
  readonly maxStates: number;
}

/** A state of a system, or a node of a graph. */
export interface Observed {
  readonly state?: State;
  readonly number?: number;
  edges?: Edge<Observed>[];
}

export function behaviourOfGraph(
  { firstEdge, target, label, labels }: Lts,
  isSeen: (barb: string) => boolean,
): Behaviour<Observed> {
  const nodes = new Map<number, Observed>();
  const nodeOf = (number: number): Observed => getOrAdd(nodes, number, () => ({ number }));
  const edgesOf = ({ number = 0 }: Observed): Edge<Observed>[] =>
    Array.from(target.subarray(firstEdge[number], firstEdge[number + 1]), (next, offset) => {
      const { barb } = labels[label[firstEdge[number] + offset]];
      return { barb: barb !== undefined && isSeen(barb) ? barb : undefined, target: nodeOf(next) };
    });
  return { first: nodeOf(0), edgesOf };
}

export class SystemBehaviour implements Behaviour<Observed> {
  private readonly analysis: Analysis;
  private readonly options: BehaviourOptions;
  private readonly occurrences: readonly Occurrence[];
  private readonly nodes = PersistentMap<CongruenceClass, Observed>().asMutable();
  readonly first: Observed;

  constructor(analysis: Analysis, options: BehaviourOptions) {
    const { state, occurrences } = start(analysis.program.system);
    this.analysis = analysis;
    this.options = options;
    this.occurrences = occurrences;
    this.first = this.nodeOf(state);
  }

  edgesOf(node: Observed): readonly Edge<Observed>[] {
    const nodeOf = this.nodeOf.bind(this);
    node.edges ??= Array.from(reductions(node.state as State, "distinct"), ({ fired, target }) => {
      let known: Observed | undefined;
      return {
        barb: this.barbOf(this.analysis.program.actionNodes[fired[0].number]),
        // Most edges are never followed.
        get target(): Observed {
          known ??= nodeOf(target);
          return known;
        },
      };
    });
    return node.edges;
  }

  private barbOf(action: number): string | undefined {
    const { groups, groupOf } = this.analysis.program;
    const { barb } = groups.at(groupOf[action]);
    return barb !== undefined && this.options.isSeen(barb) ? barb : undefined;
  }

  private nodeOf(reached: State): Observed {
    const state = this.options.inertFirst ? this.settle(reached) : reached;
    const key = classOf(state);
    const node = this.nodes.get(key) ?? { state };
    if (this.nodes.set(key, node).size > this.options.maxStates) throw new LimitReached("states");
    return node;
  }

  private inertReduction(state: State, action: NodeId): { move: Move; reduction: Reduction } | undefined {
    const { program } = this.analysis;
    const group = program.groupOf[action];
    const { barb, sides } = program.groups.at(group);
    const isSend = program.role[action] === SEND;
    const moves =
      barb === undefined && harmlessGroups(this.analysis).has(group)
        ? sides[Number(isSend)].map((partner) => (isSend ? [action, partner] : [partner, action]))
        : [fixedMove(this.analysis, action)];
    for (const move of moves) {
      const reduction =
        move &&
        reduce(
          state,
          move.map((node) => this.occurrences[program.number[node]]),
        );
      if (reduction) return { move, reduction };
    }
    return undefined;
  }

  /** The tables only suggest what to try next. A move that they missed would still be found by `edgesOf`. */
  private settle(from: State): State {
    const { program } = this.analysis;
    let state = from;
    let suggested = new Set(activeActions(state).map(({ number }) => program.actionNodes[number]));
    while (suggested.size > 0) {
      const followers = new Set<number>();
      const filled = new Set<number>();
      for (const action of suggested) {
        const found = this.barbOf(action) === undefined ? this.inertReduction(state, action) : undefined;
        if (!found) continue;
        const { move, reduction } = found;
        state = reduction.target;
        for (const node of move) {
          if (program.followerOf(node) !== NONE) followers.add(program.followerOf(node));
          for (const slot of program.gives.at(node)) filled.add(slot);
        }
      }
      const starting = [...followers].flatMap((node) => borderActions(program, node, "first"));
      suggested = new Set(starting.concat([...filled].flatMap((slot) => program.slots.at(slot).neededBy)));
    }
    return state;
  }
}
