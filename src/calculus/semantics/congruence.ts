// Structural congruence: Fig. 2 of the paper, with associativity.
import { hash, is, List, type Map as PersistentMap, type ValueObject } from "immutable";
import { actionKey } from "../syntax/terms.js";
import type { State, Term } from "./state.js";

/** The normal form of a trace: two traces are congruent exactly when their normal forms are equal. */
class NormalForm implements ValueObject {
  /** An operator, or the action itself. */
  readonly symbol: string;
  readonly operands: readonly NormalForm[];
  private readonly digest: number;

  constructor(symbol: string, operands: readonly NormalForm[]) {
    this.symbol = symbol;
    this.operands = operands;
    this.digest = operands.reduce((sum, part) => (Math.imul(sum, 0x01000193) ^ part.digest) >> 1, hash(symbol));
  }

  /** Any total order will do; looking at the hashes first makes this one quick. */
  static compare(a: NormalForm, b: NormalForm): number {
    if (a === b) return 0;
    if (a.digest !== b.digest) return a.digest - b.digest;
    if (a.symbol !== b.symbol) return a.symbol < b.symbol ? -1 : 1;
    let order = a.operands.length - b.operands.length;
    for (let i = 0; order === 0 && i < a.operands.length; i++) order = NormalForm.compare(a.operands[i], b.operands[i]);
    return order;
  }

  equals(other: unknown): boolean {
    return other instanceof NormalForm && NormalForm.compare(this, other) === 0;
  }

  hashCode(): number {
    return this.digest;
  }
}

const SYMBOL = { seq: ".", par: "|", choice: "+" } as const;
const UNIT = new NormalForm("0", []);
const normalForms = new WeakMap<Term, NormalForm>();

function normalForm(term: Term): NormalForm {
  if (term.kind === "nil") return UNIT;
  let form = normalForms.get(term);
  if (form) return form;
  if (term.kind === "action") form = new NormalForm(actionKey(term.occurrence.action), []);
  else {
    const symbol = SYMBOL[term.kind];
    const operands = [...term.parts.values()]
      .map(normalForm)
      .filter((operand) => operand !== UNIT) // Id| and Id.
      .flatMap((operand) => (operand.symbol === symbol ? operand.operands : [operand])); // associativity
    if (term.kind !== "seq") operands.sort(NormalForm.compare); // Comt
    form = operands.length > 1 ? new NormalForm(symbol, operands) : (operands[0] ?? UNIT);
  }
  normalForms.set(term, form);
  return form;
}

/** An `immutable` value that is equal for congruent states, and only for them. */
export type CongruenceClass = PersistentMap<string, List<unknown>>;

export function classOf(state: State): CongruenceClass {
  return state.map(({ data, trace }) => List<unknown>([data, normalForm(trace)]));
}

export function congruent(left: State, right: State): boolean {
  return is(classOf(left), classOf(right));
}
