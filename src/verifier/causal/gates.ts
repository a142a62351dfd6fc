import type { Effort } from "../../support/budget.js";
import { HashChains, mixed } from "../../support/hashing.js";
import { IntList, includesSorted, NONE, Rows } from "../../support/rows.js";

export type GateId = number;

export const ATOM = 0;
export const AND = 1;
export const OR = 2;
export const TRUE = 0;
export const FALSE = 1;
export const FIRST_ATOM = 2;

/** A gate with more inputs than this is not searched for one that absorbs it. */
const MAX_ABSORBED = 63;
/** Up to this many, sorting by insertion is quicker than a call to `sort`. */
const FEW = 12;

interface List {
  readonly head: number;
  readonly tail: List | undefined;
}

function hashOf(kind: number, cells: Int32Array, from: number, to: number): number {
  let hash = kind;
  for (let i = from; i < to; i++) hash = mixed(hash, cells[i]);
  return hash;
}

function sort({ cells, length }: IntList): void {
  if (length > FEW) cells.subarray(0, length).sort();
  else
    for (let i = 1; i < length; i++) {
      const value = cells[i];
      let place = i;
      for (; place > 0 && cells[place - 1] > value; place--) cells[place] = cells[place - 1];
      cells[place] = value;
    }
}

/** Monotone formulas over events, each stored once, so that two systems that wait for the same get the same gate. */
export class Gates {
  /** Sorted, and always older than the gate itself. */
  readonly inputs = new Rows();
  /** The atoms come after the two constants, and before this gate. */
  readonly firstCombined: GateId;
  private readonly combinedKinds = new IntList();
  private readonly chains = new HashChains((entry) => {
    const { start, cells } = this.inputs;
    const gate = this.firstCombined + entry;
    return hashOf(this.kindOf(gate), cells, start[gate], start[gate + 1]);
  });
  private readonly kept = new IntList();

  constructor(atoms: number) {
    this.firstCombined = FIRST_ATOM + atoms;
    while (this.inputs.length < this.firstCombined) this.inputs.close();
  }

  get count(): number {
    return this.inputs.length;
  }

  kindOf(gate: GateId): number {
    if (gate >= this.firstCombined) return this.combinedKinds.cells[gate - this.firstCombined];
    return gate === TRUE ? AND : gate === FALSE ? OR : ATOM;
  }

  /** Uses the list as its own. */
  combine(kind: typeof AND | typeof OR, operands: IntList): GateId {
    const unit = kind === AND ? TRUE : FALSE;
    if (operands.length < 2) return operands.length === 0 ? unit : operands.cells[0];
    sort(operands);
    const { cells } = operands;
    let distinct = 0;
    for (let i = 0; i < operands.length; i++) {
      if (cells[i] === unit || (distinct > 0 && cells[i] === cells[distinct - 1])) continue;
      if (cells[i] < FIRST_ATOM) return cells[i];
      cells[distinct++] = cells[i];
    }
    const { kept } = this;
    kept.length = 0;
    for (let i = 0; i < distinct; i++) if (!this.isAbsorbed(cells[i], kind, cells, i)) kept.push(cells[i]);
    return kept.length > 1 ? this.intern(kind, kept) : kept.length === 0 ? unit : kept.cells[0];
  }

  /** The gates at which a walk down from `gate` stops, when it passes through those that `opens` accepts. */
  leaves(gate: GateId, opens: (gate: GateId) => boolean): GateId[] {
    const { start, cells } = this.inputs;
    const seen = new Set([gate]);
    const leaves: GateId[] = [];
    for (const current of seen) {
      if (!opens(current)) leaves.push(current);
      else for (let i = start[current]; i < start[current + 1]; i++) seen.add(cells[i]);
    }
    return leaves;
  }

  atomsOf(gate: GateId): GateId[] {
    return this.leaves(gate, (inner) => this.kindOf(inner) !== ATOM);
  }

  /** The gate in conjunctive normal form, one clause at a time. */
  *clauses(gate: GateId, effort: Effort): Generator<number[]> {
    const stack: { pending: List | undefined; chosen: List | undefined }[] = [
      { pending: { head: gate, tail: undefined }, chosen: undefined },
    ];
    for (let top = stack.pop(); top; top = stack.pop()) {
      const { pending, chosen } = top;
      if (!pending) {
        const clause = new Set<number>();
        for (let link = chosen; link; link = link.tail) clause.add(link.head);
        yield [...clause];
        continue;
      }
      const { head, tail } = pending;
      const before = (rest: List | undefined, first: number): List => ({ head: first, tail: rest });
      const [kind, inputs] = [this.kindOf(head), this.inputs.at(head)];
      effort.spend(4 + inputs.length);
      if (kind === ATOM) stack.push({ pending: tail, chosen: before(chosen, head) });
      else if (kind === OR) stack.push({ pending: inputs.reduce(before, tail), chosen });
      else for (const input of inputs) stack.push({ pending: before(tail, input), chosen });
    }
  }

  /** `a and (a or b)` is `a`. The inputs of a gate are older, so only the operands before it can absorb it. */
  private isAbsorbed(gate: GateId, kind: number, operands: Int32Array, place: number): boolean {
    const { start, cells } = this.inputs;
    if (this.kindOf(gate) === kind || this.inputs.sizeOf(gate) > MAX_ABSORBED) return false;
    for (let i = start[gate]; i < start[gate + 1]; i++) if (includesSorted(operands, 0, place, cells[i])) return true;
    return false;
  }

  private intern(kind: number, { cells, length }: IntList): GateId {
    const { chains, inputs } = this;
    const hash = hashOf(kind, cells, 0, length);
    for (let entry = chains.first(hash); entry !== NONE; entry = chains.next(entry)) {
      const gate = this.firstCombined + entry;
      if (this.kindOf(gate) !== kind || inputs.sizeOf(gate) !== length) continue;
      let same = 0;
      while (same < length && inputs.cells[inputs.start[gate] + same] === cells[same]) same++;
      if (same === length) return gate;
    }
    for (let i = 0; i < length; i++) inputs.add(cells[i]);
    this.combinedKinds.push(kind);
    const gate = inputs.close();
    chains.add(hash);
    return gate;
  }
}
