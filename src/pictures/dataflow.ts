// The workflow in a system: its steps, and the transfers and orderings between them.
import { applyRules, type Rules } from "../optimiser/optimise.js";
import type { Analysis } from "../structure/contention.js";
import { borderActions, NONE } from "../structure/program.js";
import { getOrAdd } from "../support/collections.js";
import { displayName } from "../syntax/print.js";

export interface FlowNode {
  readonly name: string;
  readonly location: string;
  /** Otherwise it stands for the data that a location starts with, or receives for no step. */
  readonly isStep: boolean;
  readonly sources: Map<FlowNode, Link>;
}

/** With no transfers, one step merely comes after the other. */
export interface Link {
  transfers: number;
  removed: number;
}

const MAX_FAN = 200;

export function dataflowOf(analysis: Analysis, rules: Rules): FlowNode[] {
  const { program } = analysis;
  const { action, home, slots, needs, gives, system } = program;
  const { dropped } = applyRules(analysis, rules);
  const nodes = new Map<string, FlowNode>();
  const node = (location: string, key: string, name: string, isStep: boolean): FlowNode =>
    getOrAdd(nodes, `${location} ${key}`, () => ({ name, location, isStep, sources: new Map() }));
  const stepAt = (exec: number): FlowNode => {
    const own = action[exec];
    const step = own.kind === "exec" ? own.step : "";
    return node(home[exec], step, displayName(system, "step", step), true);
  };
  const execs = (actions: readonly number[]): number[] =>
    actions.filter((own) => action[own].kind === "exec").slice(0, MAX_FAN);
  const link = (from: FlowNode, to: FlowNode): Link =>
    from === to ? { transfers: 0, removed: 0 } : getOrAdd(to.sources, from, () => ({ transfers: 0, removed: 0 }));
  const borders = new Map<string, number[]>();
  const execsAt = (at: number, border: "first" | "last"): number[] =>
    at === NONE ? [] : getOrAdd(borders, border + at, () => execs(borderActions(program, at, border)));
  const originOf = (send: number): FlowNode => {
    const { initial, givenBy } = slots[needs[send][0]];
    const [exec] = [...execsAt(program.guard[send], "last"), ...execs(givenBy)];
    return exec === undefined
      ? node(home[send], initial ? "<" : ">", initial ? "initial data" : "received data", false)
      : stepAt(exec);
  };

  const steps = program.actionNodes.filter((own) => action[own].kind === "exec");
  for (const exec of steps) stepAt(exec);
  for (const { barb, sides } of program.groups) {
    for (const [rank, send] of barb === undefined ? sides[0].entries() : []) {
      const recv: number | undefined = sides[1][Math.min(rank, sides[1].length - 1)];
      if (recv === undefined) continue;
      const [reader] = [
        ...execsAt(program.follower[recv], "first"),
        ...execs(slots[gives[send][0] ?? needs[send][0]].neededBy),
      ];
      const edge = link(
        originOf(send),
        reader === undefined ? node(home[recv], ">", "received data", false) : stepAt(reader),
      );
      edge.transfers++;
      edge.removed += Number(dropped.has(program.number[send]) || dropped.has(program.number[recv]));
    }
  }
  for (const exec of steps) {
    for (const before of execsAt(program.guard[exec], "last")) link(stepAt(before), stepAt(exec));
    for (const slot of needs[exec]) {
      for (const giver of slots[slot].givenBy.slice(0, 4))
        link(action[giver].kind === "exec" ? stepAt(giver) : originOf(giver), stepAt(exec));
    }
  }
  return [...nodes.values()];
}
