// Fires moves without ever looking back, in time about linear in the length of the run.
// Argument: docs/proofs.md#conflict-free-systems.

import { getOrAdd } from "../../support/collections.js";
import type { GroupId, Move, NodeId } from "../analysis/program.js";
import { operatorBetween, PAR } from "../analysis/program.js";
import type { Machine } from "./machine.js";

/** Fires the moves in no conflict that `allows` accepts, and those of `groups`, until none of them is enabled. */
export function settleWith(machine: Machine, groups: ReadonlySet<GroupId>, allows?: (move: Move) => boolean): Machine {
  if (groups.size === 0) return machine.settle(allows);
  const { program } = machine.analysis;
  /** By group and side, actions that have been ready. */
  const waiting = new Map<GroupId, NodeId[][]>();
  const fireIfMatched = (action: NodeId): void => {
    const group = program.groupOf[action];
    if (!groups.has(group)) return;
    const { sides, barb } = program.groups.at(group);
    const queues = getOrAdd(waiting, group, () => sides.map(() => []));
    queues[program.groups.sideOf(group, action)].push(action);
    for (const queue of queues) while (queue.length > 0 && !machine.isReady(queue[queue.length - 1])) queue.pop();
    const move = queues.flatMap((queue) => queue.slice(-1));
    if (move.length === sides.length && (barb !== undefined || operatorBetween(program, move[0], move[1]) === PAR))
      machine.fire(move);
  };
  machine.settleAfresh(allows, fireIfMatched);
  // A send and a recv in two branches of one `+` cannot meet, and may have hidden a pair that can.
  for (const group of groups) {
    const [move] = machine.movesOf(group);
    if (!move) continue;
    machine.fire(move);
    return settleWith(machine, groups, allows);
  }
  return machine;
}
