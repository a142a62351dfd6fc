// Compares two systems by what their events wait for. Each event has a monotone formula over other events on each side.
// If one side can make it ready without any event of some clause of the other's formula, that is a run which only this
// side has.
// Needs: conflict-free systems for an exact answer. With conflicts, only `agree` proves anything.
// Cost: linear where the formulas are equal. Each that differs takes an entailment, whose effort is bounded. Argument:
// Theorem B in docs/proofs.md#comparing-causes, and docs/proofs.md#watching-fewer-steps.

import { fixedMove } from "../../model/analysis/contention.js";
import type { NodeId } from "../../model/analysis/program.js";
import { ACTION, CHOICE, childrenOf, NONE } from "../../model/analysis/program.js";
import { movesOf } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";
import { slice } from "../../model/machine/slice.js";
import { take } from "../../support/collections.js";
import type { Pair } from "../engine.js";
import { type Difference, numbered, runOf, SIDES } from "../finding.js";
import { type Causes, causesOf } from "./causes.js";
import { Entailment } from "./entailment.js";
import type { GateId } from "./gates.js";
import { AND, FALSE, type Gates } from "./gates.js";

type Traced = Extract<Difference, { run: unknown }>;

/** Differences looked at in search of the shortest, times the size of the system. */
const SHORTENING_EFFORT = 400_000;

/** Compares what the events of two systems wait for. Sides are 0 and 1. */
export class CausalComparison {
  private readonly gates: Gates;
  private readonly causes: readonly Causes[];
  private readonly entailments: Entailment[] = [];

  constructor(pair: Pair) {
    ({ gates: this.gates, causes: this.causes } = causesOf(pair));
  }

  /** For conflict-free systems: undefined exactly when each of `sides` has only traces that the other has. */
  difference(sides = [0, 1]): Traced | undefined {
    let shortest: Traced | undefined;
    for (const side of sides) {
      const tries = Math.ceil(SHORTENING_EFFORT / (this.causes[side].atomOf.length + 1000));
      for (const [atom, clause] of take(this.mismatches(side), tries)) {
        const difference = this.realise(side, atom, clause);
        if (!shortest || difference.run.length < shortest.run.length) shortest = difference;
      }
    }
    return shortest;
  }

  /** For conflict-free systems with these ends: a maximal run of the first that the second cannot match. */
  unrefinedRun(ends: readonly Machine[]): Difference | undefined {
    const [ours, other] = this.causes;
    const extraTrace = this.difference([0]);
    if (extraTrace) {
      const { number } = ours.analysis.program;
      const fired = new Set(extraTrace.run.flat());
      const nodes = new Map(
        ours.analysis.program.actionsWhere((node) => fired.has(number[node])).map((node) => [number[node], node]),
      );
      const machine = new Machine(ours.analysis);
      for (const actions of extraTrace.run) machine.fire(actions.map((action) => nodes.get(action) as NodeId));
      return { ...extraTrace, run: runOf(machine.settle()), shownAfter: extraTrace.run.length };
    }
    const happens = (side: number, atom: GateId): boolean => ends[side].isGone(this.causes[side].actionOf[atom]);
    const missed = other.events.find((atom) => happens(1, atom) && !happens(0, atom));
    if (missed !== undefined)
      return { side: "left", run: runOf(ends[0]), observed: [this.barbOf(1, missed) as string] };
    if (ends[0].isFinished() === ends[1].isFinished()) return undefined;
    return { side: "left", run: runOf(ends[0]), observed: [], isAboutEnding: true };
  }

  /** Whether the systems have the same conflicts and every event the same causes, which makes them bisimilar. */
  agree(): boolean {
    const [left, right] = this.causes.map(conflictsOf);
    return left === right && [0, 1].every((side) => this.mismatches(side).next().done);
  }

  /** For systems that `agree` and start with the same data: whether each datum comes after the same events in both. */
  deliverAlike(): boolean {
    return [0, 1].every((side) => {
      const [here, there] = [this.causes[side], this.causes[1 - side]];
      const [ours, other] = [here.analysis.program.slots, there.analysis.program.slots];
      const counterpartOf = ours.counterpartsIn(other);
      for (let slot = 0; slot < ours.length; slot++) {
        if (ours.initial[slot]) continue;
        const counterpart = counterpartOf(slot);
        if (this.unmetClause(side, here.filled[slot], counterpart === NONE ? FALSE : there.filled[counterpart]))
          return false;
      }
      return true;
    });
  }

