import { Budget, HEAP_WEIGHT } from "../../support/budget.js";
import { shapesOf } from "../analysis/shapes.js";
import type { Machine } from "./machine.js";

/** A budget for searches over machines. Copies are charged and never refunded, so memory bounds their time as well. */
export class MachineBudget extends Budget {
  states = 0;
  private shapeBytes: number | undefined;

  /** Call for each new state. */
  keep(machine: Machine, key: string): void {
    this.admit(this.states + 1);
    const { bytes } = shapesOf(machine.analysis.program);
    this.reserve(machine.bytes + HEAP_WEIGHT * (200 + 2 * key.length + bytes - (this.shapeBytes ?? bytes)));
    this.shapeBytes = bytes;
    this.report(++this.states);
  }
}
