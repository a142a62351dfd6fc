// What each event of a system waits for. An event is a run of a visible step, or a contested action. All other moves
// happen as soon as they can, so they are folded away into what they themselves wait for.
// Needs: nothing.
// Cost: linear, but for data that can travel in a circle. That takes further passes, whose effort is bounded.
// Argument: docs/proofs.md#comparing-causes.

import { actionKey } from "../../calculus/syntax/terms.js";
import { type Analysis, forEachAwaited } from "../../model/analysis/contention.js";
import { actionsInFixedOrder } from "../../model/analysis/fixed-order.js";
import { type GroupId, NONE, type NodeId } from "../../model/analysis/program.js";
import { LimitReached } from "../../support/budget.js";
import { Pairs } from "../../support/hashing.js";
import { NameTable } from "../../support/names.js";
import { releaseGarbage } from "../../support/room.js";
import { IntList } from "../../support/rows.js";
import type { Pair } from "../engine.js";
import { Equations, type Variable } from "./equations.js";
import { AND, FALSE, FIRST_ATOM, type GateId, Gates, OR } from "./gates.js";

export interface Causes {
  readonly analysis: Analysis;
  /** By action, the atom of its event; NONE if it has none. */
  readonly atomOf: Int32Array;
  /** The atoms of this system's events. */
  readonly events: readonly GateId[];
  /** By atom, an action of the event, or NONE if this system has no such event. */
  readonly actionOf: Int32Array;
  /** By atom, the gate that says when the event is ready, which is FALSE if this system has no such event. */
  readonly ready: Int32Array;
  /** By slot, the gate that says when it is filled. */
  readonly filled: Int32Array;
}

const BASE_UNROLLING = 20_000_000;
const PASSES_AT_ANY_SIZE = 4;

/** Names events so that the same run of a step, or the same contested action, has one atom in both systems. */
class EventNames {
  /** A name, and how many events have had it before. */
  readonly atoms = new Pairs();
  private readonly names = new NameTable();
  private readonly hidden: ReadonlySet<string>;
  private readonly shareGroups: boolean;

  constructor({ systems, hidden }: Pair) {
    const [{ symbols }] = systems.map(({ program }) => program.table);
    this.hidden = hidden;
    this.shareGroups = systems.every(
      ({ program }) => program.table.symbols === symbols && program.groups.primed.size === 0,
    );
  }

  atomsOf({ program, discipline, contested, leader }: Analysis): Int32Array {
    const { groups } = program;
    const { start, cells } = groups.sides;
    const atoms = new Int32Array(program.size).fill(NONE);
    for (let group = 0; group < groups.length; group++) {
      if (!groups.isStep(group) || (this.hidden.size > 0 && this.hidden.has(groups.barbOf(group) as string))) continue;
      const name = this.shareGroups ? this.nameOfShared(group) : this.names.numberOf(groups.barbOf(group) as string);
      for (let side = groups.firstSide[group]; side < groups.firstSide[group + 1]; side++)
        for (let i = start[side]; i < start[side + 1] && leader[cells[i]] !== NONE; i++)
          atoms[cells[i]] = FIRST_ATOM + this.atoms.numberOf(name, i - start[side]);
    }
    const counts = new Map<number, number>();
    const inConflict = contested.flatMap((group) => groups.at(group).sides.flat());
    for (const node of contested.length > 0 ? actionsInFixedOrder(program, inConflict) : []) {
      if (discipline[program.groupOf[node]] !== "contested") continue;
      const name = this.names.numberOf(
        `${program.homeOf(node)}:${program.barbAt(node) ?? actionKey(program.actionAt(node))}`,
      );
      const earlier = counts.get(name) ?? 0;
      counts.set(name, earlier + 1);
      atoms[node] = FIRST_ATOM + this.atoms.numberOf(name, earlier);
    }
    return atoms;
  }

  /** Below 0, so that it is no number of a text. */
  private nameOfShared(group: GroupId): number {
    return -1 - group;
  }
}

/** The least solution. Where data can travel in a circle, passes repeat to a fixed point. */
function solve({ count, operands, isOr, order, onCycles }: Equations, atomOf: Int32Array, gates: Gates): Int32Array {
  const { start, cells } = operands;
  const values = new Int32Array(count).fill(FALSE);
  const inputs = new IntList();
  const evaluated = (variable: Variable): GateId => {
    const from = start[variable];
    const to = start[variable + 1];
    if (to - from === 1) return values[cells[from]];
    if (from === to && variable < atomOf.length && atomOf[variable] !== NONE) return atomOf[variable];
    inputs.length = 0;
    for (let i = from; i < to; i++) inputs.push(values[cells[i]]);
    return gates.combine(isOr[variable] ? OR : AND, inputs);
  };
  const pass = (): boolean => {
    let hasChanged = false;
    for (let index = 0; index < count; index++) {
      const variable = order[index];
      const value = evaluated(variable);
      hasChanged ||= onCycles.size > 0 && value !== values[variable] && onCycles.has(variable);
      values[variable] = value;
    }
    return hasChanged;
  };
  // Whatever events have happened, each pass but the last makes one more variable on a cycle true.
  for (let passes = 1; pass() && passes <= onCycles.size; passes++) {
    if (passes > PASSES_AT_ANY_SIZE && passes * count > BASE_UNROLLING) throw new LimitReached("effort");
  }
  return values;
}

function causesIn(analysis: Analysis, atomOf: Int32Array, gates: Gates): Causes {
  const { program, leader } = analysis;
  releaseGarbage();
  const values = solve(new Equations(analysis, (action) => atomOf[action] !== NONE), atomOf, gates);
  const events: GateId[] = [];
  const actionOf = new Int32Array(gates.firstCombined).fill(NONE);
  const ready = new Int32Array(gates.firstCombined).fill(FALSE);
  const awaited = new IntList();
  const addAwaited = (variable: number): void => void awaited.push(values[variable]);
  for (let action: NodeId = 0; action < program.size; action++) {
    const atom = atomOf[action];
    if (atom === NONE || actionOf[atom] !== NONE) continue;
    awaited.length = 0;
    forEachAwaited(analysis, leader[action] === NONE ? action : leader[action], addAwaited);
    events.push(atom);
    actionOf[atom] = action;
    ready[atom] = gates.combine(AND, awaited);
  }
  return { analysis, atomOf, events, actionOf, ready, filled: values.slice(program.size) };
}

export function causesOf(pair: Pair): { gates: Gates; causes: Causes[] } {
  const names = new EventNames(pair);
  const atoms = pair.systems.map((system) => names.atomsOf(system));
  const gates = new Gates(names.atoms.length);
  const [left, right] = pair.systems;
  const first = causesIn(left, atoms[0], gates);
  return { gates, causes: [first, right === left ? first : causesIn(right, atoms[1], gates)] };
}
