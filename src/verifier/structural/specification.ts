// Compares a system that has conflicts with one that has none, its specification. That says for each step which steps
// must have run before it, so each claim about the two is a fact about the points of the first alone.
// Needs: a specification that is conflict-free, and runs each visible step at most once.
// Cost: one proof of prover.ts for each step and claim, and for each clause with several steps. Argument:
// docs/proofs.md#against-a-specification.
import type { Analysis } from "../../model/analysis/contention.js";
import { type GroupId, NONE } from "../../model/analysis/program.js";
import { runOn } from "../../model/machine/greedy.js";
import { movesOf } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";
import type { MachinePoint } from "../../model/machine/point.js";
import { slice } from "../../model/machine/slice.js";
import { Effort } from "../../support/budget.js";
import { append } from "../../support/collections.js";
import type { Search } from "../../support/search.js";
import { type Causes, causesOf } from "../causal/causes.js";
import { AND, ATOM, type GateId, type Gates } from "../causal/gates.js";
import { inapplicable } from "../engine.js";
import { type Difference, numbered, runOf, type Side } from "../finding.js";
import type { OpenCase } from "./cases.js";
import { type Literal, NO, opposite } from "./constraints.js";
import { pointsTowards } from "./hunt.js";
import type { Points } from "./points.js";
import type { Structure } from "./structure.js";

const [BASE_EFFORT, EFFORT_PER_GATE] = [1_000_000, 200];

/** None of `steps` may run before one of `causes` has. */
interface Rule {
  readonly causes: readonly string[];
  readonly steps: readonly string[];
}

function ranIn(points: Points, step: string): Literal {
  const group = points.system.program.groups.ofBarb(step);
  return group === NONE ? NO : points.ran(group);
}

export class Specification {
  private readonly structure: Structure;
  private readonly hidden: ReadonlySet<string>;
  private readonly gates: Gates;
  private readonly causes: Causes;
  /** The specification's visible steps, with their atoms. */
  private readonly events: ReadonlyMap<string, GateId>;

  constructor(structure: Structure, specification: Analysis, hidden: ReadonlySet<string>) {
    const { gates, causes } = causesOf({ systems: [specification, specification], hidden });
    this.structure = structure;
    this.hidden = hidden;
    this.gates = gates;
    this.causes = causes[0];
    this.events = new Map(this.causes.events.map((atom) => [this.stepOf(atom), atom]));
    if (this.events.size < this.causes.events.length) inapplicable();
  }

  /** A run whose last step the specification does not allow. Undefined if it allows every run. */
  *forbiddenRun(side: Side): Search<Extract<Difference, { run: unknown }> | undefined> {
    const prover = this.structure.anywhere();
    const { points } = prover;
    const { program } = points.system;
    for (const { causes, steps } of this.rules()) {
      const anyStep = points.constraints.any(steps.map((step) => ranIn(points, step)));
      const open = prover.refute([...causes.map((cause) => opposite(ranIn(points, cause))), anyStep]);
      yield;
      if (!open) continue;
      for (const { machine } of pointsTowards(points, open)) {
        const moves = movesOf(machine.history);
        const involved = new Set([...causes, ...steps]);
        const first = moves.findIndex(([action]) => involved.has(program.barbAt(action) as string));
        const step = program.barbAt(moves[first]?.[0] ?? 0) as string;
        if (first < 0 || !steps.includes(step)) continue;
        const run = numbered(
          program,
          slice(points.system, moves, (index) => index === first),
        );
        return { side, run, waitsFor: causes, observed: [...causes, step] };
      }
      inapplicable();
    }
    for (const step of this.visibleSteps())
      if (program.groups.capacityOf(step) > 1 && prover.refute([points.ran(step), points.enabled(step)]))
        inapplicable();
    return undefined;
  }

