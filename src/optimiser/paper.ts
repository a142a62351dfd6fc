// The paper's optimiser, in one pass over the actions. Its result need not be bisimilar to the original.

import { type Program, RECV, SEND } from "../model/analysis/program.js";
import { NONE } from "../support/rows.js";

/**
 * Marks the nodes of the actions that the paper's function (section 4) drops: on each location, left to right, every
 * local send and recv and every action already seen. The inside of a `+` is neither dropped nor remembered.
 */
export function droppedByPaper({ size, table, groups, role, groupOf, inChoice }: Program): Uint8Array {
  const { symbols, detail } = table;
  const { start, cells } = groups.sides;
  const dropped = new Uint8Array(size);
  // The actions of one side are on one location, and the same but for a send's datum.
  const lastSideOfDatum = new Int32Array(symbols.names.data.keys.length).fill(NONE);
  for (let side = 0; side < groups.sides.length; side++) {
    let isSeen = false;
    for (let i = start[side]; i < start[side + 1]; i++) {
      const node = cells[i];
      if (inChoice[node]) continue;
      if (role[node] === SEND) {
        isSeen = lastSideOfDatum[detail[node]] === side;
        lastSideOfDatum[detail[node]] = side;
      }
      const isCommunication = role[node] === SEND || role[node] === RECV;
      const isLocal = isCommunication && symbols.sourceOf(groupOf[node]) === symbols.targetOf(groupOf[node]);
      if (isLocal || isSeen) dropped[node] = 1;
      isSeen = true;
    }
  }
  return dropped;
}
