// A conflict-free system as a monotone circuit: one variable for each node ("it has finished") and each slot ("it is
// filled"). Holding some actions back, the least solution is the furthest point that can be reached without them.
// Each variable is a word, so 32 different sets of actions are tried at once.
import type { Analysis } from "../../structure/contention.js";
import { ACTION, NONE, type NodeId, type SlotId } from "../../structure/program.js";
import { Rows } from "../../support/rows.js";
import { Equations } from "./equations.js";
import { OR, TRUE } from "./gates.js";

export type Variable = number;
export const ALL_LANES = -1;

export class Circuit {
  readonly system: Analysis;
  readonly operands: Rows;
  readonly isOr: Uint8Array;
  /** Operands come first, except on a cycle. */
  readonly position: Int32Array;
  private readonly order: Int32Array;
  private readonly hasCycle: boolean;

  constructor(system: Analysis) {
    const { program, discipline, leader } = system;
    const equations = new Equations(system, new Int32Array(program.size).fill(NONE));
    const { count } = equations;
    this.system = system;
    this.isOr = new Uint8Array(count);
    const lists = Array.from({ length: count }, (_, variable): readonly number[] => {
      const constant = equations.constant(variable);
      // With no operands, an AND is true and an OR false.
      this.isOr[variable] = Number(constant === undefined ? equations.operator(variable) === OR : constant !== TRUE);
      if (constant !== undefined) return [];
      // Any send of a together group can meet any recv, so those fire apart, and `Regions` keeps their numbers equal.
      const follows =
        this.isAction(variable) &&
        leader[variable] !== variable &&
        discipline[program.groupOf[variable]] !== "together";
      return follows ? [leader[variable]] : equations.operands(variable);
    });
    this.operands = Rows.of(lists);
    ({ order: this.order, hasCycle: this.hasCycle } = operandsFirst(this.operands));
    this.position = new Int32Array(count);
    for (let index = 0; index < count; index++) this.position[this.order[index]] = index;
  }

  get size(): number {
    return this.order.length + this.operands.cells.length;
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
    for (let hasChanged = true; hasChanged; hasChanged &&= this.hasCycle) {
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

function operandsFirst({ start, cells }: Rows): { order: Int32Array; hasCycle: boolean } {
  const count = start.length - 1;
  const [OPEN, CLOSED] = [1, 2];
  const [order, next, state] = [new Int32Array(count), start.slice(), new Uint8Array(count)];
  const stack: Variable[] = [];
  let [placed, hasCycle] = [0, false];
  for (let root = 0; root < count; root++) {
    if (!state[root]) stack.push(root);
    while (stack.length > 0) {
      const top = stack[stack.length - 1];
      state[top] = OPEN;
      if (next[top] === start[top + 1]) {
        state[top] = CLOSED;
        order[placed++] = stack.pop() as Variable;
        continue;
      }
      const operand = cells[next[top]++];
      if (!state[operand]) stack.push(operand);
      else if (state[operand] === OPEN) hasCycle = true;
    }
  }
  return { order, hasCycle };
}
