// A lower bound on the number of states, from the first state alone.
// Needs: nothing.
// Cost: one look at each group. Argument: docs/proofs.md#counting.

import type { Analysis } from "../analysis/contention.js";
import { Machine } from "./machine.js";

/** Moves that are enabled together, in no conflict and on different steps and channels, can fire in any subset. */
export function independentMovesBound(analysis: Analysis): bigint {
  const { program, discipline } = analysis;
  const machine = new Machine(analysis);
  const enabled = program.groups.where(
    (group) => discipline[group] !== "contested" && !machine.movesOf(group).next().done,
  );
  return 1n << BigInt(enabled.length);
}
