// A walk through a system. The reference rules make each move; a machine beside them finds the next ones quickly.

import { type Reduction, reduce } from "../../calculus/semantics/rules.js";
import { type Occurrence, type State, start } from "../../calculus/semantics/state.js";
import type { System } from "../../calculus/syntax/terms.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { analyseSystem } from "../../model/analysis/contention.js";
import type { Move } from "../../model/analysis/program.js";
import { Machine } from "../../model/machine/machine.js";
import { moveLabel } from "../../statespace/enumeration/graph.js";
import { take } from "../../support/collections.js";
import { COUNTEREXAMPLE_VERSION, type PathMove } from "../../verifier/evidence/counterexample.js";

/** A small seeded generator (a 32-bit mixer over a counter) of whole numbers below a bound. */
export function seededPicker(seed: number): (bound: number) => number {
  let counter = seed | 0;
  return (bound) => {
    counter = (counter + 0x9e3779b9) | 0;
    const mixed = Math.imul(counter ^ (counter >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 8) % bound;
  };
}

export class Session {
  readonly system: System;
  readonly analysis: Analysis;
  readonly taken: Reduction[] = [];
  machine: Machine;
  private readonly first: State;
  private readonly occurrences: readonly Occurrence[];

  constructor(system: System) {
    this.system = system;
    this.analysis = analyseSystem(system);
    this.machine = new Machine(this.analysis);
    ({ state: this.first, occurrences: this.occurrences } = start(system));
  }

  get state(): State {
    return this.taken.at(-1)?.target ?? this.first;
  }

  get previous(): State {
    return this.taken.at(-1)?.derivation.from ?? this.first;
  }

  get path(): PathMove[] {
    return this.taken.map(({ label, fired }) => ({ label, actions: fired.map(({ number }) => number) }));
  }

  get status(): "running" | "finished" | "deadlock" {
    return this.machine.isFinished() ? "finished" : this.enabled(1).length > 0 ? "running" : "deadlock";
  }

  /** In the form that `replay` reads. */
  savedPath(): string {
    return `${JSON.stringify({ version: COUNTEREXAMPLE_VERSION, kind: "path", path: this.path })}\n`;
  }

  enabled(most: number): PathMove[] {
    return [...take(this.machine.moves(), most)].map((move) => this.described(move));
  }

  /** The reduction that a move would be, if it is one here. */
  preview({ label, actions }: PathMove): Reduction | undefined {
    const fired = actions.flatMap((number) => this.occurrences[number] ?? []);
    const reduction = fired.length === actions.length ? reduce(this.state, fired) : undefined;
    return reduction?.label === label ? reduction : undefined;
  }

  fire(move: PathMove): boolean {
    const reduction = this.preview(move);
    if (!reduction) return false;
    this.taken.push(reduction);
    this.machine.fire(this.nodesOf(move));
    return true;
  }

  undo(count: number): void {
    this.taken.length = Math.max(0, this.taken.length - count);
    this.machine = new Machine(this.analysis);
    for (const move of this.path) this.machine.fire(this.nodesOf(move));
  }

  /** Fires communications until none is enabled. */
  communicate(): void {
    const { groups } = this.analysis.program;
    for (let before = -1; before < this.taken.length; ) {
      before = this.taken.length;
      for (const group of groups.where((candidate) => !groups.isStep(candidate)))
        while (this.fireOneOf(group, () => 0));
    }
  }

  /** Fires up to `count` moves, each of a step or channel drawn from those that can move. */
  wander(count: number, pick: (bound: number) => number): void {
    const { program } = this.analysis;
    const { groups, groupOf } = program;
    const goal = this.taken.length + count;
    for (let before = -1; before < this.taken.length && this.taken.length < goal; ) {
      before = this.taken.length;
      const ready = [
        ...new Set(program.actionsWhere((action) => this.machine.isReady(action)).map((action) => groupOf[action])),
      ];
      // A large system is not scanned again after every move.
      const batch = Math.ceil(groups.length / 200);
      while (ready.length > 0 && this.taken.length < Math.min(goal, before + batch))
        this.fireOneOf(ready.splice(pick(ready.length), 1)[0], pick);
    }
  }

  /** Tries to do what another system did: the same move, or for a step, the same step after any communications. */
  imitate({ label }: PathMove): boolean {
    const attempt = (): boolean => {
      for (const move of this.machine.moves())
        if (this.described(move).label === label) return this.fire(this.described(move));
      return false;
    };
    if (attempt()) return true;
    if (!label.startsWith("exec")) return false;
    this.communicate();
    return attempt();
  }

  private fireOneOf(group: number, pick: (bound: number) => number): boolean {
    const moves = [...take(this.machine.movesOf(group), 16)];
    return moves.length > 0 && this.fire(this.described(moves[pick(moves.length)]));
  }

  private nodesOf({ actions }: PathMove): Move {
    return actions.map((number) => this.analysis.program.actionNodes[number]);
  }

  private described(move: Move): PathMove {
    const { program } = this.analysis;
    return { label: moveLabel(program, move[0]), actions: move.map((action) => program.number[action]) };
  }
}
