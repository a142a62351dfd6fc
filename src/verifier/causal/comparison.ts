// Compares two systems by what their events wait for. docs/proofs.md has the argument.

import { Machine, movesOf } from "../../machine/machine.js";
import { slice } from "../../machine/slice.js";
import { fixedMove } from "../../structure/contention.js";
import type { NodeId } from "../../structure/program.js";
import { ACTION, CHOICE, childrenOf, NONE, slotKey } from "../../structure/program.js";
import { take } from "../../support/collections.js";
import type { Pair } from "../engine.js";
import { type Difference, numbered, runOf, SIDES } from "../finding.js";
import { type Causes, causesOf } from "./causes.js";
import { Entailment } from "./entailment.js";
import type { GateId } from "./gates.js";
import { AND, FALSE, Gates } from "./gates.js";

type Traced = Extract<Difference, { run: unknown }>;

/** Differences looked at in search of the shortest, times the size of the system. */
const SHORTENING_EFFORT = 400_000;

/** Compares what the events of two systems wait for. Sides are 0 and 1. */
export class CausalComparison {
  private readonly gates = new Gates();
  private readonly causes: readonly Causes[];
  private readonly entailments: Entailment[] = [];

  constructor({ systems, hidden }: Pair) {
    this.causes = systems.map((analysis) => causesOf(analysis, this.gates, hidden));
  }

  /** For conflict-free systems: undefined exactly when each of `sides` has only traces that the other has. */
  difference(sides = [0, 1]): Traced | undefined {
    let shortest: Traced | undefined;
    for (const side of sides) {
      const tries = Math.ceil(SHORTENING_EFFORT / (this.causes[side].atomOf.length + 1000));
      for (const [atom, clause] of take(this.escapes(side), tries)) {
        const difference = this.realise(side, atom, clause);
        if (!shortest || difference.run.length < shortest.run.length) shortest = difference;
      }
    }
    return shortest;
  }

  /** For conflict-free systems with these ends: a maximal run of the first that the second cannot match. */
  unrefinedRun(ends: readonly Machine[]): Difference | undefined {
    const [own, other] = this.causes;
    const escaped = this.difference([0]);
    if (escaped) {
      const nodes = new Map(own.analysis.program.actionNodes.map((node) => [own.analysis.program.number[node], node]));
      const machine = new Machine(own.analysis);
      for (const actions of escaped.run) machine.fire(actions.map((number) => nodes.get(number) as number));
      return { ...escaped, run: runOf(machine.settle()), shownAfter: escaped.run.length };
    }
    const happens = (side: number, atom: GateId): boolean =>
      ends[side].isGone(this.causes[side].events.get(atom)?.action ?? NONE);
    const missed = [...other.events.keys()].find((atom) => happens(1, atom) && !happens(0, atom));
    if (missed !== undefined)
      return { side: "left", run: runOf(ends[0]), observed: [this.barbOf(1, missed) as string] };
    if (ends[0].isFinished() === ends[1].isFinished()) return undefined;
    return { side: "left", run: runOf(ends[0]), observed: [], isAboutEnding: true };
  }

  /** Whether the systems have the same conflicts and every event the same causes, which makes them bisimilar. */
  agree(): boolean {
    const [left, right] = this.causes.map(conflictsOf);
    return left === right && [0, 1].every((side) => this.escapes(side).next().done);
  }

  /** For systems that `agree`: whether each datum reaches each location after the same events in both. */
  deliverAlike(): boolean {
    const filled = this.causes.map(
      ({ analysis, filled }) =>
        new Map(analysis.program.slots.map((slot, i) => [slotKey(slot), slot.initial ? -1 : filled[i]])),
    );
    return [0, 1].every((side) =>
      [...filled[side]].every(([slot, own]) => {
        const other = filled[1 - side].get(slot) ?? FALSE;
        return own === other || own < 0 || (other >= 0 && !this.entailment(side).escape(own, other));
      }),
    );
  }

