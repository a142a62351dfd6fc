// The structural engine: proofs about systems with conflicts from constraints on which actions have fired, and runs
// that head for what those could not rule out. It visits no states, and may leave any question open.
import { type Analysis, isConflictFree } from "../../model/analysis/contention.js";
import type { NodeId } from "../../model/analysis/program.js";
import { Budget, type Limits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import { type Search, shared } from "../../support/search.js";
import { type Engine, type Goal, type GoalRun, inapplicable, type Pair, type Relation } from "../engine.js";
import { type Difference, type Fork, type Run, runOf, SIDES } from "../finding.js";
import { runToGoal } from "./goals.js";
import { Specification } from "./specification.js";
import { findOpenSquare } from "./squares.js";
import { Structure } from "./structure.js";

export class StructuralEngine implements Engine {
  private readonly limits: Limits;
  private readonly structures = new Map<Analysis, Structure>();
  private readonly refinements = new Map<Pair, () => Search<Difference | undefined>>();

  constructor(limits: Limits) {
    this.limits = limits;
  }

  *deadlock(system: Analysis): Search<Run | undefined> {
    const structure = this.structureOf(system);
    if (!structure.example.isFinished()) return runOf(structure.example.machine);
    const deadlock = yield* structure.ends().advance();
    if (deadlock) return runOf(deadlock);
    return structure.ends().areFinished() ? undefined : inapplicable();
  }

  *fork(system: Analysis): Search<Fork | undefined> {
    return yield* findOpenSquare(this.structureOf(system));
  }

  *twoEnds(system: Analysis): Search<readonly [Run, Run] | undefined> {
    const structure = this.structureOf(system);
    const other = yield* structure.ends().other();
    return other && [runOf(structure.example.machine), runOf(other)];
  }

  *difference(pair: Pair, relation: Relation): Search<Difference | undefined> {
    if (relation === "refines") return yield* getOrAdd(this.refinements, pair, () => shared(this.unrefinedRun(pair)))();
    const side = Number(!isConflictFree(pair.systems[1]));
    const specification = this.specificationFor(pair, side);
    const forbidden = yield* specification.forbiddenRun(SIDES[side]);
    return forbidden || (yield* specification.offersAll()) ? forbidden : inapplicable();
  }

  *runTo(system: Analysis, goal: Goal): Search<GoalRun | undefined> {
    return yield* runToGoal(this.structureOf(system), goal);
  }

  /** The actions and choices at which the proof that a system finishes has stopped, if it has been tried. */
  unsettledIn(system: Analysis): readonly NodeId[] {
    return this.structures.get(system)?.knownEnds?.unsettled ?? [];
  }

  private *unrefinedRun(pair: Pair): Search<Difference | undefined> {
    return yield* this.specificationFor(pair, 0).unrefinedRun();
  }

  private specificationFor({ systems, hidden }: Pair, side: number): Specification {
    if (!isConflictFree(systems[1 - side])) inapplicable();
    return new Specification(this.structureOf(systems[side]), systems[1 - side], hidden);
  }

  private structureOf(system: Analysis): Structure {
    return getOrAdd(this.structures, system, () => new Structure(system, new Budget(this.limits, "proving")));
  }
}
