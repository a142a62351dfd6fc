// Which data an action may really have to wait for.
// Needs: a well-formed system.
// Cost: one walk over each trace, with the data that it learns once for each level of nesting. Argument:
// docs/proofs.md#terms.

import { IntList, Rows } from "../../support/rows.js";
import {
  ACTION,
  CHOICE,
  childrenOf,
  EXEC,
  NONE,
  type NodeId,
  type Program,
  RECV,
  SEQ,
  type SlotId,
} from "./program.js";

/** For each channel whose sends all carry one datum to another location, the slot that any of its recvs fills. */
function soleDeliveries({ groups, gives }: Program): Int32Array {
  const { start, cells } = groups.sides;
  const deliveries = new Int32Array(groups.length).fill(NONE);
  for (let group = 0; group < groups.length; group++) {
    const sends = groups.firstSide[group];
    if (groups.isStep(group) || start[sends] === start[sends + 1]) continue;
    const slot = gives.firstOf(cells[start[sends]]);
    let next = start[sends] + 1;
    while (next < start[sends + 1] && gives.firstOf(cells[next]) === slot) next++;
    if (next === start[sends + 1]) deliveries[group] = slot;
  }
  return deliveries;
}

/**
 * For each action, the slots that it needs and may have to wait for. A slot is left out when it is filled from the
 * start, or by the time the action is active because an action before it in the trace needed or filled it.
 */
export function uncertainNeeds(program: Program): Rows {
  const { kind, role, end, needs, gives, groupOf } = program;
  const deliveries = soleDeliveries(program);
  const uncertain = new Rows(program.size, needs.cellCount);
  const certain = program.slots.initial.slice();
  const learnt = new IntList();
  const learn = (slot: SlotId): void => {
    if (!certain[slot]) learnt.push(slot);
    certain[slot] = 1;
  };
  const visitAction = (node: NodeId): void => {
    for (let i = needs.start[node]; i < needs.start[node + 1]; i++) {
      if (!certain[needs.cells[i]]) uncertain.add(needs.cells[i]);
      learn(needs.cells[i]);
    }
    if (role[node] === EXEC) for (let i = gives.start[node]; i < gives.start[node + 1]; i++) learn(gives.cells[i]);
    else if (role[node] === RECV && deliveries[groupOf[node]] !== NONE) learn(deliveries[groupOf[node]]);
  };
  const visit = (node: NodeId): void => {
    if (kind[node] === ACTION) visitAction(node);
    uncertain.close();
    const start = learnt.length;
    for (let child = node + 1; child < end[node]; child = end[child]) {
      const before = learnt.length;
      visit(child);
      if (kind[node] !== SEQ) for (let i = before; i < learnt.length; i++) certain[learnt.cells[i]] = 0;
    }
    if (kind[node] === SEQ) return;
    // After a `|`, what any operand has learnt is known.
    const stop = kind[node] === CHOICE ? start : learnt.length;
    learnt.length = start;
    for (let i = start; i < stop; i++) learn(learnt.cells[i]);
  };
  for (const root of program.roots) visit(root);
  return uncertain;
}

/** Each outermost `+`, with each slot that it fills or waits for whichever branch is taken. */
export function dataAfterChoices(program: Program): [choice: NodeId, slot: SlotId][] {
  const { kind, role, end, needs, gives, groupOf, slots } = program;
  const deliveries = soleDeliveries(program);
  const slotsAfter = (node: NodeId): SlotId[] => {
    if (role[node] === RECV) return deliveries[groupOf[node]] === NONE ? [] : [deliveries[groupOf[node]]];
    if (kind[node] === ACTION) return needs.at(node).concat(gives.at(node));
    const parts = childrenOf(program, node).map(slotsAfter);
    if (kind[node] !== CHOICE) return parts.flat();
    return parts.reduce((common, part) => {
      const others = new Set(part);
      return common.filter((slot) => others.has(slot));
    });
  };
  const pairs: [NodeId, SlotId][] = [];
  for (let choice = kind.indexOf(CHOICE); choice >= 0; choice = kind.indexOf(CHOICE, end[choice]))
    for (const slot of slotsAfter(choice)) if (!slots.initial[slot]) pairs.push([choice, slot]);
  return pairs;
}
