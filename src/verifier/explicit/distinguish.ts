// Says how two graphs differ: by a trace if one will do, otherwise by a formula.
// Needs: the classes of bisimulation.ts, with the two first states in different ones.
// Cost: the subset construction is exponential at worst, and has a budget. Formulas follow Cleaveland, and Martens and
// Groote, in the bibliography of docs/proofs.md.
import { attempt, Budget, HEAP_WEIGHT, LimitReached, type Limits } from "../../support/budget.js";
import { append, getOrAdd, type Recursion, recurse } from "../../support/collections.js";
import type { FormulaNode, Side } from "../finding.js";
import type { Classes, Lts } from "./bisimulation.js";
import { type Signatures, TAU } from "./signatures.js";

type Trace = { side: Side; steps: string[] };
export type Distinction = Trace | { side: Side; formula: FormulaNode[] };

const TRACE_SEARCH_BYTES = 2 ** 28;

interface SetPair {
  readonly sets: readonly (readonly number[])[];
  readonly label: number;
  readonly previous: SetPair | undefined;
}

/** With all that silent moves lead to. */
function closureOf(classes: Signatures, set: readonly number[]): Set<number> {
  const reached = new Set(set);
  for (const id of reached)
    for (const pair of classes.of(id)) if (classes.labelOf(pair) === TAU) reached.add(classes.classOf(pair));
  return reached;
}

function visibleMoves(classes: Signatures, set: readonly number[]): Map<number, number[]> {
  const moves = new Map<number, number[]>();
  for (const pair of Float64Array.from(
    new Set([...closureOf(classes, set)].flatMap((id) => [...classes.of(id)])),
  ).sort()) {
    if (classes.labelOf(pair) !== TAU) append(moves, classes.labelOf(pair), classes.classOf(pair));
  }
  return moves;
}

/** A shortest trace that one of `sides` has and the other side has not, by the subset construction. */
export function distinguishingTrace(
  { classes, barbs, left, right }: Classes,
  sides: readonly Side[],
  budget: Budget,
): Trace | undefined {
  const queue: SetPair[] = [{ sets: [[left], [right]], label: TAU, previous: undefined }];
  const seen = new Set<string>();
  for (const pair of queue) {
    const moves = pair.sets.map((set) => visibleMoves(classes, set));
    for (const label of new Set(moves.flatMap((byLabel) => [...byLabel.keys()]))) {
      const sets = moves.map((byLabel) => byLabel.get(label) ?? []);
      const next = { sets, label, previous: pair };
      if (sets.some((set) => set.length === 0)) {
        const side = sets[0].length > 0 ? "left" : "right";
        if (!sides.includes(side)) continue;
        const steps: string[] = [];
        for (let at: SetPair = next; at.previous; at = at.previous) steps.push(barbs[at.label] ?? "");
        return { side, steps: steps.reverse() };
      }
      const [leftKey, rightKey] = sets.map(String);
      const key = `${leftKey};${rightKey}`;
      if (leftKey === rightKey || seen.has(key)) continue;
      seen.add(key);
      budget.admit(queue.push(next));
      budget.reserve(HEAP_WEIGHT * (200 + 3 * key.length));
    }
    budget.report(queue.length);
  }
  return undefined;
}

/** A trace, if one is found with little effort. */
export function shortTrace(classes: Classes, limits: Limits): Trace | undefined {
  const budget = new Budget(
    { ...limits, maxStates: Number.POSITIVE_INFINITY, maxMemory: TRACE_SEARCH_BYTES },
    "looking for a trace",
  );
  const trace = attempt(() => distinguishingTrace(classes, ["left", "right"], budget));
  return trace instanceof LimitReached ? undefined : trace;
}

/** The nodes of a formula, each stored once. A part is a node's index, or the complement of one for its negation. */
class FormulaBuilder {
  private readonly nodes: FormulaNode[] = [];
  private readonly byContent = new Map<string, number>();

