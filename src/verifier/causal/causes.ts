// What each event of a system waits for. An event is a run of a visible step, or a contested action. All other moves
// happen as soon as they can, so they are folded away into what they themselves wait for.

import { type Analysis, fixedMove } from "../../structure/contention.js";
import { actionsInFixedOrder } from "../../structure/fixed-order.js";
import type { NodeId } from "../../structure/program.js";
import { NONE } from "../../structure/program.js";
import { LimitReached } from "../../support/budget.js";
import { actionKey } from "../../syntax/terms.js";
import { Equations } from "./equations.js";
import { AND, FALSE, type Gates } from "./gates.js";

export interface Causes {
  readonly analysis: Analysis;
  /** By action, the atom of its event; NONE if it has none. */
  readonly atomOf: Int32Array;
  /** By atom, an action of the event and the gate that says when it is ready. */
  readonly events: ReadonlyMap<number, { readonly action: NodeId; readonly ready: number }>;
  /** By slot, the gate that says when it is filled. */
  readonly filled: Int32Array;
}

const MAX_UNROLLING = 20_000_000;

/** Names events so that the same run of a step, or the same contested action, has one atom in both systems. */
function atomsOf(
  { program, discipline, contested, leader }: Analysis,
  gates: Gates,
  hidden: ReadonlySet<string>,
): Int32Array {
  const atoms = new Int32Array(program.size).fill(NONE);
  for (const node of program.actionNodes) {
    if (leader[node] !== NONE && program.action[node].kind !== "exec") continue;
    const { barb } = program.groups[program.groupOf[node]];
    const rank = program.rank[node];
    if (barb !== undefined && leader[node] !== NONE && !hidden.has(barb))
      atoms[node] = gates.atom(rank ? `${barb}#${rank}` : barb);
  }
  const counts = new Map<string, number>();
  for (const node of contested.length > 0 ? actionsInFixedOrder(program) : []) {
    if (discipline[program.groupOf[node]] !== "contested") continue;
    const name = `${program.home[node]}:${program.groups[program.groupOf[node]].barb ?? actionKey(program.action[node])}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    atoms[node] = gates.atom(`${name}#${counts.get(name)}`);
  }
  return atoms;
}

/** The least solution. Operands come first; where data can travel in a circle, passes repeat to a fixed point. */
function solve(equations: Equations, gates: Gates): Int32Array {
  const values = new Int32Array(equations.count).fill(FALSE);
  const [OPEN, CLOSED] = [1, 2];
  const onCycles = new Set<number>();
  const pass = (): boolean => {
    const state = new Uint8Array(equations.count);
    const stack: { variable: number; operands: readonly number[]; next: number }[] = [];
    let changed = false;
    const enter = (variable: number): void => {
      const constant = equations.constant(variable);
      state[variable] = constant === undefined ? OPEN : CLOSED;
      if (constant === undefined) stack.push({ variable, operands: equations.operands(variable), next: 0 });
      else values[variable] = constant;
    };
    for (let root = 0; root < equations.count; root++) {
      if (!state[root]) enter(root);
      while (stack.length > 0) {
        const top = stack[stack.length - 1];
        const { variable, operands } = top;
        if (top.next < operands.length) {
          const operand = operands[top.next++];
          if (!state[operand]) enter(operand);
          else if (state[operand] === OPEN) onCycles.add(operand);
          continue;
        }
        const value = gates.combine(
          equations.operator(variable),
          operands.map((operand) => values[operand]),
        );
        changed ||= value !== values[variable] && onCycles.has(variable);
        values[variable] = value;
        state[variable] = CLOSED;
        stack.pop();
      }
    }
    return changed;
  };
  // Whatever events have happened, each pass but the last makes one more variable on a cycle true.
  for (let passes = 1; pass() && passes <= onCycles.size; passes++) {
    if (passes * equations.count > MAX_UNROLLING) throw new LimitReached("effort");
  }
  return values;
}

export function causesOf(analysis: Analysis, gates: Gates, hidden: ReadonlySet<string>): Causes {
  const { program } = analysis;
  const atomOf = atomsOf(analysis, gates, hidden);
  const equations = new Equations(analysis, atomOf);
  const values = solve(equations, gates);
  const events = new Map<number, { action: NodeId; ready: number }>();
  for (const action of program.actionNodes) {
    if (atomOf[action] === NONE || events.has(atomOf[action])) continue;
    const awaited = equations.awaitedBy(fixedMove(analysis, action) ?? [action]).map((variable) => values[variable]);
    events.set(atomOf[action], { action, ready: gates.combine(AND, awaited) });
  }
  return { analysis, atomOf, events, filled: values.subarray(program.size) };
}