  /**
   * For each event in dispute, the steps that it involves. An observer who sees all of these can tell the systems apart,
   * if anyone can.
   */
  disputes(): Set<string>[] {
    const { gates } = this;
    const disputes: Set<string>[] = [];
    for (const [side, { analysis, events, actionOf, ready: readyOf }] of this.causes.entries()) {
      const { program, discipline } = analysis;
      const there = this.causes[1 - side];
      const isContested = (atom: GateId): boolean => discipline[program.groupOf[actionOf[atom]]] === "contested";
      const touchesConflict = new Uint8Array(gates.count);
      for (const atom of events) touchesConflict[atom] = Number(isContested(atom));
      for (let gate = gates.firstCombined; gate < gates.count; gate++)
        touchesConflict[gate] = Number(gates.inputs.at(gate).some((input) => touchesConflict[input]));
      for (const atom of events) {
        const ready = readyOf[atom];
        const counterpart = there.actionOf[atom] === NONE ? undefined : there.ready[atom];
        if (counterpart === ready && !touchesConflict[ready] && !isContested(atom)) continue;
        const isShared = (conjunct: GateId): boolean =>
          counterpart !== undefined &&
          !isContested(atom) &&
          !touchesConflict[conjunct] &&
          !this.entailment(1 - side).unmetClause(counterpart, conjunct);
        const disputed = gates
          .leaves(ready, (gate) => gates.kindOf(gate) === AND)
          .filter((conjunct) => !isShared(conjunct));
        if (disputed.length === 0 && counterpart !== undefined && !isContested(atom)) continue;
        const involved = [atom, ...disputed.flatMap((conjunct) => gates.atomsOf(conjunct))];
        disputes.push(new Set(involved.flatMap((event) => this.barbOf(side, event) ?? [])));
      }
    }
    return disputes;
  }

  /** The steps of a side that the other side does not have, and then those that wait for something else there. */
  suspects(side: number): string[] {
    const [here, there] = [this.causes[side], this.causes[1 - side]];
    const isThere = (atom: GateId): boolean => there.actionOf[atom] !== NONE;
    const atoms = here.events
      .filter((atom) => !isThere(atom) || here.ready[atom] !== there.ready[atom])
      .sort((a, b) => Number(isThere(a)) - Number(isThere(b)));
    return [...new Set(atoms.flatMap((atom) => this.barbOf(side, atom) ?? []))];
  }

  /** Events of which `goal` needs one, and without which this side can still make `given` true. */
  private unmetClause(side: number, given: GateId, goal: GateId): GateId[] | undefined {
    return given === goal ? undefined : this.entailment(side).unmetClause(given, goal);
  }

  private entailment(side: number): Entailment {
    this.entailments[side] ??= new Entailment(this.gates, this.causes[side]);
    return this.entailments[side];
  }

  private barbOf(side: number, atom: GateId): string | undefined {
    const { analysis, actionOf } = this.causes[side];
    return actionOf[atom] === NONE ? undefined : analysis.program.barbAt(actionOf[atom]);
  }

  /** Events that can happen on this side with none of some events that the other side needs one of. Earliest first. */
  private *mismatches(side: number): Generator<[atom: GateId, clause: number[]]> {
    const [here, there] = [this.causes[side].ready, this.causes[1 - side].ready];
    const differing = this.causes[side].events.filter((atom) => here[atom] !== there[atom]);
    if (differing.length === 0) return;
    const entailment = this.entailment(side);
    for (const atom of differing.sort((a, b) => entailment.roundOf(a) - entailment.roundOf(b))) {
      const clause = entailment.unmetClause(here[atom], there[atom]);
      if (clause) yield [atom, clause];
    }
  }

  /** The run that fires an event without those of a clause, cut down to its causes. */
  private realise(side: number, atom: GateId, clause: number[]): Traced {
    const { analysis, atomOf, actionOf } = this.causes[side];
    const held = new Set(clause).add(atom);
    const machine = new Machine(analysis).settle(([action]) => !held.has(atomOf[action]));
    const last = fixedMove(analysis, actionOf[atom]);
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
  const describe = (node: NodeId, into: string[]): string[] => {
    if (program.kind[node] === CHOICE)
      into.push(
        `(${childrenOf(program, node)
          .map((branch) => sorted(describe(branch, [])))
          .sort()
          .join("+")})`,
      );
    else if (program.kind[node] !== ACTION)
      for (let child = node + 1; child < program.end[node]; child = program.end[child]) describe(child, into);
    else if (discipline[program.groupOf[node]] === "contested") into.push(`${atomOf[node]}`);
    return into;
  };
  return sorted(program.roots.flatMap((root) => describe(root, [])));
}
