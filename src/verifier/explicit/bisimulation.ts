// Weak bisimilarity of acyclic graphs, which sees only numbered states and labels.
//
// Signature refinement (Blom and Orzan) needs a single pass when successors come first. The first pass computes
// branching bisimilarity in O(m log d) for m edges of degree d. Only if that tells the two systems apart does a second
// pass saturate the quotient, which can take space quadratic in its size.

import type { StateGraph } from "../../explorer/graph.js";
import { Budget, type Limits } from "../../support/budget.js";
import { Numbering } from "../../support/collections.js";
import { Signatures, TAU } from "./signatures.js";

/** State 0 is the first state. */
export interface Lts extends Pick<StateGraph, "states" | "firstEdge" | "target" | "label"> {
  readonly labels: readonly { readonly text: string; readonly barb: string | undefined }[];
}

/** Classes of weak bisimilarity, with every weak move in their signatures, and the classes of two first states. */
export interface WeakClasses {
  readonly classes: Signatures;
  readonly barbs: readonly (string | undefined)[];
  readonly left: number;
  readonly right: number;
}

/** States before their successors. States on a cycle, and those after them, are left out. */
export function topologicalOrder({ states, firstEdge, target }: Lts): Int32Array {
  const incoming = new Int32Array(states);
  for (let edge = 0; edge < firstEdge[states]; edge++) incoming[target[edge]]++;
  const order = new Int32Array(states);
  let count = 0;
  for (let state = 0; state < states; state++) if (incoming[state] === 0) order[count++] = state;
  for (let i = 0; i < count; i++) {
    for (let edge = firstEdge[order[i]]; edge < firstEdge[order[i] + 1]; edge++) {
      if (--incoming[target[edge]] === 0) order[count++] = target[edge];
    }
  }
  return order.subarray(0, count);
}

function branchingClass(lts: Lts, labels: Int32Array, classes: Signatures, budget: Budget): number {
  const { firstEdge, target, label } = lts;
  const order = topologicalOrder(lts);
  const classOf = budget.integers(lts.states);
  for (let i = order.length - 1; i >= 0; i--) {
    const state = order[i];
    let newestSilent = -1;
    for (let edge = firstEdge[state]; edge < firstEdge[state + 1]; edge++) {
      const next = classOf[target[edge]];
      classes.add(labels[label[edge]], next);
      if (labels[label[edge]] === TAU && next > newestSilent) newestSilent = next;
    }
    classOf[state] = classes.close(newestSilent);
    if ((i & 0xffff) === 0) budget.report(order.length - i);
  }
  return classOf[0];
}

function saturate(branching: Signatures, budget: Budget): { classes: Signatures; classOf: Int32Array } {
  const classes = new Signatures(branching.labels, budget);
  const classOf = budget.integers(branching.size);
  for (let id = 0; id < branching.size; id++) {
    let newestSilent = -1;
    for (const pair of branching.of(id)) {
      const label = branching.labelOf(pair);
      const next = classOf[branching.classOf(pair)];
      classes.add(label, next);
      if (label === TAU) newestSilent = Math.max(newestSilent, next);
      for (const onward of classes.of(next)) {
        const then = classes.labelOf(onward);
        if (label === TAU || then === TAU) classes.add(label === TAU ? then : label, classes.classOf(onward));
      }
    }
    classOf[id] = classes.close(newestSilent);
    if ((id & 0xfff) === 0) budget.report(id);
  }
  return { classes, classOf };
}

/** Undefined if the two are weakly bisimilar; otherwise, the classes that tell them apart. */
export function separate(left: Lts, right: Lts, limits: Limits): WeakClasses | undefined {
  const budget = new Budget(limits, "comparing state graphs");
  const barbs = new Numbering<string | undefined>();
  barbs.numberOf(undefined);
  const labels = [left, right].map((lts) => Int32Array.from(lts.labels, ({ barb }) => barbs.numberOf(barb)));
  const branching = new Signatures(barbs.keys.length, budget);
  const [first, second] = [left, right].map((lts, i) => branchingClass(lts, labels[i], branching, budget));
  if (first === second) return undefined;
  const { classes, classOf } = saturate(branching, budget);
  if (classOf[first] === classOf[second]) return undefined;
  return { classes, barbs: barbs.keys, left: classOf[first], right: classOf[second] };
}