  /** A whole run that the specification does not have. */
  *unrefinedRun(): Search<Difference | undefined> {
    const { system, example } = this.structure;
    const end = new Machine(this.causes.analysis).settle();
    const ending = (machine: Machine): Difference => ({
      side: "left",
      run: runOf(machine),
      observed: [],
      isAboutEnding: true,
    });
    if (example.isFinished() !== end.isFinished()) return ending(example.machine);
    const ends = this.structure.ends();
    const deadlock = yield* ends.advance();
    if (deadlock && end.isFinished()) return ending(deadlock);
    const forbidden = yield* this.forbiddenRun("left");
    if (forbidden) {
      const nodes = new Map(Array.from(system.program.actionNodes, (node) => [system.program.number[node], node]));
      const machine = new Machine(system);
      for (const actions of forbidden.run) machine.fire(actions.map((action) => nodes.get(action) as number));
      return { ...forbidden, run: runOf(runOn(machine)), shownAfter: forbidden.run.length };
    }
    const { points } = ends.prover;
    for (const [step, atom] of this.events) {
      const open = end.isGone(this.causes.actionOf[atom])
        ? ends.prover.refute([opposite(ranIn(points, step))])
        : undefined;
      yield;
      if (open) return { side: "left", run: runOf(this.endWithout(step, points, open).machine), observed: [step] };
    }
    const finished = system.program.roots.map((root) => points.done[root]);
    return (end.isFinished() ? ends.areFinished() : !ends.prover.refute(finished)) ? undefined : inapplicable();
  }

  /** Whether, once nothing silent can move, every step is enabled that the specification has enabled. */
  *offersAll(): Search<boolean> {
    const { gates } = this;
    const visible = new Set(this.visibleSteps());
    const prover = this.structure.whereOnly((group) => visible.has(group));
    const { points } = prover;
    const literals: Literal[] = [];
    for (let gate = 0; gate < gates.count; gate++) {
      const inputs = gates.inputs.at(gate).map((input) => literals[input]);
      if (gates.kindOf(gate) === ATOM) literals.push(ranIn(points, this.stepOf(gate)));
      else literals.push(gates.kindOf(gate) === AND ? points.constraints.all(inputs) : points.constraints.any(inputs));
    }
    for (const [step, atom] of this.events) {
      const group = points.system.program.groups.ofBarb(step);
      const enabled = group === NONE ? NO : points.enabled(group);
      if (prover.refute([opposite(enabled), opposite(literals[atom]), literals[this.causes.ready[atom]]])) return false;
      yield;
    }
    return true;
  }

  private stepOf(atom: GateId): string {
    return this.causes.analysis.program.barbAt(this.causes.actionOf[atom]) as string;
  }

  private visibleSteps(): GroupId[] {
    const { groups } = this.structure.system.program;
    return groups.where((group) => groups.isStep(group) && !this.hidden.has(groups.barbOf(group) as string));
  }

  /** The clauses of what each step waits for. Those with one and the same cause are proved together. */
  private *rules(): Generator<Rule> {
    const { gates } = this;
    const { groups } = this.structure.system.program;
    const effort = new Effort(BASE_EFFORT + EFFORT_PER_GATE * gates.count, "inapplicable");
    const waiting = new Map<string, string[]>();
    const steps = this.visibleSteps().map((group) => groups.barbOf(group) as string);
    yield { causes: [], steps: steps.filter((step) => !this.events.has(step)) };
    for (const [step, atom] of this.events) {
      const conjuncts = gates.leaves(this.causes.ready[atom], (gate) => gates.kindOf(gate) === AND);
      for (const conjunct of conjuncts) {
        for (const clause of gates.clauses(conjunct, effort)) {
          const causes = clause.filter((cause) => cause !== atom).map((cause) => this.stepOf(cause));
          if (causes.length === 1) append(waiting, causes[0], step);
          else yield { causes, steps: [step] };
        }
      }
    }
    for (const [cause, later] of waiting) yield { causes: [cause], steps: later };
  }

  private endWithout(step: string, points: Points, open: OpenCase): MachinePoint {
    const end = [...pointsTowards(points, open)].at(-1) as MachinePoint;
    return end.ran(step) ? inapplicable() : end;
  }
}
