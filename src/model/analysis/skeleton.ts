// What is left of a system when only its deadlocks matter. Threads that differ only in the names of their steps, and in
// data that nothing waits for, become identical, so a Petri net counts them where it would have told them apart.
// Needs: nothing. The result answers no question about steps or data.
// Cost: two rewrites of the system, and a look at each provider of each awaited datum. Argument:
// docs/proofs.md#skeletons.

import { type Action, type Item, mapActions } from "../../calculus/syntax/terms.js";
import { getOrAdd, groupBy } from "../../support/collections.js";
import { dataAfterChoices } from "./certainty.js";
import { type Analysis, analyse } from "./contention.js";
import {
  childrenOf,
  EXEC,
  indexSystem,
  type NodeId,
  operatorBetween,
  PAR,
  type Program,
  SEND,
  SEQ,
  type SlotId,
} from "./program.js";
import { shapesOf } from "./shapes.js";

/** No name of a user's has this character. */
const BLANK = "~";

/** By action, the slots that it can really have to wait for. After as many recvs as a channel has sends, all have come. */
function awaitedSlots({ program, uncertain }: Analysis): (readonly SlotId[])[] {
  const drained = new Map<string, boolean>();
  const isDrainedAt = (giver: NodeId, action: NodeId): boolean =>
    getOrAdd(drained, `${program.groupOf[giver]} ${action}`, () => {
      const { barb, sides } = program.groups.at(program.groupOf[giver]);
      const isOver = (recv: NodeId): boolean =>
        !program.inChoice[recv] && recv < action && operatorBetween(program, recv, action) === SEQ;
      return barb === undefined && sides[1].filter(isOver).length >= sides[0].length;
    });
  return Array.from({ length: program.size }, (_, action) =>
    uncertain.at(action).filter((slot) => !program.slots.at(slot).givenBy.some((giver) => isDrainedAt(giver, action))),
  );
}

/** The system with only the data that can be waited for, and without the names of the steps that `isNameless` picks. */
function blanked(analysis: Analysis, isNameless: (action: NodeId) => boolean): Program {
  const { program } = analysis;
  const { needs, gives, slots } = program;
  const awaited = awaitedSlots(analysis);
  const isShared = (node: NodeId): boolean =>
    program.role[node] === EXEC && program.groups.at(program.groupOf[node]).sides.length > 1;
  const relevant = new Set(
    [...program.actionNodes].flatMap((node) => (isShared(node) ? needs.at(node) : awaited[node])),
  );
  // A datum that is waited for must also be where it is sent from. The loop sees what it adds.
  for (const slot of relevant)
    for (const giver of slots.at(slot).givenBy) if (program.role[giver] === SEND) relevant.add(needs.firstOf(giver));
  const itemsOf = (slotIds: readonly SlotId[]): Item[] => slotIds.map((slot) => ({ datum: slots.at(slot).datum }));
  const { locations } = mapActions(program.system, (action, index): Action => {
    const node = program.actionNodes[index];
    const given = gives.at(node).filter((slot) => relevant.has(slot));
    if (action.kind === "recv" || isShared(node)) return action;
    if (action.kind === "send") return given.length + awaited[node].length > 0 ? action : { ...action, datum: BLANK };
    const step = [isNameless(node) ? "" : action.step, program.homeOf(node), awaited[node], given].join(BLANK);
    return { ...action, step, inputs: itemsOf(awaited[node]), outputs: itemsOf(given) };
  });
  const named = new Set(locations.map(({ name }) => name));
  const others = [...new Set(slots.all().map(({ location }) => location))].filter((name) => !named.has(name));
  const all = [...locations, ...others.map((name) => ({ name, data: [], trace: { kind: "nil" } as const }))];
  const numbers = program.actionNodes.map((node) => program.number[node]);
  return indexSystem(
    { locations: all.map((location) => ({ ...location, data: [...location.data, { datum: BLANK }] })) },
    { numbers },
  );
}

/** It has the same actions in the same places, and the same runs. Undefined if no threads become identical. */
export function skeletonOf(analysis: Analysis): Analysis | undefined {
  const { program } = analysis;
  const named = shapesOf(program).ofNode;
  const nameless = shapesOf(blanked(analysis, () => true)).ofNode;
  // A thread loses its names only if that makes it the same as another one beside it.
  const isNameless = new Uint8Array(program.size);
  for (let node = program.kind.indexOf(PAR); node >= 0; node = program.kind.indexOf(PAR, node + 1)) {
    for (const alike of groupBy(childrenOf(program, node), (child) => nameless[child]).values())
      if (alike.some((child) => named[child] !== named[alike[0]]))
        for (const child of alike) isNameless.fill(1, child, program.end[child]);
  }
  return isNameless.includes(1) ? analyse(blanked(analysis, (node) => isNameless[node] === 1)) : undefined;
}

/** Whether all runs that finish leave the same data: whatever some action gives, one gives in every such run. */
export function finishesWithFixedData(program: Program): boolean {
  const { slots, inChoice, gives } = program;
  const isSure = slots.initial.slice();
  for (const action of program.actionNodes)
    if (!inChoice[action]) for (const slot of gives.at(action)) isSure[slot] = 1;
  for (const [, slot] of dataAfterChoices(program)) isSure[slot] = 1;
  return isSure.every((sure, slot) => sure || slots.givenBy.sizeOf(slot) === 0);
}
