// When the states of a system are exactly the down-sets of an order on its moves.

import type { Analysis } from "../../model/analysis/contention.js";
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
    const owners = new Map<number, number>();
    return childrenOf(program, node).every((child) => {
      const owner = program.kind[child] === ACTION ? NONE : child;
      return borderActions(program, child, "last").every((last) => {
        const first = owners.get(ofNode[last]) ?? owner;
        return owners.set(ofNode[last], first).get(ofNode[last]) === owner;
      });
    });
  });
}

/** Drops the edges that others imply, which lets the order fall apart sooner. */
function transitiveReduction(order: Order): Order {
  if (order.length > MAX_REDUCED_SIZE) return order;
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

export function eventOrder(analysis: Analysis): Order | undefined {
  const { program, uncertain, discipline } = analysis;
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
    for (const action of move) {
      const guard = program.guard[action];
      if (guard !== NONE) for (const last of borderActions(program, guard, "last")) causes.add(eventOf[last]);
      for (const slot of uncertain.at(action)) {
        const providers = program.slots.at(slot).givenBy;
        if (providers.length > 1) return undefined;
        causes.add(eventOf[providers[0]]);
      }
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
