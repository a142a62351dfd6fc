// The causal order of a system's moves, if its states are exactly the down-sets of that order.
// Needs: only ordered and pooled groups, one provider for each datum that is waited for, and terms that show what has
// fired.
// Cost: one greedy run and one step for each edge. Dropping implied edges takes a bit for each pair of moves, so large
// orders keep them. Argument: docs/proofs.md#counting.

import { type Analysis, forEachAwaited } from "../../model/analysis/contention.js";
import { ACTION, borderActions, childrenOf, NONE, PAR, type Program } from "../../model/analysis/program.js";
import { shapesOf } from "../../model/analysis/shapes.js";
import { movesOf } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";

/** For each element, some elements below it, of which the rest of the order follows. They all have lower numbers. */
export type Order = readonly (readonly number[])[];

const MAX_EDGES = 5_000_000;
const MAX_REDUCED_SIZE = 30_000;

/** Whether what is left of a trace shows which actions have fired, up to identical operands of one `|`. */
function residualsAreDistinct(program: Program): boolean {
  const { ofNode } = shapesOf(program);
  return program.kind.every((kind, node) => {
    if (kind !== PAR) return true;
    /** By the shape of a last action, the operand that ends in it. Single actions count as one operand. */
    const owners = new Map<number, number>();
    for (const child of childrenOf(program, node)) {
      const owner = program.kind[child] === ACTION ? NONE : child;
      for (const last of borderActions(program, child, "last")) {
        if ((owners.get(ofNode[last]) ?? owner) !== owner) return false;
        owners.set(ofNode[last], owner);
      }
    }
    return true;
  });
}

/** Drops the edges that others imply, which lets the order fall apart sooner. */
function transitiveReduction(order: Order): Order {
  if (order.length > MAX_REDUCED_SIZE) return order;
  /** By element, all that is below it, as bits. */
  const below: Int32Array[] = [];
  return order.map((causes, element) => {
    const reached = new Int32Array((element >>> 5) + 1);
    below.push(reached);
    return causes
      .toSorted((a, b) => b - a)
      .filter((cause) => {
        if (reached[cause >>> 5] & (1 << cause)) return false;
        for (let word = 0; word < below[cause].length; word++) reached[word] |= below[cause][word];
        reached[cause >>> 5] |= 1 << cause;
        return true;
      });
  });
}

/** Undefined if the system is not of that kind, or the order is too large. */
export function eventOrder(analysis: Analysis): Order | undefined {
  const { program, discipline } = analysis;
  if (!discipline.every((kind) => kind === "ordered" || kind === "pooled") || !residualsAreDistinct(program))
    return undefined;
  const moves = movesOf(new Machine(analysis).settle().history);
  const eventOf = new Int32Array(program.size).fill(NONE);
  for (const [event, move] of moves.entries()) for (const action of move) eventOf[action] = event;
  const lastAlike = new Map<string, number>();
  const order: number[][] = [];
  let edges = 0;
  for (const [event, move] of moves.entries()) {
    const causes = new Set<number>();
    const awaited: number[] = [];
    forEachAwaited(analysis, move[0], (guardOrSlot) => awaited.push(guardOrSlot));
    for (const guardOrSlot of awaited) {
      const isGuard = guardOrSlot < program.size;
      const actions = isGuard
        ? borderActions(program, guardOrSlot, "last")
        : program.slots.at(guardOrSlot - program.size).givenBy;
      // "One of these" is not an edge of an order.
      if (!isGuard && actions.length > 1) return undefined;
      for (const action of actions) causes.add(eventOf[action]);
    }
    if (discipline[program.groupOf[move[0]]] === "pooled") {
      // Moves between the same two bags of identical actions are counted in one order only.
      const place = move.map((action) =>
        program.kind[program.parent[action]] === PAR ? program.parent[action] : action,
      );
      const key = `${program.groupOf[move[0]]} ${program.needs.at(move[0])} ${place}`;
      causes.add(lastAlike.get(key) ?? NONE);
      lastAlike.set(key, event);
    }
    causes.delete(NONE);
    edges += causes.size;
    if (edges > MAX_EDGES) return undefined;
    order.push([...causes]);
  }
  return transitiveReduction(order);
}
