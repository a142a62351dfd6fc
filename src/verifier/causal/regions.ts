// Finds a point at which a formula with no temporal part holds, without visiting states. It starts at the end of the
// system, where all has happened. While the formula is false, it holds back more actions, and goes to the furthest
// point without them. Where there are several ways to mend the formula, it tries each, depth first.
// Needs: a conflict-free system.
// Cost: each point takes one solution of the circuit, which is linear if that has no cycle. The number of points can be
// exponential, so the effort is bounded. Argument: docs/proofs.md#properties.

import type { Formula } from "../../calculus/properties/formula.js";
import type { Analysis } from "../../model/analysis/contention.js";
import type { Machine } from "../../model/machine/machine.js";
import { Effort } from "../../support/budget.js";
import type { Search } from "../../support/search.js";
import { ALL_LANES, Circuit, type Variable } from "./circuit.js";
import { type Condition, conditionOf, lanesPassing, waitsAreOver } from "./conditions.js";

/** Actions to hold back together. */
type Hold = readonly Variable[];

/** The circuit is solved for this many holds at once, one in each bit of a word. */
const LANES = 32;
/** With more holds than this to sift, it pays to rule out many through a cause that they share. */
const MANY_HOLDS = 4 * LANES;
const BASE_EFFORT = 400_000_000;
const EFFORT_PER_GATE = 300;

class RegionSearch {
  private readonly circuit: Circuit;
  private readonly condition: Condition;
  /** Actions and data without which the condition cannot pass, so that holding them back is of no use. */
  private readonly needed: Uint8Array;
  private readonly effort: Effort;

  constructor(circuit: Circuit, condition: Condition) {
    this.circuit = circuit;
    this.condition = condition;
    this.needed = circuit.markCauses(this.surelyTrue(condition), new Uint8Array(circuit.count));
    this.effort = new Effort(BASE_EFFORT + EFFORT_PER_GATE * circuit.size);
  }

  /** The values of the variables at such a point. */
  *run(top: Int32Array): Search<Int32Array | undefined> {
    const seen = new Set<string>();
    const stack: Hold[] = [[]];
    for (let held = stack.pop(); held; held = stack.pop()) {
      const values = held.length === 0 ? top : this.solve(held, []);
      const options = [...this.remedies(values, this.condition), ...this.imbalances(values)];
      if (options.length === 0) return values;
      for (const hold of yield* this.narrowest(held, options)) {
        const next = [...new Set([...held, ...hold])].sort((a, b) => a - b);
        const key = next.join();
        this.effort.spend(10 * next.length);
        if (!seen.has(key)) stack.push(next);
        seen.add(key);
      }
      yield;
    }
    return undefined;
  }

  /** Every list must be served, so it is enough to branch on the one with the fewest hopeful holds. */
  private *narrowest(held: Hold, lists: Hold[][]): Search<readonly Hold[]> {
    let fewest: readonly Hold[] | undefined;
    for (const holds of lists.sort((a, b) => a.length - b.length)) {
      const isWorthSifting = holds.length > 1 && (fewest === undefined || fewest.length > 1);
      const hopeful = isWorthSifting ? yield* this.hopeful(held, holds) : holds;
      if (!fewest || hopeful.length < fewest.length) fewest = hopeful;
    }
    return fewest ?? [];
  }

  /** Variables that are true wherever the condition passes. */
  private surelyTrue(condition: Condition): Variable[] {
    if ("parts" in condition)
      return condition.kind === "and" || condition.parts.length === 1
        ? condition.parts.flatMap((part) => this.surelyTrue(part))
        : [];
    if (condition.kind === "on" && (condition.all || condition.variables.length === 1)) return [...condition.variables];
    return condition.kind === "ready" && condition.variables.length === 1
      ? [...this.circuit.operandsOf(condition.variables[0])]
      : [];
  }

  /**
   * Nothing if the condition passes. Otherwise one list for each part that must pass and does not: any earlier point at
   * which that part passes is without the actions of one hold of its list.
   */
  private remedies(values: Int32Array, condition: Condition): Hold[][] {
    const { circuit } = this;
    if (condition.kind === "and") return condition.parts.flatMap((part) => this.remedies(values, part));
    if (condition.kind === "or") {
      const parts = condition.parts.map((part) => this.remedies(values, part));
      const shortest = (lists: Hold[][]): Hold[] => lists.reduce((a, b) => (b.length < a.length ? b : a));
      return parts.some((lists) => lists.length === 0) ? [] : [parts.flatMap(shortest)];
    }
    if (!("variables" in condition) || lanesPassing(circuit, values, condition) !== 0) return [];
    this.effort.spend(20 * condition.variables.length);
    // Holding back makes nothing true, so no hold helps.
    if (condition.kind === "on") return [[]];
    if (condition.kind === "off") {
      const lists = condition.variables
        .filter((variable) => values[variable] !== 0)
        .map((variable) => this.undoings(values, variable));
      if (!condition.all) return [lists.flat()];
      return lists.every((holds) => holds.length === 1) ? [[lists.flat(2)]] : lists;
    }
    const waited = condition.variables.filter((action) => waitsAreOver(circuit, values, action) !== 0);
    if (condition.kind === "ready") return [waited.flatMap((action) => this.undoings(values, action))];
    // An action stops being ready if something that it waits for is undone.
    const ready = waited.find((action) => values[action] === 0) as Variable;
    return [[...circuit.operandsOf(ready)].flatMap((awaited) => this.undoings(values, awaited))];
  }

