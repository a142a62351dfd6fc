// State graphs held in memory, for the checks that need more than counts.

import { type Exec, labelOf, type Send } from "../../calculus/syntax/terms.js";
import { type Analysis, analyse } from "../../model/analysis/contention.js";
import type { Move, Program } from "../../model/analysis/program.js";
import { Machine } from "../../model/machine/machine.js";
import { MachineBudget } from "../../model/machine/machine-budget.js";
import { type CompiledNet, compileNet, compilingNet, isFilled, type NetOptions } from "../../model/petri/net.js";
import { attempt, Budget, type Limit, LimitReached, type Limits } from "../../support/budget.js";
import { Numbering } from "../../support/collections.js";
import { finish, type Search } from "../../support/search.js";
import { StateSet } from "./state-set.js";
import { Successors } from "./successors.js";

export interface Label {
  readonly text: string;
  /** Undefined for a silent move. */
  readonly barb: string | undefined;
  readonly group: number;
  /** An exec or a send that has this label. */
  readonly action: number;
}

/** States are numbered breadth first from 0. State `s` has the edges `firstEdge[s]` up to `firstEdge[s + 1]`. */
export interface StateGraph {
  readonly states: number;
  /** The states whose edges are known: all of them, unless a limit was reached. */
  readonly expanded: number;
  readonly limit: Limit | undefined;
  readonly firstEdge: Int32Array;
  readonly target: Int32Array;
  readonly label: Int32Array;
  readonly labels: readonly Label[];
  /** For a normal form: whether every trace is `0`, and whether a slot is filled. */
  isFinished(state: number): boolean;
  isPresent(state: number, slot: number): boolean;
  /** The machine that has taken these edges from the first state. */
  follow(edges: readonly number[]): Machine;
}

class Edges {
  expanded = 0;
  count = 0;
  firstEdge: Int32Array = new Int32Array(2);
  target: Int32Array = new Int32Array(0);
  label: Int32Array = new Int32Array(0);
  readonly labels: Label[] = [];
  private readonly numbering = new Numbering<string>();
  private readonly program: Program;
  private readonly budget: Budget;

  constructor(program: Program, budget: Budget) {
    this.program = program;
    this.budget = budget;
  }

  labelNumber(action: number): number {
    const text = moveLabel(this.program, action);
    const group = this.program.groupOf[action];
    const { barb } = this.program.groups.at(group);
    const number = this.numbering.numberOf(text);
    this.labels[number] ??= { text, group, barb, action };
    return number;
  }

  add(label: number, target: number): void {
    if (this.count === this.label.length) {
      this.target = this.budget.grown(this.target, 64);
      this.label = this.budget.grown(this.label, 64);
    }
    this.label[this.count] = label;
    this.target[this.count++] = target;
  }

  closeState(): void {
    if (this.expanded + 2 > this.firstEdge.length) this.firstEdge = this.budget.grown(this.firstEdge, 0);
    this.firstEdge[this.expanded + 1] = this.count;
    this.expanded++;
  }

  finish(outcome: unknown): Pick<StateGraph, "expanded" | "limit" | "firstEdge" | "target" | "label" | "labels"> {
    const { expanded, firstEdge, target, label, labels } = this;
    const limit = outcome instanceof LimitReached ? outcome.limit : undefined;
    return { expanded, limit, firstEdge, target, label, labels };
  }

  /** The machine's enabled moves that have an edge's label. */
  movesFor(machine: Machine, edge: number, kind: "movesOf" | "distinctMovesOf"): Move[] {
    const { group, text } = this.labels[this.label[edge]];
    return [...machine[kind](group)].filter((move) => moveLabel(this.program, move[0]) === text);
  }
}

/** The label of a move, from its first action, which is an exec or the send. */
export function moveLabel(program: Program, action: number): string {
  return labelOf(program.actionAt(action) as Exec | Send);
}

function lost(): never {
  throw new Error("an edge of the state graph matches no move");
}

/** The machine's move for a transition of its net. `read` gives the fields after it. */
export function moveFor(machine: Machine, net: CompiledNet, transition: number, read: (field: number) => number): Move {
  const { action, move } = net.transitions[transition];
  return move ?? moveLike(machine, action, () => net.traces(read));
}

/** The enabled move with the label of an action that leaves these traces. */
function moveLike(machine: Machine, action: number, tracesAfter: () => number[]): Move {
  const { program } = machine.analysis;
  const label = moveLabel(program, action);
  const moves = [...machine.movesOf(program.groupOf[action])].filter((move) => moveLabel(program, move[0]) === label);
  const wanted = moves.length > 1 && tracesAfter().join();
  return moves.find((move) => !wanted || machine.after(move).traces().join() === wanted) ?? lost();
}

/** Calls `advance` until it has no more to do. Returns the limit that stopped it, if one did. */
function* inBatches(advance: () => boolean): Search<LimitReached | undefined> {
  for (;;) {
    const outcome = attempt(advance);
    if (outcome !== true) return outcome || undefined;
    yield;
  }
}

