import type { NodeId, SlotId } from "./program.js";
import { ACTION, CHOICE, childrenOf, NOTHING, type Program, SEQ } from "./program.js";

/** For each channel whose sends all carry one datum to another location, the slot that any of its recvs fills. */
function soleDeliveries({ groups, gives }: Program): (number | undefined)[] {
  return groups.map(({ barb, sides: [sends] }) => {
    const slot = barb === undefined && sends.length > 0 ? gives[sends[0]][0] : undefined;
    return sends.every((send) => gives[send][0] === slot) ? slot : undefined;
  });
}

/**
 * For each action, the slots that it needs and may have to wait for. A slot is left out when it is filled from the
 * start, or by the time the action is active because an action before it in the trace needed or filled it.
 */
export function uncertainNeeds(program: Program): (readonly number[])[] {
  const { kind, action, needs, gives, groupOf } = program;
  const deliveries = soleDeliveries(program);
  const uncertain = new Array<readonly number[]>(program.size).fill(NOTHING);
  const certain = Uint8Array.from(program.slots, (slot) => Number(slot.initial));
  const learnt: number[] = [];
  const learn = (slot: SlotId): void => {
    if (!certain[slot]) learnt.push(slot);
    certain[slot] = 1;
  };
  const visitAction = (node: NodeId): void => {
    if (needs[node].some((slot) => !certain[slot])) uncertain[node] = needs[node].filter((slot) => !certain[slot]);
    for (const slot of uncertain[node]) learn(slot);
    const delivered = deliveries[groupOf[node]];
    if (action[node].kind === "exec") for (const slot of gives[node]) learn(slot);
    else if (action[node].kind === "recv" && delivered !== undefined) learn(delivered);
  };
  const visit = (node: NodeId): void => {
    if (kind[node] === ACTION) {
      visitAction(node);
      return;
    }
    const start = learnt.length;
    for (const child of childrenOf(program, node)) {
      const before = learnt.length;
      visit(child);
      if (kind[node] !== SEQ) for (let i = before; i < learnt.length; i++) certain[learnt[i]] = 0;
    }
    if (kind[node] === CHOICE) learnt.length = start;
    else if (kind[node] !== SEQ) for (const slot of learnt.splice(start)) learn(slot);
  };
  for (const root of program.roots) visit(root);
  return uncertain;
}