  /** The ways to make a true variable false. */
  private undoings(values: Int32Array, variable: Variable): Hold[] {
    const { circuit } = this;
    if (this.needed[variable]) return [];
    if (circuit.isAction(variable)) return [[circuit.handleOf(variable)]];
    const operands = [...circuit.operandsOf(variable)].filter((operand) => values[operand] !== 0);
    if (!circuit.isOr[variable]) return operands.flatMap((operand) => this.undoings(values, operand));
    // A datum is missing only if all of its providers are held back.
    return operands.some((provider) => this.needed[provider])
      ? []
      : [operands.map((provider) => circuit.handleOf(provider))];
  }

  /** In a together group, as many sends as recvs must have fired. */
  private imbalances(values: Int32Array): Hold[][] {
    const { program, discipline } = this.circuit.system;
    for (let group = discipline.indexOf("together"); group >= 0; group = discipline.indexOf("together", group + 1)) {
      const [sends, recvs] = program.groups
        .at(group)
        .sides.map((side) => side.filter((action) => values[action] !== 0));
      if (sends.length !== recvs.length)
        return [(sends.length > recvs.length ? sends : recvs).flatMap((surplus) => this.undoings(values, surplus))];
    }
    return [];
  }

  /** The holds after which the condition can still pass, the latest last. */
  private *hopeful(held: Hold, holds: readonly Hold[]): Search<Hold[]> {
    const { circuit } = this;
    // If holding an action back is hopeless, so is holding back any of its causes.
    const hopeless = new Uint8Array(circuit.count);
    const isLive = (hold: Hold): boolean => !hold.some((variable) => hopeless[variable]);
    const tryOut = (batch: readonly Hold[]): Hold[] => {
      const lanes = lanesPassing(circuit, this.solve(held, batch), this.condition, true);
      const dead = batch.filter((hold, lane) => ((lanes >>> lane) & 1) === 0 && hold.length === 1);
      circuit.markCauses(dead.flat(), hopeless);
      return batch.filter((_, lane) => (lanes >>> lane) & 1);
    };
    if (holds.length > MANY_HOLDS) tryOut(this.bottlenecks());
    const pending = holds.toSorted((a, b) => circuit.position[a[0]] - circuit.position[b[0]]);
    const result: Hold[] = [];
    while (pending.length > 0) {
      const batch: Hold[] = [];
      while (pending.length > 0 && batch.length < LANES) batch.push(...pending.splice(-1).filter(isLive));
      const survivors = batch.length > 0 ? tryOut(batch) : [];
      // Where most survive, sifting the rest costs more than trying them.
      result.push(...survivors);
      if (survivors.length > LANES / 2) return [...pending.filter(isLive), ...result.reverse()];
      yield;
    }
    return result.reverse();
  }

  /** The last actions before the first of several that the condition wants. Often all the others need these too. */
  private bottlenecks(): Hold[] {
    const { circuit } = this;
    const firsts = (condition: Condition): Variable[] => {
      if ("parts" in condition) return condition.parts.flatMap(firsts);
      return condition.kind === "on" || condition.kind === "ready" ? condition.variables.slice(0, 1) : [];
    };
    const causes = circuit.markCauses(firsts(this.condition), new Uint8Array(circuit.count));
    const actions = circuit.system.program.actionsWhere(
      (action) => causes[action] === 1 && circuit.handleOf(action) === action,
    );
    return actions
      .sort((a, b) => circuit.position[b] - circuit.position[a])
      .slice(0, LANES)
      .map((action) => [action]);
  }

  /** `held` is held back in every lane, and each hold of `batch` in a lane of its own. */
  private solve(held: Hold, batch: readonly Hold[]): Int32Array {
    const masks = new Int32Array(this.circuit.count);
    for (const variable of held) masks[variable] = ALL_LANES;
    for (const [lane, hold] of batch.entries()) for (const variable of hold) masks[variable] |= 1 << lane;
    this.effort.spend(this.circuit.size + 1000);
    return this.circuit.solve(masks);
  }
}

export class Regions {
  private readonly circuit: Circuit;
  private readonly top: Int32Array;

  constructor(system: Analysis) {
    this.circuit = new Circuit(system);
    this.top = this.circuit.solve(new Int32Array(this.circuit.count));
  }

  /** Advances a machine to such a point, or is undefined if there is none. */
  *find(formula: Formula): Search<((machine: Machine) => void) | undefined> {
    const values = yield* new RegionSearch(this.circuit, conditionOf(this.circuit, this.top, formula)).run(this.top);
    return values && ((machine) => this.advance(machine, values));
  }

  /** Where only some of a together group have fired, they meet each other, and not their fixed partners. */
  private advance(machine: Machine, values: Int32Array): void {
    const { program, discipline } = this.circuit.system;
    const isWanted = (action: number): boolean => values[action] !== 0;
    const uneven = program.groups
      .where((group) => discipline[group] === "together")
      .map((group) => program.groups.at(group))
      .filter(({ sides }) => !sides.flat().every(isWanted));
    const apart = new Set(uneven.flatMap(({ sides }) => sides[0]));
    for (let depth = -1; depth < machine.depth; ) {
      machine.settle(([first]) => isWanted(first) && !apart.has(first));
      depth = machine.depth;
      for (const { sides } of uneven) {
        const [sends, recvs] = sides.map((side) =>
          side.filter((action) => isWanted(action) && machine.isReady(action)),
        );
        if (sends.length === recvs.length)
          for (const [index, send] of sends.entries()) machine.fire([send, recvs[index]]);
      }
    }
  }
}
