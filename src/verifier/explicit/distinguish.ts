// Says how two graphs that are not weakly bisimilar differ: by a trace if one will do, otherwise by a formula.
import { append, type Recursion, recurse } from "../../support/collections.js";
import type { FormulaNode, Side } from "../finding.js";
import type { Lts, WeakClasses } from "./bisimulation.js";
import { type Signatures, TAU } from "./signatures.js";

export type Distinction = { side: Side; steps: string[] } | { side: Side; formula: FormulaNode[] };

const MAX_TRACE_SEARCH = 5_000_000;

interface SetPair {
  readonly sets: readonly (readonly number[])[];
  readonly label: number;
  readonly previous: SetPair | undefined;
}

function visibleMoves(classes: Signatures, set: readonly number[]): Map<number, number[]> {
  const moves = new Map<number, number[]>();
  for (const pair of Float64Array.from(new Set(set.flatMap((id) => [...classes.of(id)]))).sort()) {
    if (classes.labelOf(pair) !== TAU) append(moves, classes.labelOf(pair), classes.classOf(pair));
  }
  return moves;
}

/** A shortest trace that just one side has, by the subset construction. Gives up when that grows too large. */
function distinguishingTrace({ classes, barbs, left, right }: WeakClasses): Distinction | undefined {
  const queue: SetPair[] = [{ sets: [[left], [right]], label: TAU, previous: undefined }];
  const seen = new Set<string>();
  let effort = 0;
  for (const pair of queue) {
    const moves = pair.sets.map((set) => visibleMoves(classes, set));
    for (const label of new Set(moves.flatMap((own) => [...own.keys()]))) {
      const sets = moves.map((own) => own.get(label) ?? []);
      const next = { sets, label, previous: pair };
      if (sets.some((set) => set.length === 0)) {
        const steps: string[] = [];
        for (let at: SetPair = next; at.previous; at = at.previous) steps.push(barbs[at.label] ?? "");
        return { side: sets[0].length > 0 ? "left" : "right", steps: steps.reverse() };
      }
      const [leftKey, rightKey] = sets.map(String);
      if (leftKey !== rightKey && seen.size < seen.add(`${leftKey};${rightKey}`).size) queue.push(next);
      effort += 4 + sets[0].length + sets[1].length;
    }
    if (effort > MAX_TRACE_SEARCH) break;
  }
  return undefined;
}

/** After Cleaveland (1990): a move of one class that the other cannot match, and why each attempt falls short. */
function distinguishingFormula({ classes, barbs, left, right }: WeakClasses): Distinction {
  const formula: FormulaNode[] = [];
  const byPair = new Map<string, number>();
  const byContent = new Map<string, number>();
  const answers = (id: number, label: number): number[] => classes.targets(id, label).concat(label === TAU ? [id] : []);
  const unmatched = (own: number, other: number): number | undefined => {
    const matched = new Set(classes.of(other)).add(other * classes.labels + TAU);
    const pairs = [...classes.of(own)].filter((pair) => !matched.has(pair));
    return pairs.find((pair) => classes.labelOf(pair) !== TAU) ?? pairs[0];
  };
  /** A node that holds in `own` and not in `other`; or the complement of one for which the reverse is so. */
  function* tell(own: number, other: number): Recursion<number> {
    const known = byPair.get(`${own},${other}`);
    if (known !== undefined) return known;
    const pair = unmatched(own, other);
    if (pair === undefined) return ~(yield tell(other, own));
    const label = classes.labelOf(pair);
    const parts = new Set<number>();
    for (const answer of answers(other, label)) parts.add(yield tell(classes.classOf(pair), answer));
    const all = [...parts].filter((part) => part >= 0);
    const node = { step: barbs[label] ?? null, all, none: [...parts].filter((part) => part < 0).map((part) => ~part) };
    const content = JSON.stringify(node);
    const index = byContent.get(content) ?? formula.push(node) - 1;
    byContent.set(content, index);
    byPair.set(`${own},${other}`, index);
    return index;
  }
  const root = recurse(tell(left, right));
  return { side: root >= 0 ? "left" : "right", formula: formula.slice(0, (root >= 0 ? root : ~root) + 1) };
}

export function distinguish(classes: WeakClasses): Distinction {
  return distinguishingTrace(classes) ?? distinguishingFormula(classes);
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
      if (seen.size < seen.add(done * states + target[edge]).size)
        queue.push({ state: target[edge], done, edge, previous: visit });
    }
  }
  throw new Error("a distinguishing trace is not a trace of its graph");
}
