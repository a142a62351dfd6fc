// The local engine: two systems are alike in every way if each trace of one is strongly bisimilar to that of the other.
// It cancels what two traces have in common, splits the rest into pairs, and compares those by the definition. It never
// shows a difference.
// Needs: the same locations, data and steps on both sides.
// Cost: exponential in the largest pair that is left, so the effort is bounded. Argument:
// docs/proofs.md#local-comparison.

import type { Analysis } from "../../model/analysis/contention.js";
import { indexSystem, type Program, SEQ } from "../../model/analysis/program.js";
import { ShapeSteps } from "../../model/analysis/shape-steps.js";
import { EMPTY, type Shapes, shapesOf } from "../../model/analysis/shapes.js";
import { Effort } from "../../support/budget.js";
import { append, getOrAdd, groupBy, Numbering, type Recursion, recurse } from "../../support/collections.js";
import { inOneGo, type Search } from "../../support/search.js";
import { type Engine, inapplicable, type Pair } from "../engine.js";
import { redeclaredSteps } from "../evidence/identity.js";
import { startWithSameData } from "../outcomes.js";

const EFFORT = 400_000;

class TraceComparison {
  private readonly shapes: Shapes;
  private readonly steps: ShapeSteps;
  private readonly actions = new Map<number, number[]>();
  private readonly classes = new Map<number, number>();
  private readonly signatures = new Numbering<string>();
  private readonly effort: Effort;

  /** The program has the traces of both systems, so that equal terms have one shape. */
  constructor(program: Program) {
    this.shapes = shapesOf(program);
    this.effort = new Effort(EFFORT + 20 * program.size, "inapplicable");
    for (const node of program.actionNodes) append(this.actions, this.shapes.ofNode[node], node);
    this.steps = new ShapeSteps(program, this.actions, (work) => this.effort.spend(work));
  }

  areAlike(one: number, other: number): boolean {
    if (one === other || one === EMPTY || other === EMPTY) return one === other;
    const { kind, actionCount } = this.shapes;
    const pairs = kind[one] === SEQ || kind[other] === SEQ ? this.stretches(one, other) : this.operands(one, other);
    const isSplit =
      pairs.length > 0 &&
      pairs.every(([a, b]) => actionCount[a] + actionCount[b] < actionCount[one] + actionCount[other]);
    if (isSplit && pairs.every(([a, b]) => this.areAlike(a, b))) return true;
    // The pairing is only a guess, so its failure proves nothing.
    return recurse(this.classOf(one)) === recurse(this.classOf(other));
  }

  /** The distinct actions in a shape. */
  private alphabetOf(shape: number): number[] {
    const seen = new Set([shape]);
    for (const part of seen) for (const operand of this.shapes.operands[part]) seen.add(operand);
    this.effort.spend(seen.size);
    return [...seen].filter((part) => this.actions.has(part)).sort((a, b) => a - b);
  }

  /** Cuts two sequences wherever they have had the same actions since the last cut. */
  private stretches(one: number, other: number): number[][] {
    const { shapes } = this;
    const sides = [one, other].map((whole) => {
      const parts: number[] = [];
      let rest = whole;
      for (; shapes.kind[rest] === SEQ; rest = shapes.operands[rest][1]) parts.push(shapes.operands[rest][0]);
      return [...parts, rest].reverse();
    });
    const pairs: number[][] = [];
    while (sides.some(({ length }) => length > 0)) {
      const [taken, seen] = [sides.map((): number[] => []), sides.map(() => new Set<number>())];
      const unmatched = sides.map(() => new Set<number>());
      do {
        // The first side starts, and goes on while the second has had actions that it has not.
        const isFirstBehind = taken[0].length === 0 || unmatched[1].size > 0;
        const side = sides[1].length === 0 || (sides[0].length > 0 && isFirstBehind) ? 0 : 1;
        const part = sides[side].pop() as number;
        taken[side].push(part);
        for (const action of this.alphabetOf(part)) {
          if (seen[1 - side].has(action)) unmatched[1 - side].delete(action);
          else unmatched[side].add(action);
          seen[side].add(action);
        }
      } while (unmatched.some(({ size }) => size > 0) && sides.some(({ length }) => length > 0));
      pairs.push(taken.map((parts) => parts.reduceRight((tail, head) => shapes.sequence(head, tail), EMPTY)));
    }
    return pairs;
  }

  /** Cancels equal operands of two `|` or two `+`, and pairs the others by their actions if it can. */
  private operands(one: number, other: number): number[][] {
    const { shapes } = this;
    const kind = shapes.kind[one];
    if (kind !== shapes.kind[other] || this.actions.has(one)) return [];
    const counts = new Map<number, number>();
    for (const operand of shapes.operands[one]) counts.set(operand, (counts.get(operand) ?? 0) + 1);
    for (const operand of shapes.operands[other]) counts.set(operand, (counts.get(operand) ?? 0) - 1);
    const left = [1, -1].map((sign) =>
      [...counts].flatMap(([operand, count]) => new Array<number>(Math.max(0, sign * count)).fill(operand)),
    );
    const [ours, theirs] = left.map((remaining) => groupBy(remaining, (operand) => this.alphabetOf(operand).join()));
    const pairs: number[][] = [];
    for (const [alphabet, ourOperands] of ours) {
      const counterparts = theirs.get(alphabet) ?? [];
      for (const alike of [ourOperands, counterparts])
        alike.sort((a, b) => recurse(this.classOf(a)) - recurse(this.classOf(b)));
      while (ourOperands.length > 0 && ourOperands.length === counterparts.length)
        pairs.push([ourOperands.pop() as number, counterparts.pop() as number]);
    }
    const rest = [ours, theirs].map((byAlphabet) => shapes.bag(kind, [...byAlphabet.values()].flat()));
    return rest[0] === rest[1] ? pairs : [...pairs, rest];
  }

  /** Equal exactly for strongly bisimilar traces. A communication inside a trace is a move with a label of its own. */
  private *classOf(shape: number): Recursion<number> {
    const known = this.classes.get(shape);
    if (known !== undefined) return known;
    const moves = new Set<string>();
    for (const way of ["single", "paired"] as const)
      for (const { action, rest } of this.steps[way](shape)) moves.add(`${way} ${action} ${yield this.classOf(rest)}`);
    return getOrAdd(this.classes, shape, () => this.signatures.numberOf([...moves].sort().join()));
  }
}

function haveAlikeTraces([left, right]: readonly Analysis[]): boolean {
  const isRedeclared = redeclaredSteps(left.program.system, right.program.system).size > 0;
  const [ours, theirs] = [left, right].map(({ program }) => program.roots.map((root) => program.homeOf(root)));
  if (isRedeclared || !startWithSameData([left, right]) || ours.toSorted().join() !== theirs.toSorted().join())
    return false;
  const both = indexSystem({ locations: [left, right].flatMap(({ program }) => program.system.locations) });
  const comparison = new TraceComparison(both);
  const byLocation = groupBy(both.roots, (root) => both.homeOf(root));
  const { ofNode } = shapesOf(both);
  return [...byLocation.values()].every(([one, other]) => comparison.areAlike(ofNode[one], ofNode[other]));
}

export class LocalEngine implements Engine {
  private readonly known = new Map<Pair, boolean>();

  difference(pair: Pair): Search<undefined> {
    return inOneGo(() =>
      getOrAdd(this.known, pair, () => haveAlikeTraces(pair.systems)) ? undefined : inapplicable(),
    );
  }

  dataDifference(pair: Pair): Search<undefined> {
    return this.difference(pair);
  }
}
