// Fires moves without ever looking back.
// Needs: nothing. The end is the only one if the groups are harmless, and otherwise one of several.
// Cost: about linear in the length of the run. Argument: docs/proofs.md#conflict-free-systems.

import { getOrAdd } from "../../support/collections.js";
import type { GroupId, Move, NodeId } from "../analysis/program.js";
import { canMeet } from "../analysis/program.js";
import type { Machine } from "./machine.js";

/** Fires the moves in no conflict and those of `groups`, until none that `allows` accepts is enabled. */
export function settleWith(machine: Machine, groups: ReadonlySet<GroupId>, allows?: (move: Move) => boolean): Machine {
  if (groups.size === 0) return machine.settleAfresh(allows);
  const { program } = machine.analysis;
  /** By group and side, actions that have been ready. */
  const waiting = new Map<GroupId, NodeId[][]>();
  const fireIfMatched = (action: NodeId): void => {
    const group = program.groupOf[action];
    if (!groups.has(group) || allows?.([action]) === false) return;
    const queues = getOrAdd(waiting, group, () => Array.from({ length: program.groups.sideCount(group) }, () => []));
    const side = program.groups.sideOf(group, action);
    for (const queue of queues) while (queue.length > 0 && !machine.isReady(queue[queue.length - 1])) queue.pop();
    const fits = (other: NodeId): boolean => machine.isReady(other) && canMeet(program, [action, other]);
    const move = queues.map((queue, index) => (index === side ? action : queue.findLast(fits)));
    if (move.includes(undefined)) queues[side].push(action);
    else machine.fire(move as Move);
  };
  return machine.settleAfresh(allows, fireIfMatched);
}

/** Runs on until nothing can move, but for the actions that are held. */
export function runOn(machine: Machine, isHeld?: (action: NodeId) => boolean): Machine {
  return settleWith(machine, new Set(machine.analysis.contested), isHeld && ((move) => !move.some(isHeld)));
}
