// A conflict-free system as a monotone circuit: one variable for each node ("it has finished") and each slot ("it is
// filled"). Holding some actions back, the least solution is the furthest point that can be reached without them. Each
// variable is a word, so 32 different sets of actions are tried at once.
// Needs: a conflict-free system.
// Cost: one pass over the equations for each solution, and more passes if they have a cycle. Argument:
// docs/proofs.md#properties.
import type { Analysis } from "../../model/analysis/contention.js";
import { ACTION, NONE, type NodeId, type SlotId } from "../../model/analysis/program.js";
import { Equations, type Variable } from "./equations.js";

export type { Variable };
export const ALL_LANES = -1;

export class Circuit extends Equations {
  readonly system: Analysis;
  /** By variable, its place in `order`. */
  readonly position: Int32Array;

  constructor(system: Analysis) {
    super(system);
    this.system = system;
    this.position = new Int32Array(this.count);
    for (let index = 0; index < this.count; index++) this.position[this.order[index]] = index;
  }

  get size(): number {
    return this.order.length + this.operands.cellCount;
  }

  isAction(variable: Variable): boolean {
    return this.system.program.kind[variable] === ACTION;
  }

  slot(slot: SlotId): Variable {
    return this.system.program.size + slot;
  }

  operandsOf(variable: Variable): Int32Array {
    const { start, cells } = this.operands;
    return cells.subarray(start[variable], start[variable + 1]);
  }

  /** The variable to hold back so that an action does not fire. */
  handleOf(action: NodeId): Variable {
    const { leader, discipline, program } = this.system;
    return leader[action] === NONE || discipline[program.groupOf[action]] === "together" ? action : leader[action];
  }

  /** `held` gives, by variable, the lanes in which it is held back. */
  solve(held: Int32Array): Int32Array {
    const { order, isOr } = this;
    const { start, cells } = this.operands;
    const values = new Int32Array(order.length);
    for (let hasChanged = true; hasChanged; hasChanged &&= this.onCycles.size > 0) {
      hasChanged = false;
      for (let index = 0; index < order.length; index++) {
        const variable = order[index];
        const end = start[variable + 1];
        let value = isOr[variable] ? 0 : ALL_LANES;
        if (isOr[variable]) for (let i = start[variable]; i < end; i++) value |= values[cells[i]];
        else for (let i = start[variable]; i < end; i++) value &= values[cells[i]];
        value &= ~held[variable];
        if (value !== values[variable]) hasChanged = true;
        values[variable] = value;
      }
    }
    return values;
  }

  /** Marks all that the variables surely need. */
  markCauses(variables: Iterable<Variable>, marks: Uint8Array): Uint8Array {
    const { start, cells } = this.operands;
    const stack = [...variables];
    for (let variable = stack.pop(); variable !== undefined; variable = stack.pop()) {
      if (marks[variable]) continue;
      marks[variable] = 1;
      if (this.isOr[variable] && start[variable + 1] - start[variable] > 1) continue;
      for (let i = start[variable]; i < start[variable + 1]; i++) stack.push(cells[i]);
    }
    return marks;
  }
}
