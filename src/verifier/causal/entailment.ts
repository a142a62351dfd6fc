// Decides whether, in every run of one system, one gate being true means that another is.
// Needs: the gates and causes of causes.ts.
// Cost: a short search back for most questions. Otherwise a linear run for each clause of the goal, and there can be
// exponentially many, so the effort is bounded. Argument: docs/proofs.md#comparing-causes.

import { Effort } from "../../support/budget.js";
import { Pairs } from "../../support/hashing.js";
import { IntList, NONE, Rows } from "../../support/rows.js";
import type { Causes } from "./causes.js";
import type { GateId } from "./gates.js";
import { AND, ATOM, type Gates, OR, TRUE } from "./gates.js";

const NEVER = 0x7fffffff;
const BASE_EFFORT = 50_000_000;
const EFFORT_PER_GATE = 500;

/** The run in which every event happens as early as it can. */
interface Schedule {
  /** By gate, the round in which it becomes true. */
  readonly round: Int32Array;
  /** By gate, an input that it cannot do without; -1 if there is none. */
  readonly support: Int32Array;
  readonly order: Int32Array;
}

/** The place in preorder of a gate that never becomes true. It is in the range of no gate that does. */
const UNPLACED = -2;

export class Entailment {
  private readonly gates: Gates;
  private readonly causes: Causes;
  /** By gate, the gates and atoms that it feeds. */
  private readonly feeds: Rows;
  private readonly earliest: Schedule;
  /** The forest of supports in preorder: a gate rests on another when its number falls in the other's range. */
  private readonly preorder: Int32Array;
  private readonly descendants: Int32Array;
  private readonly answered = new Pairs();
  private readonly unmetClauses = new Map<number, number[]>();
  private readonly effort: Effort;

  constructor(gates: Gates, causes: Causes) {
    this.gates = gates;
    this.causes = causes;
    this.effort = new Effort(BASE_EFFORT + EFFORT_PER_GATE * gates.count);
    this.feeds = Rows.collect(gates.count, (link) => {
      const { start, cells } = gates.inputs;
      for (let gate = 0; gate < gates.count; gate++)
        for (let i = start[gate]; i < start[gate + 1]; i++) link(cells[i], gate);
      for (const atom of causes.events) link(causes.ready[atom], atom);
    });
    this.earliest = this.schedule(new Set());
    const { order, support } = this.earliest;
    this.descendants = new Int32Array(support.length).fill(1);
    for (const gate of order.toReversed())
      if (support[gate] >= 0) this.descendants[support[gate]] += this.descendants[gate];
    this.preorder = new Int32Array(support.length).fill(UNPLACED);
    const nextFree = new Int32Array(support.length + 1);
    for (const gate of order) {
      this.preorder[gate] = nextFree[support[gate] + 1];
      nextFree[support[gate] + 1] += this.descendants[gate];
      nextFree[gate + 1] = this.preorder[gate] + 1;
    }
  }

  roundOf(gate: GateId): number {
    return this.earliest.round[gate];
  }

  /** A set of atoms that `goal` needs one of, although `given` can be true without any; undefined if there is none. */
  unmetClause(given: GateId, goal: GateId): number[] | undefined {
    if (given === goal || this.roundOf(given) === NEVER) return undefined;
    const question = this.answered.find(given, goal);
    if (question !== NONE) return this.unmetClauses.get(question);
    // A search that runs out of effort throws, and so leaves no answer behind.
    const clause = this.findUnmetClause(given, goal);
    const answer = this.answered.numberOf(given, goal);
    if (clause) this.unmetClauses.set(answer, clause);
    return clause;
  }

  /** The conjuncts of `goal` that are not evidently true when `given` is. */
  doubtful(given: GateId, goal: GateId): number[] {
    const { gates } = this;
    const direct = (gate: GateId): boolean =>
      gate === given || (gates.kindOf(given) === AND && gates.inputs.includes(given, gate));
    const conjuncts = gates.leaves(goal, (gate) => gates.kindOf(gate) === AND && !direct(gate));
    // One walk over `given` costs less than a search for each of many conjuncts.
    const evident = new Set(conjuncts.length > 16 ? gates.leaves(given, (gate) => gates.kindOf(gate) === AND) : []);
    this.effort.spend(conjuncts.length + evident.size);
    return conjuncts.filter((gate) => !direct(gate) && !evident.has(gate) && !this.restsOn(given, gate));
  }

  private findUnmetClause(given: GateId, goal: GateId): number[] | undefined {
    const { gates } = this;
    for (const conjunct of this.doubtful(given, goal)) {
      const alternatives = gates.kindOf(conjunct) === OR ? gates.inputs.at(conjunct) : [];
      if (alternatives.some((alternative) => this.doubtful(given, alternative).length === 0)) continue;
      for (const clause of gates.clauses(conjunct, this.effort)) {
        if (clause.some((atom) => this.restsOn(given, atom))) continue;
        if (this.schedule(new Set(clause)).round[given] !== NEVER) return clause;
      }
    }
    return undefined;
  }

  /** Searches back through everything that `given` must wait for, but not past the round of `goal`. */
  private restsOn(given: GateId, goal: GateId): boolean {
    const { gates, preorder, descendants } = this;
    const { round } = this.earliest;
    if (round[goal] > round[given]) return false;
    const seen = new Set([given]);
    for (const gate of seen) {
      if (preorder[gate] >= preorder[goal] && preorder[gate] < preorder[goal] + descendants[goal]) return true;
      if (gates.kindOf(gate) === OR) continue;
      if (gates.inputs.includes(gate, goal)) return true;
      const inputs = gates.kindOf(gate) === ATOM ? [this.causes.ready[gate]] : gates.inputs.at(gate);
      this.effort.spend(1 + inputs.length);
      for (const input of inputs) if (round[input] >= round[goal]) seen.add(input);
    }
    return false;
  }

  private schedule(without: ReadonlySet<number>): Schedule {
    const { gates } = this;
    const { start, cells } = this.feeds;
    this.effort.spend(3 * gates.count);
    const round = new Int32Array(gates.count).fill(NEVER);
    const support = new Int32Array(gates.count).fill(-1);
    const missing = new Int32Array(gates.count);
    for (let gate = 0; gate < gates.count; gate++)
      missing[gate] = gates.kindOf(gate) === AND ? gates.inputs.sizeOf(gate) : 1;
    const order = new IntList(gates.count);
    for (let now = 0, wave = [TRUE]; wave.length > 0; now++) {
      const nextWave: number[] = [];
      for (const gate of wave) {
        round[gate] = now;
        order.push(gate);
        for (let i = start[gate]; i < start[gate + 1]; i++) {
          const fed = cells[i];
          if (--missing[fed] !== 0 || without.has(fed)) continue;
          if (gates.kindOf(fed) !== OR) support[fed] = gate;
          (gates.kindOf(fed) === ATOM ? nextWave : wave).push(fed);
        }
      }
      wave = nextWave;
    }
    return { round, support, order: order.view() };
  }
}
