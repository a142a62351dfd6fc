import { getOrAdd } from "../../support/collections.js";

export type GateId = number;

export const ATOM = 0;
export const AND = 1;
export const OR = 2;
export const TRUE = 0;
export const FALSE = 1;

/** Monotone formulas over events, each stored once, so that two systems that wait for the same get the same gate. */
export class Gates {
  readonly kind: number[] = [AND, OR];
  /** Sorted, and always older than the gate itself. */
  readonly inputs: (readonly number[])[] = [[], []];
  private readonly numbers = new Map<string, number>();

  /** `name` must not start with a digit. */
  atom(name: string): number {
    return this.intern(name, ATOM, this.inputs[TRUE]);
  }

  combine(kind: typeof AND | typeof OR, operands: readonly number[]): number {
    const [unit, zero] = kind === AND ? [TRUE, FALSE] : [FALSE, TRUE];
    if (operands.length < 2) return operands[0] ?? unit;
    const distinct = new Set(operands);
    distinct.delete(unit);
    if (distinct.has(zero)) return zero;
    const absorbed = (gate: GateId): boolean =>
      this.kind[gate] !== kind &&
      this.inputs[gate].length < 64 &&
      this.inputs[gate].some((input) => distinct.has(input));
    const inputs = [...distinct].filter((gate) => !absorbed(gate)).sort((a, b) => a - b);
    return inputs.length < 2 ? (inputs[0] ?? unit) : this.intern(inputs.join(kind === AND ? "&" : "|"), kind, inputs);
  }

  hasInput(gate: GateId, input: number): boolean {
    const inputs = this.inputs[gate];
    let low = 0;
    for (let high = inputs.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (inputs[middle] < input) low = middle + 1;
      else high = middle;
    }
    return inputs[low] === input;
  }

  /** The gates at which a walk down from `gate` stops, when it passes through those that `opens` accepts. */
  leaves(gate: GateId, opens: (gate: GateId) => boolean): number[] {
    const seen = new Set([gate]);
    const leaves: number[] = [];
    for (const current of seen) {
      if (!opens(current)) leaves.push(current);
      else for (const input of this.inputs[current]) seen.add(input);
    }
    return leaves;
  }

  atomsOf(gate: GateId): number[] {
    return this.leaves(gate, (inner) => this.kind[inner] !== ATOM);
  }

  private intern(key: string, kind: number, inputs: readonly number[]): number {
    return getOrAdd(this.numbers, key, () => {
      this.inputs.push(inputs);
      return this.kind.push(kind) - 1;
    });
  }
}
