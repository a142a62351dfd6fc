// Evaluates formulas on diagrams: the value of each is the set of reachable points at which it holds.
// Needs: a model that watches the steps, if the goal has a `ran`.
// Cost: one backward saturation for each temporal part. Argument: docs/proofs.md#decision-diagrams.

import { type Atom, type Formula, isAtom, TRUE } from "../../calculus/properties/formula.js";
import { EMPTY, type Node } from "../../model/diagrams/forest.js";
import type { Edge } from "../../model/diagrams/walks.js";
import { movesOf } from "../../model/machine/history.js";
import { groupsOf, slotsOf } from "../../model/machine/point.js";
import type { Effect } from "../../model/petri/net.js";
import { getOrAdd, groupBy } from "../../support/collections.js";
import { type Goal, type GoalRun, inapplicable } from "../engine.js";
import { allZero, type Model } from "./model.js";

export class SymbolicGoal {
  private readonly model: Model;
  private readonly known = new Map<Formula, Node>();

  /** The model must watch steps, if the goal asks whether one has run. */
  constructor(model: Model) {
    this.model = model;
  }

  runTo({ reach, avoid, stop, isFromStart }: Goal): GoalRun | undefined {
    const { space, walks } = this.model;
    const stopped = this.setOf(stop);
    const onward = this.someRun(this.without(this.setOf(avoid)), stopped);
    const good = space.forest.meet(onward, this.setOf(reach));
    if (isFromStart ? !walks.contains(good, walks.first) : good === EMPTY) return undefined;
    let state = isFromStart ? walks.first : walks.earliest(good);
    const path = walks.pathTo(state);
    const focus = path.length;
    for (let next: Edge | undefined; !walks.contains(stopped, state); state = next.target) {
      next = undefined;
      for (const edge of walks.edgesFrom(state)) {
        next = walks.contains(onward, edge.target) ? edge : undefined;
        if (next) break;
      }
      if (!next) break;
      path.push(next);
    }
    return { moves: movesOf(this.model.follow(path).history), focus, declined: [] };
  }

  private without(set: Node): Node {
    const { space } = this.model;
    return space.forest.minus(space.reachable(), set);
  }

  /** Where some run can keep inside `within` until it is in `goal`, or until it ends. */
  private someRun(within: Node, goal: Node): Node {
    const { space } = this.model;
    return space.leadingTo(within, space.forest.union(goal, space.normalForms()));
  }

  private setOf(formula: Formula): Node {
    return getOrAdd(this.known, formula, () => this.compute(formula));
  }

  private compute(formula: Formula): Node {
    const { space } = this.model;
    const { forest } = space;
    if (isAtom(formula)) return this.setOfAtom(formula);
    switch (formula.kind) {
      case "constant":
        return formula === TRUE ? space.reachable() : EMPTY;
      case "not":
        return this.without(this.setOf(formula.part));
      case "and":
      case "or":
        return formula.parts
          .map((part) => this.setOf(part))
          .reduce((a, b) => (formula.kind === "and" ? forest.meet(a, b) : forest.union(a, b)));
      case "possibly":
        return space.leadingTo(space.reachable(), this.setOf(formula.part));
      case "finally":
        return this.without(
          space.leadingTo(space.reachable(), forest.minus(space.normalForms(), this.setOf(formula.part))),
        );
      case "until":
        return this.without(
          this.someRun(this.without(this.setOf(formula.right)), this.without(this.setOf(formula.left))),
        );
    }
  }

  private setOfAtom(atom: Atom): Node {
    const { space, net, system } = this.model;
    const { program } = system;
    const zeroes = (all: boolean, fields: readonly number[]): Node =>
      space.enabling(all ? [allZero(fields)] : fields.map((field) => allZero([field])));
    switch (atom.kind) {
      case "finished":
        return this.model.finished();
      case "deadlock":
        return this.model.deadlocks();
      case "condition":
        return inapplicable();
      case "ran":
        return zeroes(
          atom.all,
          groupsOf(program, atom.steps).map((group) => net.stepFields[group] as number),
        );
      case "enabled": {
        const byGroup = groupBy(net.transitions, ({ action }) => program.groupOf[action]);
        const effects = groupsOf(program, atom.steps).map((group): Effect[] => byGroup.get(group) ?? []);
        return atom.all
          ? effects.reduce((set, effect) => space.forest.meet(set, space.enabling(effect)), space.reachable())
          : space.enabling(effects.flat());
      }
      case "has": {
        const { slots, isComplete } = slotsOf(program, atom);
        const fixed = slots
          .filter((slot) => net.slotFields[slot] === undefined)
          .map((slot) => program.slots.at(slot).initial);
        if (atom.all ? !isComplete || fixed.includes(false) : fixed.includes(true))
          return atom.all ? EMPTY : space.reachable();
        return zeroes(
          atom.all,
          slots.flatMap((slot) => net.slotFields[slot] ?? []),
        );
      }
    }
  }
}
