// A system as diagrams, with the way back from their states to its moves.

import type { Analysis } from "../../model/analysis/contention.js";
import type { Node } from "../../model/diagrams/forest.js";
import { Space } from "../../model/diagrams/space.js";
import { type Edge, Walks } from "../../model/diagrams/walks.js";
import { Machine } from "../../model/machine/machine.js";
import { type CompiledNet, compilingNet, type Effect } from "../../model/petri/net.js";
import { moveFor } from "../../statespace/enumeration/graph.js";
import { Budget, type Limits } from "../../support/budget.js";
import type { Search } from "../../support/search.js";

/** The effect that is enabled where all the fields are zero. */
export function allZero(zero: readonly number[]): Effect {
  return { atLeast: [], zero, add: [], reset: [] };
}

export class Model {
  readonly system: Analysis;
  readonly net: CompiledNet;
  readonly space: Space;
  readonly walks: Walks;
  readonly budget: Budget;

  /** With `watchesSteps`, a state also says which steps have run. Undefined if the tables would be too large. */
  static *of(system: Analysis, limits: Limits, watchesSteps: boolean): Search<Model | undefined> {
    const budget = new Budget(limits, "building a decision diagram");
    const net = yield* compilingNet(system.program, { watchesSteps, keepsThreadsApart: true });
    const space = net && Space.of(net, budget);
    if (!space) return undefined;
    const model = new Model(system, net, space, budget);
    yield* model.inSlices(() => model.space.reachable());
    return model;
  }

  private constructor(system: Analysis, net: CompiledNet, space: Space, budget: Budget) {
    this.system = system;
    this.net = net;
    this.space = space;
    this.budget = budget;
    this.walks = new Walks(space);
  }

  inSlices<T>(work: () => T): Search<T> {
    return this.space.forest.memo.inSlices(work);
  }

  finished(): Node {
    return this.space.enabling([allZero(this.net.fields.flatMap(({ weight }, field) => (weight > 0 ? field : [])))]);
  }

  deadlocks(): Node {
    return this.space.forest.minus(this.space.normalForms(), this.finished());
  }

  follow(path: readonly Edge[], machine = new Machine(this.system)): Machine {
    for (const { transition, target } of path)
      machine.fire(moveFor(machine, this.net, transition, (field) => this.space.levels.read(target, field)));
    return machine;
  }
}