  add(step: string | undefined, after: ReadonlySet<number>, before?: ReadonlySet<number>): number {
    const split = (parts: ReadonlySet<number>): { all: number[]; none: number[] } => ({
      all: [...parts].filter((part) => part >= 0),
      none: [...parts].filter((part) => part < 0).map((part) => ~part),
    });
    const node = { step: step ?? null, ...split(after), ...(before && { from: split(before) }) };
    return getOrAdd(this.byContent, JSON.stringify(node), () => this.nodes.push(node) - 1);
  }

  distinction(root: number): Distinction {
    return { side: root >= 0 ? "left" : "right", formula: this.nodes.slice(0, (root >= 0 ? root : ~root) + 1) };
  }
}

function unmatched(classes: Signatures, ours: number, other: number): number | undefined {
  const matched = new Set(classes.of(other)).add(other * classes.labels + TAU);
  const pairs = [...classes.of(ours)].filter((pair) => !matched.has(pair));
  return pairs.find((pair) => classes.labelOf(pair) !== TAU) ?? pairs[0];
}

function answers(classes: Signatures, id: number, label: number): number[] {
  return classes.targets(id, label).concat(label === TAU ? [id] : []);
}

/** After Cleaveland (1990): a move of one class that the other cannot match, and why each attempt falls short. */
export function distinguishingFormula({ classes, barbs, left, right }: Classes): Distinction {
  const formula = new FormulaBuilder();
  const byPair = new Map<string, number>();
  /** A part that holds in `own` and not in `other`. */
  function* tell(ours: number, other: number): Recursion<number> {
    const known = byPair.get(`${ours},${other}`);
    if (known !== undefined) return known;
    const pair = unmatched(classes, ours, other);
    if (pair === undefined) return ~(yield tell(other, ours));
    const label = classes.labelOf(pair);
    const parts = new Set<number>();
    for (const answer of answers(classes, other, label)) parts.add(yield tell(classes.classOf(pair), answer));
    return getOrAdd(byPair, `${ours},${other}`, () => formula.add(barbs[label], parts));
  }
  return formula.distinction(recurse(tell(left, right)));
}

/** After Martens and Groote (2024): an attempt to match a move starts from the wrong class, or ends in the wrong one. */
export function branchingFormula({ classes, barbs, left, right }: Classes): Distinction {
  const formula = new FormulaBuilder();
  const byPair = new Map<string, number>();
  function* tell(ours: number, other: number): Recursion<number> {
    const known = byPair.get(`${ours},${other}`);
    if (known !== undefined) return known;
    const starts = closureOf(classes, [other]);
    const pair = starts.has(ours) ? undefined : unmatched(classes, ours, other);
    if (pair === undefined) return ~(yield tell(other, ours));
    const [label, result] = [classes.labelOf(pair), classes.classOf(pair)];
    const [before, after] = [new Set<number>(), new Set<number>()];
    for (const start of starts) {
      const ends = answers(classes, start, label);
      if (ends.includes(result)) before.add(yield tell(ours, start));
      else for (const end of ends) after.add(yield tell(result, end));
    }
    return getOrAdd(byPair, `${ours},${other}`, () => formula.add(barbs[label], after, before));
  }
  return formula.distinction(recurse(tell(left, right)));
}

/** The edges of a shortest path that runs exactly these steps. */
export function pathWithSteps({ states, firstEdge, target, label, labels }: Lts, steps: readonly string[]): number[] {
  interface Visit {
    readonly state: number;
    readonly done: number;
    readonly edge: number;
    readonly previous: Visit | undefined;
  }
  const queue: Visit[] = [{ state: 0, done: 0, edge: -1, previous: undefined }];
  const seen = new Set<number>();
  for (const visit of queue) {
    if (visit.done === steps.length) {
      const path: number[] = [];
      for (let at = visit; at.previous; at = at.previous) path.push(at.edge);
      return path.reverse();
    }
    for (let edge = firstEdge[visit.state]; edge < firstEdge[visit.state + 1]; edge++) {
      const { barb } = labels[label[edge]];
      if (barb !== undefined && barb !== steps[visit.done]) continue;
      const done = visit.done + Number(barb !== undefined);
      const key = done * states + target[edge];
      if (!seen.has(key)) queue.push({ state: target[edge], done, edge, previous: visit });
      seen.add(key);
    }
  }
  throw new Error("a distinguishing trace is not a trace of its graph");
}
