// Cuts a run down to the moves that its last point needs for a formula to hold.
// Needs: a run that stops at its goal. Any other is left as it is.
// Cost: at most two slices of the run, each of which is run again.

import { FALSE, isFlat, TRUE } from "../calculus/properties/formula.js";
import type { Analysis } from "../model/analysis/contention.js";
import type { GroupId, Move, SlotId } from "../model/analysis/program.js";
import { groupsOf, MachinePoint, slotsOf } from "../model/machine/point.js";
import { slice } from "../model/machine/slice.js";
import type { Goal, GoalRun } from "./engine.js";
import { holdsIn, type Reason, reasonsFor } from "./reasons.js";

/** The moves that the reasons need. With `keepsDone`, a step that is not enabled because it has run still runs. */
function sliced(end: MachinePoint, moves: readonly Move[], reasons: readonly Reason[], keepsDone: boolean): Move[] {
  const { analysis } = end.machine;
  const { program } = analysis;
  const [once, always] = [new Set<GroupId>(), new Set<GroupId>()];
  const slots = new Set<SlotId>();
  const pending: Move[] = [];
  for (const { about, value } of reasons) {
    if (about.kind === "has" && value) for (const slot of slotsOf(program, about).slots) slots.add(slot);
    if (about.kind !== "ran" && about.kind !== "enabled") continue;
    for (const group of groupsOf(program, about.steps)) {
      if (about.kind === "ran" && value) once.add(group);
      else if (about.kind === "enabled" && value) pending.push(end.machine.movesOf(group).next().value as Move);
      else if (about.kind === "enabled" && keepsDone) always.add(group);
    }
  }
  const wanted = moves.map((move) => {
    const group = program.groupOf[move[0]];
    let fills = false;
    if (slots.size > 0)
      for (const action of move)
        for (const slot of program.gives.at(action))
          fills = (slots.delete(slot) && !program.slots.at(slot).initial) || fills;
    return once.delete(group) || always.has(group) || fills;
  });
  const kept = slice(analysis, [...moves, ...pending], (index) => wanted[index] ?? true);
  return kept.slice(0, kept.length - pending.length);
}

export function shortened(system: Analysis, { reach, avoid, stop }: Goal, found: GoalRun): GoalRun {
  if (avoid !== FALSE || stop !== TRUE || !isFlat(reach) || found.declined.length > 0) return found;
  const { moves, end = new MachinePoint(system).after(moves) } = found;
  const reasons = reasonsFor(end, reach, true);
  if (reasons.some(({ about, value }) => value && (about.kind === "finished" || about.kind === "deadlock")))
    return found;
  for (const keepsDone of [false, true]) {
    const kept = sliced(end, moves, reasons, keepsDone);
    if (kept.length === moves.length) break;
    const point = new MachinePoint(system).after(kept);
    if (holdsIn(point, reach)) return { ...found, moves: kept, end: point, focus: kept.length };
  }
  return found;
}
