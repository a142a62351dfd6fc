// The graph of points: each state, with as much of the way to it as the atoms of a property ask about.

import type { Atom } from "../../calculus/properties/formula.js";
import type { Analysis } from "../../model/analysis/contention.js";
import type { GroupId, SlotId } from "../../model/analysis/program.js";
import { groupsOf, slotsOf } from "../../model/machine/point.js";
import type { StateGraph } from "../../statespace/enumeration/graph.js";
import { StateSet } from "../../statespace/enumeration/state-set.js";
import type { Budget } from "../../support/budget.js";
import { append, getOrAdd, Numbering, product } from "../../support/collections.js";
import type { Search } from "../../support/search.js";

export const [NO, MAYBE, YES] = [0, 1, 2];
/** An edge that is no move. */
const STUTTER = -1;
const BATCH = 4096;

/** What is remembered, as bits: one for an atom that any member makes true, and otherwise one for each member. */
class Memory {
  readonly first: bigint;
  /** By atom, the bits that must all be set. Undefined if it is never true. */
  readonly masks = new Map<Atom, bigint | undefined>();
  /** By condition, the bits that say that it held and that it did not. */
  readonly conditions = new Map<string, readonly [bigint, bigint]>();
  private readonly system: Analysis;
  private readonly byGroup = new Map<GroupId, bigint>();
  private readonly bySlot = new Map<SlotId, bigint>();
  private readonly decisions = new Map<GroupId, (readonly [bigint, bigint])[]>();
  private bits = 0n;

  constructor(system: Analysis, atoms: readonly Atom[]) {
    const { program } = system;
    this.system = system;
    for (const atom of atoms) {
      if (atom.kind === "ran") this.watch(atom, this.byGroup, groupsOf(program, atom.steps));
      else if (atom.kind === "has") {
        const { slots, isComplete } = slotsOf(program, atom);
        if (isComplete || !atom.all) this.watch(atom, this.bySlot, slots);
      } else if (atom.kind === "condition") {
        const outcomes = [this.freshBit(), this.freshBit()] as const;
        this.conditions.set(atom.name, outcomes);
        this.masks.set(atom, outcomes[0]);
        for (const group of groupsOf(program, atom.steps)) append(this.decisions, group, outcomes);
      }
    }
    this.first = [...this.bySlot].reduce(
      (bits, [slot, bit]) => (program.slots.at(slot).initial ? bits | bit : bits),
      0n,
    );
  }

  /** The memories after a move that has this exec or send in it. */
  after(memory: bigint, action: number): bigint[] {
    const { groups, groupOf, gives } = this.system.program;
    const group = groupOf[action];
    const actions =
      groups.barbOf(group) === undefined ? [action] : groups.at(group).sides.flatMap((side) => side.slice(0, 1));
    const slots = actions.flatMap((member) => gives.at(member));
    const next = slots.reduce(
      (bits, slot) => bits | (this.bySlot.get(slot) ?? 0n),
      memory | (this.byGroup.get(group) ?? 0n),
    );
    const open = (this.decisions.get(group) ?? []).filter(([yes, no]) => (memory & (yes | no)) === 0n);
    return Array.from(product(open), (outcomes) => outcomes.reduce((bits, outcome) => bits | outcome, next));
  }

  private freshBit(): bigint {
    return 1n << this.bits++;
  }

  private watch(atom: Atom & { all: boolean }, table: Map<number, bigint>, members: readonly number[]): void {
    const shared = atom.all ? undefined : this.freshBit();
    let mask = shared ?? 0n;
    for (const member of members) {
      const bit = shared ?? this.freshBit();
      table.set(member, (table.get(member) ?? 0n) | bit);
      mask |= bit;
    }
    this.masks.set(atom, mask);
  }
}

export class PointGraph {
  firstEdge: Int32Array = new Int32Array(2);
  target: Int32Array = new Int32Array(0);
  /** By edge, that of the state graph. */
  private source: Int32Array = new Int32Array(0);
  private readonly system: Analysis;
  private readonly graph: StateGraph;
  private readonly atoms: readonly Atom[];
  private readonly budget: Budget;
  private readonly memory: Memory;
  private readonly memories = new Numbering<bigint>();
  /** Three words: the state, the memory, and whether this is the moment before an end. */
  private readonly points: StateSet;

  constructor(system: Analysis, graph: StateGraph, atoms: readonly Atom[], budget: Budget) {
    this.system = system;
    this.graph = graph;
    this.atoms = atoms;
    this.budget = budget;
    this.memory = new Memory(system, atoms);
    this.points = new StateSet(3, budget);
  }