  /**
   * For each event in dispute, the steps that it involves. An observer who sees all of these can tell the systems apart,
   * if anyone can.
   */
  disputes(): Set<string>[] {
    const { gates } = this;
    const disputes: Set<string>[] = [];
    for (const [side, { analysis, events }] of this.causes.entries()) {
      const { program, discipline } = analysis;
      const isContested = (atom: GateId): boolean =>
        discipline[program.groupOf[events.get(atom)?.action ?? 0]] === "contested";
      const touchesConflict: boolean[] = [];
      for (const [gate, inputs] of gates.inputs.entries()) {
        touchesConflict.push(events.has(gate) ? isContested(gate) : inputs.some((input) => touchesConflict[input]));
      }
      for (const [atom, { ready }] of events) {
        const counterpart = this.causes[1 - side].events.get(atom)?.ready;
        if (counterpart === ready && !touchesConflict[ready] && !isContested(atom)) continue;
        const isShared = (conjunct: GateId): boolean =>
          counterpart !== undefined &&
          !isContested(atom) &&
          !touchesConflict[conjunct] &&
          !this.entailment(1 - side).escape(counterpart, conjunct);
        const own = gates.leaves(ready, (gate) => gates.kind[gate] === AND).filter((conjunct) => !isShared(conjunct));
        if (own.length === 0 && counterpart !== undefined && !isContested(atom)) continue;
        const involved = [atom, ...own.flatMap((conjunct) => gates.atomsOf(conjunct))];
        disputes.push(new Set(involved.flatMap((event) => this.barbOf(side, event) ?? [])));
      }
    }
    return disputes;
  }

  /** The steps of a side that the other side does not have, and then those that wait for something else there. */
  suspects(side: number): string[] {
    const { events } = this.causes[1 - side];
    const differing = [...this.causes[side].events].filter(([atom, { ready }]) => ready !== events.get(atom)?.ready);
    const atoms = differing.map(([atom]) => atom).sort((a, b) => Number(events.has(a)) - Number(events.has(b)));
    return [...new Set(atoms.flatMap((atom) => this.barbOf(side, atom) ?? []))];
  }

  private entailment(side: number): Entailment {
    this.entailments[side] ??= new Entailment(this.gates, this.causes[side]);
    return this.entailments[side];
  }

  private barbOf(side: number, atom: GateId): string | undefined {
    const { analysis, events } = this.causes[side];
    const event = events.get(atom);
    return event && analysis.program.groups[analysis.program.groupOf[event.action]].barb;
  }

  /** Events that can happen on this side with none of some events that the other side needs one of. Earliest first. */
  private *escapes(side: number): Generator<[atom: GateId, clause: number[]]> {
    const there = (atom: GateId): number => this.causes[1 - side].events.get(atom)?.ready ?? FALSE;
    const differing = [...this.causes[side].events].filter(([atom, { ready }]) => ready !== there(atom));
    if (differing.length === 0) return;
    const entailment = this.entailment(side);
    for (const [atom, { ready }] of differing.sort(([a], [b]) => entailment.roundOf(a) - entailment.roundOf(b))) {
      const clause = entailment.escape(ready, there(atom));
      if (clause) yield [atom, clause];
    }
  }

  private realise(side: number, atom: GateId, clause: number[]): Traced {
    const { analysis, atomOf, events } = this.causes[side];
    const held = new Set(clause).add(atom);
    const machine = new Machine(analysis).settle(([action]) => !held.has(atomOf[action]));
    const last = fixedMove(analysis, events.get(atom)?.action ?? 0);
    if (!last?.every((action) => machine.isReady(action))) throw new Error("a causal difference has no run");
    const moves = [...movesOf(machine.history), last];
    const run = numbered(
      analysis.program,
      slice(analysis, moves, (index) => index === moves.length - 1),
    );
    const waitsFor = [
      ...new Set(clause.flatMap((cause) => (cause === atom ? [] : (this.barbOf(1 - side, cause) ?? [])))),
    ];
    return { side: SIDES[side], run, waitsFor, observed: [...new Set(waitsFor).add(this.barbOf(side, atom) ?? "")] };
  }
}

/** The contested actions and the branches that they stand in, as text. */
function conflictsOf({ analysis: { program, discipline }, atomOf }: Causes): string {
  const sorted = (parts: string[]): string => parts.filter(Boolean).sort().join(" ");
  const describe = (node: NodeId): string[] => {
    if (program.kind[node] === ACTION)
      return discipline[program.groupOf[node]] === "contested" ? [`${atomOf[node]}`] : [];
    const operands: string[][] = [];
    for (const child of childrenOf(program, node)) operands.push(describe(child));
    return program.kind[node] === CHOICE ? [`(${operands.map(sorted).sort().join("+")})`] : operands.flat();
  };
  return sorted(program.roots.flatMap(describe));
}
