// What each part of a system waits for, as monotone Boolean equations. Their least solution says what happens if every
// move that can fire does.
// Needs: a value from the caller for each contested action, which is otherwise taken never to fire.
// Cost: linear in the system. Argument: docs/proofs.md#comparing-causes.

import { type Analysis, forEachAwaited } from "../../model/analysis/contention.js";
import { ACTION, CHOICE, NONE, type NodeId, SEQ } from "../../model/analysis/program.js";
import { IntList, Rows } from "../../support/rows.js";

export type Variable = number;

/**
 * One equation for each node ("it has finished") and, after those, one for each slot ("it is filled").
 * Each is an AND or an OR. With no operands, an AND is true and an OR false.
 */
export class Equations {
  readonly count: number;
  readonly operands: Rows;
  readonly isOr: Uint8Array;
  /** Operands come first, except on a cycle. */
  readonly order: Int32Array;
  /** At least one variable of each cycle. */
  readonly onCycles = new Set<Variable>();

  /** An action that `isGiven` accepts has no operands: the caller knows its value. */
  constructor(analysis: Analysis, isGiven: (action: NodeId) => boolean = () => false) {
    const { program, leader, discipline, uncertain } = analysis;
    const { size, kind, end, slots } = program;
    this.count = size + slots.length;
    this.isOr = new Uint8Array(this.count);
    const operands = new Rows(this.count, 3 * size + uncertain.cellCount + slots.givenBy.cellCount);
    const add = (variable: Variable): void => operands.add(variable);
    const beFalse = (variable: Variable): void => {
      this.isOr[variable] = 1;
    };
    for (let node = 0; node < size; node++) {
      if (kind[node] !== ACTION) {
        // A `+` needs one operand, a `|` all of them, and a `.` its last, which needs the others.
        this.isOr[node] = Number(kind[node] === CHOICE);
        for (let child = node + 1; child < end[node]; child = end[child])
          if (kind[node] !== SEQ || end[child] === end[node]) add(child);
      } else if (leader[node] === NONE || isGiven(node)) beFalse(node);
      // Any send of a together group can meet any recv, so those fire apart, and `Regions` keeps their numbers equal.
      else if (leader[node] !== node && discipline[program.groupOf[node]] !== "together") add(leader[node]);
      else forEachAwaited(analysis, leader[node], add);
      operands.close();
    }
    // An initial datum is an AND of nothing, and any other an OR of its providers.
    const { start, cells } = slots.givenBy;
    for (let slot = 0; slot < slots.length; slot++) {
      this.isOr[size + slot] = 1 - slots.initial[slot];
      if (!slots.initial[slot]) for (let i = start[slot]; i < start[slot + 1]; i++) add(cells[i]);
      operands.close();
    }
    this.operands = operands;
    this.order = this.operandsFirst();
  }

  /** A depth-first search, with a stack of its own since chains can be a million long. */
  private operandsFirst(): Int32Array {
    const { start, cells } = this.operands;
    const [OPEN, CLOSED] = [1, 2];
    const order = new Int32Array(this.count);
    const state = new Uint8Array(this.count);
    /** Pairs of a variable and the place of its next operand. */
    const stack = new IntList();
    let placed = 0;
    for (let root = 0; root < this.count; root++) {
      if (state[root]) continue;
      state[root] = OPEN;
      for (let variable = root, next = start[root]; ; ) {
        if (next === start[variable + 1]) {
          state[variable] = CLOSED;
          order[placed++] = variable;
          if (stack.length === 0) break;
          next = stack.cells[--stack.length];
          variable = stack.cells[--stack.length];
          continue;
        }
        const operand = cells[next++];
        if (state[operand] === OPEN) this.onCycles.add(operand);
        if (state[operand]) continue;
        stack.push(variable);
        stack.push(next);
        state[operand] = OPEN;
        variable = operand;
        next = start[operand];
      }
    }
    return order;
  }
}