function* packedGraph(analysis: Analysis, net: CompiledNet, limits: Limits): Search<StateGraph> {
  const { program } = analysis;
  const budget = new Budget(limits, "building the state graph");
  const successors = new Successors(net);
  const { width, enabled } = successors;
  const edges = new Edges(program, budget);
  const labels = Int32Array.from(net.transitions, ({ action }) => edges.labelNumber(action));
  const batch = Math.ceil(2 ** 20 / (labels.length * width + 16));
  let set: StateSet | undefined;
  const successor = new Int32Array(width);
  const outcome = yield* inBatches(() => {
    set ??= new StateSet(width, budget);
    const states = set;
    if (states.size === 0) states.add(successors.initial);
    budget.report(edges.expanded);
    for (let state = edges.expanded, end = state + batch; state < end && state < states.size; state++) {
      const { words } = states;
      const count = successors.findEnabled(words, state * width);
      for (let i = 0; i < count; i++) {
        successors.fire(words, state * width, enabled[i], successor);
        edges.add(labels[enabled[i]], states.add(successor));
      }
      budget.admit(states.size);
      edges.closeState();
    }
    return edges.expanded < states.size;
  });
  const words = set?.words ?? successors.initial;
  return {
    ...edges.finish(outcome),
    states: set?.size ?? 1,
    isFinished: (state) => successors.actionsLeft(words, state * width) === 0,
    isPresent: (state, slot) => isFilled(program, net, slot, (field) => successors.read(words, state * width, field)),
    follow: (path) => {
      const machine = new Machine(analysis);
      for (const edge of path) {
        const read = (field: number): number => successors.read(words, edges.target[edge] * width, field);
        machine.fire(moveLike(machine, edges.labels[edges.label[edge]].action, () => net.traces(read)));
      }
      return machine;
    },
  };
}

const MACHINE_BATCH = 2000;

/**
 * The graph by way of machines: slow, but it needs no tables. Moves in no conflict that `isInert` accepts are fired as
 * soon as they can be, and make no states or edges of their own.
 */
export function* machineGraph(
  analysis: Analysis,
  limits: Limits,
  isInert?: (move: Move) => boolean,
): Search<StateGraph> {
  const { program } = analysis;
  const budget = new MachineBudget(limits, "building the state graph");
  const edges = new Edges(program, budget);
  const settled = (machine: Machine): Machine => (isInert ? machine.settle(isInert) : machine);
  const keys = new Numbering<string>();
  const machines: (Machine | undefined)[] = [];
  const numberOf = (machine: Machine): number => {
    const key = machine.key();
    const number = keys.numberOf(key);
    if (number < machines.length) return number;
    budget.keep(machine, key);
    return machines.push(machine) - 1;
  };
  const outcome = yield* inBatches(() => {
    if (machines.length === 0) numberOf(settled(new Machine(analysis)));
    for (let work = 0; work < MACHINE_BATCH && edges.expanded < machines.length; work += program.size) {
      const state = edges.expanded;
      const machine = machines[state] ?? lost();
      const seen = new Set<string>();
      for (const move of isInert ? machine.distinctMoves() : machine.moves()) {
        const label = edges.labelNumber(move[0]);
        const target = numberOf(settled(machine.after(move)));
        if (!seen.has(`${label},${target}`)) edges.add(label, target);
        seen.add(`${label},${target}`);
      }
      edges.closeState();
      if (seen.size > 0) machines[state] = undefined;
    }
    return edges.expanded < machines.length;
  });
  return {
    ...edges.finish(outcome),
    states: Math.max(1, machines.length),
    isFinished: (state) => (machines[state] ?? lost()).isFinished(),
    isPresent: (state, slot) => (machines[state] ?? lost()).present[slot] === 1,
    follow: (path) =>
      path.reduce(
        (machine, edge) => {
          for (const move of edges.movesFor(machine, edge, isInert ? "distinctMovesOf" : "movesOf")) {
            const next = settled(machine.after(move));
            if (next.key() === keys.keys[edges.target[edge]]) return next;
          }
          return lost();
        },
        settled(new Machine(analysis)),
      ),
  };
}

const SMALL = { actions: 100, work: 200_000, states: 10_000 };

/**
 * Tables cover every thread that repeats could leave, which can be far more than a small system ever reaches. Such a
 * system gives its whole graph instead. With neither, the tables would be too large.
 */
export function netOrGraph(
  program: Program,
  limits: Limits,
  options: NetOptions = {},
): { net?: CompiledNet; graph?: StateGraph } {
  if (program.actionNodes.length <= SMALL.actions) {
    const net = compileNet(program, { ...options, maxWork: SMALL.work });
    if (net) return { net };
    const graph = finish(
      machineGraph(analyse(program), { ...limits, maxStates: Math.min(SMALL.states, limits.maxStates) }),
    );
    if (graph.limit !== "states" || limits.maxStates <= SMALL.states) return { graph };
  }
  return { net: compileNet(program, options) };
}

/** Every state and transition, modulo congruence. */
export function* fullGraph(analysis: Analysis, limits: Limits): Search<StateGraph> {
  const isSmall = analysis.program.actionNodes.length <= SMALL.actions;
  const { net, graph } = isSmall
    ? netOrGraph(analysis.program, limits)
    : { net: yield* compilingNet(analysis.program), graph: undefined };
  return net ? yield* packedGraph(analysis, net, limits) : (graph ?? (yield* machineGraph(analysis, limits)));
}

export function* normalFormsOf({ expanded, firstEdge }: StateGraph): Generator<number> {
  for (let state = 0; state < expanded; state++) if (firstEdge[state] === firstEdge[state + 1]) yield state;
}

/** The edges of a shortest path to a state. */
export function pathTo({ firstEdge, target }: StateGraph, goal: number): number[] {
  const reachedBy = new Int32Array(goal + 1);
  const reachedFrom = new Int32Array(goal + 1);
  for (let state = 0, found = 0; found < goal; state++) {
    for (let edge = firstEdge[state]; edge < firstEdge[state + 1] && found < goal; edge++) {
      if (target[edge] <= found) continue;
      reachedBy[++found] = edge;
      reachedFrom[found] = state;
    }
  }
  const path: number[] = [];
  for (let state = goal; state !== 0; state = reachedFrom[state]) path.push(reachedBy[state]);
  return path.reverse();
}
