import { type Analysis, fixedMove } from "../../structure/contention.js";
import { ACTION, CHOICE, childrenOf, NONE, NOTHING, SEQ } from "../../structure/program.js";
import { AND, FALSE, OR, TRUE } from "./gates.js";

/** One equation for each node ("it has finished") and, after those, one for each slot ("it is filled"). */
export class Equations {
  readonly count: number;
  private readonly analysis: Analysis;
  private readonly atoms: Int32Array;

  constructor(analysis: Analysis, atoms: Int32Array) {
    this.analysis = analysis;
    this.atoms = atoms;
    this.count = analysis.program.size + analysis.program.slots.length;
  }

  /** The variables that these actions wait for. */
  awaitedBy(actions: readonly number[]): number[] {
    const { program, uncertain } = this.analysis;
    const awaited: number[] = [];
    for (const action of actions) {
      if (program.guard[action] !== NONE) awaited.push(program.guard[action]);
      for (const slot of uncertain[action]) awaited.push(program.size + slot);
    }
    return awaited;
  }

  operands(variable: number): readonly number[] {
    const { program } = this.analysis;
    if (variable >= program.size) return program.slots[variable - program.size].givenBy;
    if (program.kind[variable] === SEQ) return childrenOf(program, variable).slice(-1);
    if (program.kind[variable] !== ACTION) return childrenOf(program, variable);
    return this.atoms[variable] === NONE ? this.awaitedBy(fixedMove(this.analysis, variable) ?? NOTHING) : NOTHING;
  }

  /** The gate of a variable that does not depend on its operands. */
  constant(variable: number): number | undefined {
    const { program } = this.analysis;
    if (variable >= program.size) return program.slots[variable - program.size].initial ? TRUE : undefined;
    if (program.kind[variable] !== ACTION) return undefined;
    if (this.atoms[variable] !== NONE) return this.atoms[variable];
    return this.analysis.leader[variable] === NONE ? FALSE : undefined;
  }

  operator(variable: number): typeof AND | typeof OR {
    const { size, kind } = this.analysis.program;
    return variable >= size || kind[variable] === CHOICE ? OR : AND;
  }
}
