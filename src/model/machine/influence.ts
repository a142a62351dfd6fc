// Which actions can change what an atom says.
import type { Atom } from "../../calculus/properties/formula.js";
import type { Analysis } from "../analysis/contention.js";
import { borderActions, type Move, NONE, type NodeId } from "../analysis/program.js";
import { groupsOf, slotsOf } from "./point.js";

/** The actions whose firing can turn an atom to `value`. Moves that discard a branch, or end a run, are not covered. */
export function actionsTurning({ program, uncertain }: Analysis, atom: Atom, value: boolean): NodeId[] {
  if (atom.kind === "has")
    return value
      ? slotsOf(program, atom).slots.flatMap((slot) =>
          program.slots.at(slot).initial ? [] : program.slots.at(slot).givenBy,
        )
      : [];
  if (!("steps" in atom)) return [];
  const execs = groupsOf(program, atom.steps).flatMap((group) => program.groups.at(group).sides.flat());
  if (atom.kind !== "enabled") return value ? execs : [];
  if (!value) return execs;
  const guards = new Set(execs.map((exec) => program.guard[exec]).filter((guard) => guard !== NONE));
  const slots = new Set(execs.flatMap((exec) => uncertain.at(exec)));
  return [
    ...[...guards].flatMap((guard) => borderActions(program, guard, "last")),
    ...[...slots].flatMap((slot) => program.slots.at(slot).givenBy),
  ];
}

/** Tells the moves in no conflict that involve none of the actions. Where any partner would do, one taints them all. */
export function movesWithout({ program, discipline }: Analysis, actions: Iterable<NodeId>): (move: Move) => boolean {
  const marked = new Uint8Array(program.size);
  for (const action of actions) {
    const group = program.groupOf[action];
    if (discipline[group] === "together" && !marked[action])
      for (const other of program.groups.at(group).sides.flat()) marked[other] = 1;
    marked[action] = 1;
  }
  return (move) => move.every((action) => !marked[action]);
}