  get states(): number {
    return this.points.size;
  }

  /** Where moves are skipped, the last of them may be all that tells an end from the point before it. */
  *build(skipsMoves: boolean): Search<void> {
    const { graph, budget, points, memories } = this;
    const stutters = skipsMoves && this.atoms.some(({ kind }) => kind === "finished" || kind === "deadlock");
    const key = new Int32Array(3);
    const pointOf = (state: number, memory: number, isEarly = stutters && this.isNormal(state)): number => {
      key[0] = state;
      key[1] = memory;
      key[2] = Number(isEarly);
      return points.add(key);
    };
    let edges = 0;
    const link = (source: number, to: number): void => {
      if (edges === this.target.length)
        [this.target, this.source] = [this.target, this.source].map((column) => budget.grown(column, 64));
      this.source[edges] = source;
      this.target[edges++] = to;
    };
    const known = new Map<number, number[]>();
    const after = (memory: number, label: number): number[] =>
      getOrAdd(known, memory * graph.labels.length + label, () => {
        budget.reserve(400);
        return this.memory
          .after(memories.keys[memory], graph.labels[label].action)
          .map((remembered) => memories.numberOf(remembered));
      });
    pointOf(0, memories.numberOf(this.memory.first));
    for (let point = 0; point < points.size; point++) {
      const [state, memory] = [this.word(point, 0), this.word(point, 1)];
      if (this.word(point, 2)) link(STUTTER, pointOf(state, memory, false));
      for (let edge = graph.firstEdge[state]; state < graph.expanded && edge < graph.firstEdge[state + 1]; edge++)
        for (const next of after(memory, graph.label[edge])) link(edge, pointOf(graph.target[edge], next));
      if (point + 2 > this.firstEdge.length) this.firstEdge = budget.grown(this.firstEdge, 0);
      this.firstEdge[point + 1] = edges;
      if (!graph.limit) budget.admit(points.size);
      if (point % BATCH > 0) continue;
      budget.report(point);
      yield;
    }
  }

  /** Whether its moves are not known. */
  isOpen(point: number): boolean {
    return this.word(point, 0) >= this.graph.expanded;
  }

  isEnd(point: number): boolean {
    return !this.isOpen(point) && this.firstEdge[point] === this.firstEdge[point + 1];
  }

  edgesOfGraph(path: readonly number[]): number[] {
    return path.map((edge) => this.source[edge]).filter((edge) => edge !== STUTTER);
  }

  declinedAt(point: number): string[] {
    const memory = this.memories.keys[this.word(point, 1)];
    return [...this.memory.conditions].flatMap(([name, [, no]]) => ((memory & no) === 0n ? [] : name));
  }

  valuesOf(atom: Atom): Uint8Array {
    const values = new Uint8Array(this.states);
    if (atom.kind !== "enabled" && atom.kind !== "finished" && atom.kind !== "deadlock") {
      const mask = this.memory.masks.get(atom);
      const holds = this.memories.keys.map((memory) => mask !== undefined && (memory & mask) === mask);
      return values.map((_, point) => (holds[this.word(point, 1)] ? YES : NO));
    }
    const holds =
      atom.kind === "enabled"
        ? this.enabling(atom)
        : (state: number): boolean =>
            this.isNormal(state) && this.graph.isFinished(state) === (atom.kind === "finished");
    return values.map((_, point) => {
      if (this.isOpen(point)) return MAYBE;
      return holds(this.word(point, 0)) ? (this.word(point, 2) ? MAYBE : YES) : NO;
    });
  }

  private enabling({ all, steps }: { all: boolean; steps: readonly string[] }): (state: number) => boolean {
    const { firstEdge, label, labels } = this.graph;
    const wanted = new Set(groupsOf(this.system.program, steps));
    const isWanted = labels.map(({ group }) => wanted.has(group));
    return (state) => {
      const found = label.subarray(firstEdge[state], firstEdge[state + 1]).filter((candidate) => isWanted[candidate]);
      return all ? found.length >= wanted.size && new Set(found).size === wanted.size : found.length > 0;
    };
  }

  private isNormal(state: number): boolean {
    return state < this.graph.expanded && this.graph.firstEdge[state] === this.graph.firstEdge[state + 1];
  }

  private word(point: number, index: number): number {
    return this.points.words[3 * point + index];
  }
}
