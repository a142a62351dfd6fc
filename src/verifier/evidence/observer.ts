// What an observer can see a system or a graph do.
import { type Recursion, recurse } from "../../support/collections.js";
import type { FormulaNode } from "../finding.js";

export interface Edge<Node> {
  /** Undefined if the move is silent. */
  readonly barb: string | undefined;
  readonly target: Node;
}

/** Equal states must be the same node. */
export interface Behaviour<Node> {
  readonly first: Node;
  edgesOf(node: Node): readonly Edge<Node>[];
}

export class Observer<Node> {
  private readonly behaviour: Behaviour<Node>;

  constructor(behaviour: Behaviour<Node>) {
    this.behaviour = behaviour;
  }

  /** Where these steps can lead, with any silent moves around them. */
  reached(steps: readonly string[]): Node[] {
    return steps.reduce((nodes, step) => this.closure(this.targets(nodes, step)), this.closure([this.behaviour.first]));
  }

  /** Where the maximal runs with these steps end. */
  ends(steps: readonly string[]): Node[] {
    return this.reached(steps).filter((node) => this.behaviour.edgesOf(node).length === 0);
  }

  satisfies(formula: readonly FormulaNode[]): boolean {
    const known = formula.map(() => new Map<Node, boolean>());
    const closure = this.closure.bind(this);
    const targets = this.targets.bind(this);
    function* meets(node: Node, { all, none }: Pick<FormulaNode, "all" | "none">): Recursion<boolean> {
      for (const part of all) if (!(yield holds(node, part))) return false;
      for (const part of none) if (yield holds(node, part)) return false;
      return true;
    }
    function* definition(node: Node, part: FormulaNode): Recursion<boolean> {
      const { step, from } = part;
      const starts: Node[] = [];
      for (const start of closure([node])) if (!from || (yield meets(start, from))) starts.push(start);
      const results = step === null ? [...starts, ...targets(starts, undefined)] : targets(starts, step);
      for (const result of from ? results : closure(results)) if (yield meets(result, part)) return true;
      return false;
    }
    function* holds(node: Node, index: number): Recursion<boolean> {
      const result = known[index].get(node) ?? (yield definition(node, formula[index]));
      known[index].set(node, result);
      return result;
    }
    return recurse(holds(this.behaviour.first, formula.length - 1));
  }

  private targets(nodes: readonly Node[], barb: string | undefined): Node[] {
    return nodes.flatMap((node) =>
      this.behaviour.edgesOf(node).flatMap((edge) => (edge.barb === barb ? [edge.target] : [])),
    );
  }

  private closure(nodes: readonly Node[]): Node[] {
    const reached = new Set(nodes);
    for (const node of reached) for (const next of this.targets([node], undefined)) reached.add(next);
    return [...reached];
  }
}
