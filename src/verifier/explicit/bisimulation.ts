// Branching and weak bisimilarity of acyclic graphs, which sees only numbered states and labels.
//
// Signature refinement (Blom and Orzan) needs a single pass when successors come first. The first pass computes
// branching bisimilarity in O(m log d) for m edges of degree d. Only if that tells the two systems apart does a second
// pass saturate the quotient, which can take space quadratic in its size.

import type { StateGraph } from "../../statespace/enumeration/graph.js";
import type { Budget } from "../../support/budget.js";
import { Numbering } from "../../support/collections.js";
import { Signatures, TAU } from "./signatures.js";

/** State 0 is the first state. */
export interface Lts extends Pick<StateGraph, "states" | "firstEdge" | "target" | "label"> {
  /** The file that it was read from. */
  readonly name?: string;
  readonly labels: readonly { readonly text: string; readonly barb: string | undefined }[];
}

/** The classes of the states of two graphs, and those of the two first states. */
export interface Classes {
  readonly classes: Signatures;
  readonly barbs: readonly (string | undefined)[];
  readonly left: number;
  readonly right: number;
}

/** States before their successors. States on a cycle, and those after them, are left out. */
export function topologicalOrder({
  states,
  firstEdge,
  target,
}: Pick<Lts, "states" | "firstEdge" | "target">): Int32Array {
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

export function branchingClasses(left: Lts, right: Lts, budget: Budget): Classes {
  const barbs = new Numbering<string | undefined>();
  barbs.numberOf(undefined);
  const labels = [left, right].map((lts) => Int32Array.from(lts.labels, ({ barb }) => barbs.numberOf(barb)));
  const classes = new Signatures(barbs.keys.length, budget);
  const [first, second] = [left, right].map((lts, i) => branchingClass(lts, labels[i], classes, budget));
  return { classes, barbs: barbs.keys, left: first, right: second };
}

/** From the classes of branching bisimilarity. Their signatures hold every weak move. */
export function weakClasses(branching: Classes, budget: Budget): Classes {
  const { classes, classOf } = saturate(branching.classes, budget);
  return { classes, barbs: branching.barbs, left: classOf[branching.left], right: classOf[branching.right] };
}
