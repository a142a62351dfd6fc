// Traces modulo congruence, each stored once: two shapes are congruent exactly when their numbers are equal.

import { heedLimits } from "../../support/budget.js";
import { HashChains, mixed, Pairs } from "../../support/hashing.js";
import { IntList, NONE } from "../../support/rows.js";
import { ACTION, childrenOf, PAR, type Program, SEND, SEQ } from "./program.js";

export const EMPTY = 0;

const NO_OPERANDS: readonly number[] = [];

export class Shapes {
  readonly kind: number[] = [PAR];
  /** Sorted operands of `|` and `+`. A sequence is a head and a tail, so its suffixes are shared. */
  readonly operands: (readonly number[])[] = [[]];
  readonly actionCount: number[] = [0];
  /** The shape of each node of the program. */
  readonly ofNode: Int32Array;
  /** For an operand of `.`, the shape of the operands after it. */
  readonly afterNode: Int32Array;
  /** Roughly the heap in use, for searches to charge to their budget. */
  bytes = 0;
  /** By shape. */
  private readonly hashes = new IntList();
  private readonly chains = new HashChains((shape) => this.hashes.cells[shape]);
  /** An action is told by its group and, for a send, its datum. */
  private readonly actions = new Pairs();
  private readonly actionShapes = new IntList();

  constructor(program: Program) {
    this.hashes.push(0);
    this.chains.add(0);
    this.ofNode = new Int32Array(program.size);
    this.afterNode = new Int32Array(program.size);
    for (let node = program.size - 1; node >= 0; node--) this.ofNode[node] = this.shapeOf(program, node);
  }

  private shapeOf(program: Program, node: number): number {
    const kind = program.kind[node];
    if (kind === ACTION) {
      const datum = program.role[node] === SEND ? program.table.detail[node] : NONE;
      const action = this.actions.numberOf(program.groupOf[node], datum);
      if (action === this.actionShapes.length) this.actionShapes.push(this.add(ACTION, NO_OPERANDS, mixed(1, action)));
      return this.actionShapes.cells[action];
    }
    const children = childrenOf(program, node);
    if (kind !== SEQ)
      return this.bag(
        kind,
        children.map((child) => this.ofNode[child]),
      );
    return children.reduceRight((tail, child) => {
      this.afterNode[child] = tail;
      return this.sequence(this.ofNode[child], tail);
    }, EMPTY);
  }

  private intern(kind: number, operands: readonly number[]): number {
    heedLimits(20 + operands.length);
    let hash = kind;
    for (let i = 0; i < operands.length; i++) hash = mixed(hash, operands[i]);
    for (let shape = this.chains.first(hash); shape !== NONE; shape = this.chains.next(shape)) {
      if (this.hashes.cells[shape] !== hash || this.kind[shape] !== kind) continue;
      const known = this.operands[shape];
      if (known.length === operands.length && known.every((operand, i) => operand === operands[i])) return shape;
    }
    return this.add(kind, operands, hash);
  }

  private add(kind: number, operands: readonly number[], hash: number): number {
    this.bytes += 100 + 8 * operands.length;
    this.operands.push(operands);
    this.actionCount.push(operands.reduce((sum, part) => sum + this.actionCount[part], Number(kind === ACTION)));
    this.kind.push(kind);
    this.hashes.push(hash);
    return this.chains.add(hash);
  }

  sequence(first: number, second: number): number {
    if (first === EMPTY || second === EMPTY) return first === EMPTY ? second : first;
    const heads: number[] = [];
    let rest = first;
    for (; this.kind[rest] === SEQ; rest = this.operands[rest][1]) heads.push(this.operands[rest][0]);
    heads.push(rest);
    return heads.reduceRight((tail, head) => this.intern(SEQ, [head, tail]), second);
  }

  /** `|` or `+` of the operands. */
  bag(kind: number, operands: readonly number[]): number {
    const flat: number[] = [];
    for (const operand of operands) {
      if (this.kind[operand] === kind) for (const inner of this.operands[operand]) flat.push(inner);
      else if (operand !== EMPTY) flat.push(operand);
    }
    if (flat.length < 2) return flat[0] ?? EMPTY;
    flat.sort((a, b) => a - b);
    return this.intern(kind, flat);
  }

  /** The operands of the outermost `|`. */
  threads(shape: number): readonly number[] {
    return this.kind[shape] === PAR ? this.operands[shape] : [shape];
  }
}

const shapesByProgram = new WeakMap<Program, Shapes>();

export function shapesOf(program: Program): Shapes {
  let shapes = shapesByProgram.get(program);
  if (!shapes) {
    shapes = new Shapes(program);
    shapesByProgram.set(program, shapes);
  }
  return shapes;
}
