import type { Analysis } from "../../model/analysis/contention.js";
import type { Move } from "../../model/analysis/program.js";
import { Machine } from "../../model/machine/machine.js";
import { moveLabel } from "../../statespace/enumeration/graph.js";
import { getOrAdd } from "../../support/collections.js";

export interface GraphNode {
  readonly machine: Machine;
  readonly edges: { readonly label: string; readonly to: number }[];
  /** The moves not yet drawn; undefined when there are none. */
  pending: { next: Move; readonly rest: Iterator<Move> } | undefined;
}

const MOVES_AT_ONCE = 12;
const MAX_NODES = 2000;

/** As much of a state graph as has been asked for. With `isFolded`, inert communications happen unseen. */
export class GrowingGraph {
  readonly nodes: GraphNode[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly isFolded: boolean;

  constructor(analysis: Analysis, isFolded: boolean) {
    this.isFolded = isFolded;
    this.add(new Machine(analysis));
  }

  get isComplete(): boolean {
    return this.nodes.every((node) => !node.pending);
  }

  /** Follows some more of one state's moves. */
  expand(number: number): void {
    const node = this.nodes[number];
    for (let count = 0; node?.pending && count < MOVES_AT_ONCE && this.nodes.length < MAX_NODES; count++) {
      const { next, rest } = node.pending;
      const edge = { label: moveLabel(node.machine.analysis.program, next[0]), to: this.add(node.machine.after(next)) };
      if (!node.edges.some(({ label, to }) => label === edge.label && to === edge.to)) node.edges.push(edge);
      node.pending = pendingOf(rest);
    }
  }

  /** Expands breadth first, until there are about this many states. */
  growTo(states: number): void {
    const goal = Math.min(states, MAX_NODES);
    for (const [number, node] of this.nodes.entries())
      while (node.pending && this.nodes.length < goal) this.expand(number);
  }

  private add(machine: Machine): number {
    const { groups, groupOf } = machine.analysis.program;
    if (this.isFolded) machine.settle(([action]) => groups.barbOf(groupOf[action]) === undefined);
    const fresh = (): number => this.nodes.push({ machine, edges: [], pending: pendingOf(machine.moves()) }) - 1;
    return getOrAdd(this.numbers, machine.key(), fresh);
  }
}

function pendingOf(rest: Iterator<Move>): GraphNode["pending"] {
  const { done, value } = rest.next();
  return done ? undefined : { next: value, rest };
}
