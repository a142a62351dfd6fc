// Whether two moves in conflict have the same result or a common successor.
// Needs: a state in which both moves are enabled.
// Cost: a hash for each move after either, and a copy of the machine where two hashes agree.

import { type Move, NONE, type NodeId, type Program } from "../../model/analysis/program.js";
import { shapesOf } from "../../model/analysis/shapes.js";
import type { Machine } from "../../model/machine/machine.js";
import { getOrAdd, groupBy } from "../../support/collections.js";

/**
 * Congruent states have lost the same actions. So a hash of the actions that each move uses up rules out most pairs of
 * further moves, and only the rest are fired and compared.
 */
export class ClosingTest {
  private readonly program: Program;
  /** By node, the sum of the hashes of all the actions before it. */
  private readonly hashSums: Int32Array;
  private readonly copy: (machine: Machine) => Machine;

  /** `copy` is how a machine is copied, so that it can be charged for. */
  constructor(program: Program, copy: (machine: Machine) => Machine) {
    const { ofNode } = shapesOf(program);
    this.program = program;
    this.copy = copy;
    this.hashSums = new Int32Array(program.size + 1);
    for (let node = 0; node < program.size; node++) {
      const mixed = program.groupOf[node] === NONE ? 0 : Math.imul(ofNode[node], 0x9e3779b1);
      this.hashSums[node + 1] = this.hashSums[node] + Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
    }
  }

  closes(state: Machine, pair: readonly Move[]): boolean {
    // The copies then inherit the shapes of the traces, and work out only what their move changes.
    state.traces();
    const results = pair.map((move) => this.after(state, move));
    if (results[0].key() === results[1].key()) return true;
    const lost = pair.map((move) => this.hashOfLoss(state, move));
    // A race most often closes with more moves of its own channel, so those are tried first.
    const group = this.program.groupOf[pair[0][0]];
    return (
      this.meet(results, lost, (result) => result.movesOf(group)) ||
      this.meet(results, lost, (result) => result.moves())
    );
  }

  /** Whether two states, which have lost actions with these hashes, get to one state by one of the given moves each. */
  private meet(
    [one, other]: readonly Machine[],
    lost: readonly number[],
    movesOf: (state: Machine) => Iterable<Move>,
  ): boolean {
    const theirsByLoss = groupBy(movesOf(other), (move) => (lost[1] + this.hashOfLoss(other, move)) | 0);
    const reachedByLoss = new Map<number, Set<string>>();
    for (const move of movesOf(one)) {
      const loss = (lost[0] + this.hashOfLoss(one, move)) | 0;
      const untried = theirsByLoss.get(loss);
      if (!untried) continue;
      const reached = getOrAdd(reachedByLoss, loss, () => new Set<string>());
      const key = this.after(one, move).key();
      while (!reached.has(key) && untried.length > 0) reached.add(this.after(other, untried.shift() as Move).key());
      if (reached.has(key)) return true;
    }
    return false;
  }

  private after(machine: Machine, move: Move): Machine {
    const next = this.copy(machine);
    next.fire(move);
    return next;
  }

  /** The hash of the actions that a move uses up or discards. */
  private hashOfLoss(machine: Machine, move: Move): number {
    const subtree = (node: NodeId): number => this.hashSums[this.program.end[node]] - this.hashSums[node];
    const decided = new Map(move.flatMap((action) => machine.openChoices(action)));
    const discarded = [...decided].reduce((sum, [choice, branch]) => sum + subtree(choice) - subtree(branch), 0);
    return move.reduce((sum, action) => sum + subtree(action), discarded) | 0;
  }
}
