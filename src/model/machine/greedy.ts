// Fires moves without ever looking back.
// Needs: nothing. The end is the only one if the groups are harmless, and otherwise one of several.
// Cost: about linear in the length of the run. Argument: docs/proofs.md#conflict-free-systems.

import { heedLimits } from "../../support/budget.js";
import { getOrAdd } from "../../support/collections.js";
import type { GroupId, Move, NodeId } from "../analysis/program.js";
import { operatorBetween, PAR } from "../analysis/program.js";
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
    // A send and a recv in two branches of one `+` cannot meet.
    const canMeet = (other: NodeId): boolean =>
      machine.isReady(other) && (program.groups.isStep(group) || operatorBetween(program, action, other) === PAR);
    const move = queues.map((queue, index) => (index === side ? action : queue.findLast(canMeet)));
    if (move.includes(undefined)) queues[side].push(action);
    else machine.fire(move as Move);
  };
  heedLimits(program.size);
  return machine.settleAfresh(allows, fireIfMatched);
}
