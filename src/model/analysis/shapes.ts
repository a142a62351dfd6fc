// Traces modulo congruence, each stored once: two shapes are congruent exactly when their numbers are equal.

import { actionKey } from "../../calculus/syntax/terms.js";
import { getOrAdd } from "../../support/collections.js";
import { ACTION, childrenOf, PAR, type Program, SEQ } from "./program.js";

export const EMPTY = 0;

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
  private readonly numbers = new Map<string, number>();

  constructor(program: Program) {
    this.ofNode = new Int32Array(program.size);
    this.afterNode = new Int32Array(program.size);
    for (let node = program.size - 1; node >= 0; node--) this.ofNode[node] = this.shapeOf(program, node);
  }

  private shapeOf(program: Program, node: number): number {
    const kind = program.kind[node];
    if (kind === ACTION) return this.intern(actionKey(program.actionAt(node)), ACTION, []);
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

  private intern(key: string, kind: number, operands: readonly number[]): number {
    return getOrAdd(this.numbers, key, () => {
      this.bytes += 160 + key.length + 8 * operands.length;
      this.operands.push(operands);
      this.actionCount.push(operands.reduce((sum, part) => sum + this.actionCount[part], Number(kind === ACTION)));
      return this.kind.push(kind) - 1;
    });
  }

  sequence(first: number, second: number): number {
    if (first === EMPTY || second === EMPTY) return first === EMPTY ? second : first;
    const heads: number[] = [];
    let rest = first;
    for (; this.kind[rest] === SEQ; rest = this.operands[rest][1]) heads.push(this.operands[rest][0]);
    heads.push(rest);
    return heads.reduceRight((tail, head) => this.intern(`${head}.${tail}`, SEQ, [head, tail]), second);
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
    return this.intern(flat.join(kind === PAR ? "|" : "+"), kind, flat);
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
