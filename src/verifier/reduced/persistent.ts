// Persistent sets (Godefroid), found as stubborn sets (Valmari). Searching with them reaches every normal form.
// Needs: a machine that has fired all its moves in no conflict.
// Cost: linear in the system for each of at most four seeds. Argument: docs/proofs.md#normal-forms.

import type { GroupId, NodeId } from "../../model/analysis/program.js";
import { ACTION, borderActions, CHOICE, childrenOf, type Move } from "../../model/analysis/program.js";
import type { Machine } from "../../model/machine/machine.js";

const SEEDS_TRIED = 4;

/** Active actions of which one must fire before an active subtree can finish. */
function unavoidable(machine: Machine, node: NodeId, into: number[] = []): number[] {
  const { program } = machine.analysis;
  if (program.kind[node] === ACTION) into.push(node);
  for (const child of childrenOf(program, node)) {
    if (!machine.isActive(child)) continue;
    unavoidable(machine, child, into);
    if (program.kind[node] !== CHOICE) break;
  }
  return into;
}

/** The actions that could discard a ready action, or of which one must fire to make any other ready. */
function interfering(machine: Machine, action: NodeId, seen: Set<number>): readonly number[] {
  const { program } = machine.analysis;
  const isNew = (node: NodeId): boolean => seen.size < seen.add(node).size;
  if (!machine.isActive(action)) {
    const blocker = machine.blocker(action);
    return isNew(blocker) ? unavoidable(machine, blocker) : [];
  }
  const missing = program.needs.at(action).find((slot) => !machine.present[slot]);
  if (missing !== undefined) return program.slots.at(missing).givenBy;
  return machine
    .openChoices(action)
    .flatMap(([choice]) => (isNew(~choice) ? borderActions(program, choice, "first") : []));
}

/** The enabled moves of a set of groups that no moves of the other groups can enable or disable. */
function closure(machine: Machine, seed: number): Move[] {
  const { program } = machine.analysis;
  const groups = new Set([seed]);
  const seen = new Set<number>();
  for (const group of groups) {
    const remaining = program.groups.at(group).sides.map((side) => side.filter((action) => !machine.isGone(action)));
    if (remaining.some((side) => side.length === 0)) continue;
    for (const action of remaining.flat()) {
      for (const other of interfering(machine, action, seen))
        if (!machine.isGone(other)) groups.add(program.groupOf[other]);
    }
  }
  return [...groups].flatMap((group) => [...machine.movesOf(group)]);
}

/** Whether all that is left of a group is ready and must fire, so that it does not matter which actions meet. */
function isSettled(machine: Machine, group: GroupId): boolean {
  const sides = machine.analysis.program.groups
    .at(group)
    .sides.map((side) => side.filter((action) => !machine.isGone(action)));
  const isSure = (action: NodeId): boolean => machine.isReady(action) && machine.openChoices(action).length === 0;
  return sides.every((side) => side.length === sides[0].length && side.every(isSure));
}

/** For a machine that has settled. Empty only in a normal form. */
export function persistentMoves(machine: Machine): Move[] {
  const seeds: number[] = [];
  for (const group of machine.analysis.contested) {
    const [move] = machine.movesOf(group);
    if (move && isSettled(machine, group)) return [move];
    if (move) seeds.push(group);
  }
  let best: Move[] = [];
  for (const seed of seeds.slice(0, SEEDS_TRIED)) {
    const moves = closure(machine, seed);
    if (best.length === 0 || moves.length < best.length) best = moves;
    if (best.length <= 2) break;
  }
  return best;
}
