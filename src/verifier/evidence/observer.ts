// What an observer can see a system do, worked out with the reference rules alone.
import { Map as PersistentMap } from "immutable";
import { type CongruenceClass, classOf } from "../../semantics/congruence.js";
import { activeActions, reduce, reductions } from "../../semantics/rules.js";
import { type Occurrence, type State, start } from "../../semantics/state.js";
import { type Analysis, fixedMove } from "../../structure/contention.js";
import { borderActions, NONE } from "../../structure/program.js";
import { LimitReached } from "../../support/budget.js";
import { type Recursion, recurse } from "../../support/collections.js";
import type { FormulaNode } from "../finding.js";

export interface ObserverOptions {
  /** Steps outside this set count as silent. */
  readonly observed: ReadonlySet<string> | undefined;
  /** Whether to fire silent moves that are in no conflict at once, and not in every order. Large systems need it. */
  readonly inertFirst: boolean;
  readonly maxStates: number;
}

interface Node {
  readonly state: State;
  edges?: { readonly barb: string | undefined; readonly target: Node }[];
}

export class Observer {
  private readonly analysis: Analysis;
  private readonly options: ObserverOptions;
  private readonly occurrences: readonly Occurrence[];
  private readonly nodes = PersistentMap<CongruenceClass, Node>().asMutable();
  private readonly first: Node;

  constructor(analysis: Analysis, options: ObserverOptions) {
    const { state, occurrences } = start(analysis.program.system);
    this.analysis = analysis;
    this.options = options;
    this.occurrences = occurrences;
    this.first = this.nodeOf(state);
  }

  canRun(steps: readonly string[]): boolean {
    const seen = steps.filter((step) => this.options.observed?.has(step) !== false);
    return seen.reduce((nodes, step) => this.after(nodes, step), this.after([this.first], null)).length > 0;
  }

  satisfies(formula: readonly FormulaNode[]): boolean {
    const known = formula.map(() => new Map<Node, boolean>());
    const after = this.after.bind(this);
    function* holds(node: Node, index: number): Recursion<boolean> {
      let result = known[index].get(node);
      if (result !== undefined) return result;
      const { step, all, none } = formula[index];
      result = false;
      for (const next of after([node], step)) {
        result = true;
        for (const part of all) result &&= yield holds(next, part);
        for (const part of none) result &&= !(yield holds(next, part));
        if (result) break;
      }
      known[index].set(node, result);
      return result;
    }
    return recurse(holds(this.first, formula.length - 1));
  }

  /** The normal forms that silent moves lead to. */
  ends(): State[] {
    return this.after([this.first], null)
      .filter((node) => this.edgesOf(node).length === 0)
      .map(({ state }) => state);
  }

  /** Where the step, or no step, can lead, with any silent moves around it. */
  private after(nodes: readonly Node[], step: string | null): Node[] {
    const targets = (node: Node, barb: string | undefined): Node[] =>
      this.edgesOf(node).flatMap((edge) => (edge.barb === barb ? [edge.target] : []));
    const reached = new Set(step === null ? nodes : this.after(nodes, null).flatMap((node) => targets(node, step)));
    for (const node of reached) for (const next of targets(node, undefined)) reached.add(next);
    return [...reached];
  }

  private edgesOf(node: Node): NonNullable<Node["edges"]> {
    node.edges ??= Array.from(reductions(node.state, "distinct"), ({ fired, target }) => ({
      barb: this.barbOf(this.analysis.program.actionNodes[fired[0].number]),
      target: this.nodeOf(target),
    }));
    return node.edges;
  }

  private barbOf(action: number): string | undefined {
    const { groups, groupOf } = this.analysis.program;
    const { barb } = groups[groupOf[action]];
    return barb !== undefined && this.options.observed?.has(barb) !== false ? barb : undefined;
  }

  private nodeOf(reached: State): Node {
    const state = this.options.inertFirst ? this.settle(reached) : reached;
    const key = classOf(state);
    const node = this.nodes.get(key) ?? { state };
    if (this.nodes.set(key, node).size > this.options.maxStates) throw new LimitReached("states");
    return node;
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
        const move = this.barbOf(action) === undefined ? fixedMove(this.analysis, action) : undefined;
        const reduction =
          move &&
          reduce(
            state,
            move.map((node) => this.occurrences[program.number[node]]),
          );
        if (!move || !reduction) continue;
        state = reduction.target;
        for (const node of move) {
          if (program.follower[node] !== NONE) followers.add(program.follower[node]);
          for (const slot of program.gives[node]) filled.add(slot);
        }
      }
      const starting = [...followers].flatMap((node) => borderActions(program, node, "first"));
      suggested = new Set(starting.concat([...filled].flatMap((slot) => program.slots[slot].neededBy)));
    }
    return state;
  }
}
