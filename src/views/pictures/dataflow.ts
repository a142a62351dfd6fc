// The workflow in a system: its steps, and the transfers and orderings between them.

import { displayName } from "../../calculus/syntax/print.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { borderActions, EXEC, NONE } from "../../model/analysis/program.js";
import { applyRules, type Rules } from "../../optimiser/optimise.js";
import { getOrAdd } from "../../support/collections.js";
import type { Stop } from "../../verifier/evidence/counterexample.js";
import type { Mark } from "./svg.js";

export interface FlowNode {
  readonly name: string;
  /** The name of its location, and the place of that among the others. */
  readonly lane: string;
  readonly rank: number;
  mark?: Mark;
  /** Otherwise it stands for the data that a location starts with, or receives for no step. */
  readonly isStep: boolean;
  readonly sources: Map<FlowNode, Link>;
}

/** With no transfers, one step merely comes after the other. */
export interface Link {
  transfers: number;
  removed: number;
  mark?: Mark;
}

const MAX_FAN = 200;

/** The steps and transfers of `trail` are lit. */
export function dataflowOf(analysis: Analysis, rules: Rules, trail: readonly Stop[] = []): FlowNode[] {
  const { program } = analysis;
  const { role, slots, needs, gives, system } = program;
  const { dropped } = applyRules(analysis, rules);
  const nodes = new Map<string, FlowNode>();
  const node = (location: string, key: string, name: string, isStep: boolean): FlowNode =>
    getOrAdd(nodes, `${location} ${key}`, () => ({
      ...{ name, isStep, sources: new Map(), lane: displayName(system, "location", location) },
      rank: program.table.symbols.names.locations.find(location),
    }));
  const stepAt = (exec: number): FlowNode => {
    const step = program.barbAt(exec) as string;
    return node(program.homeOf(exec), step, displayName(system, "step", step), true);
  };
  const execs = (actions: readonly number[]): number[] =>
    actions.filter((action) => role[action] === EXEC).slice(0, MAX_FAN);
  const link = (from: FlowNode, to: FlowNode): Link =>
    from === to ? { transfers: 0, removed: 0 } : getOrAdd(to.sources, from, () => ({ transfers: 0, removed: 0 }));
  const borders = new Map<string, number[]>();
  const execsAt = (at: number, border: "first" | "last"): number[] =>
    at === NONE ? [] : getOrAdd(borders, border + at, () => execs(borderActions(program, at, border)));
  const originOf = (send: number): FlowNode => {
    const { initial, givenBy } = slots.at(needs.firstOf(send));
    const [exec] = [...execsAt(program.guard[send], "last"), ...execs(givenBy)];
    return exec === undefined
      ? node(program.homeOf(send), initial ? "<" : ">", initial ? "initial data" : "received data", false)
      : stepAt(exec);
  };

  const steps = program.actionsWhere((action) => role[action] === EXEC);
  for (const exec of steps) stepAt(exec);
  const lit = trail.map(({ location, step }) => (step === undefined ? undefined : nodes.get(`${location} ${step}`)));
  for (const [index, stop] of lit.entries()) {
    if (!stop) continue;
    stop.mark = "lit";
    const before = lit[index - 1];
    if (before) link(before, stop).mark = "lit";
  }
  const arrivals = new Map(trail.map(({ datum, location }, index) => [slots.find(location, datum), index]));
  /** A datum is sent once for each reader, and only the send to the next step of the trail belongs to it. */
  const isOnTrail = (send: number, reader: FlowNode): boolean => {
    const index = arrivals.get(gives.at(send)[0]);
    if (index === undefined || arrivals.get(needs.firstOf(send)) !== index - 1) return false;
    return (lit[index + 1] ?? reader) === reader;
  };
  for (const { barb, sides } of program.groups.all()) {
    for (const [rank, send] of barb === undefined ? sides[0].entries() : []) {
      const recv: number | undefined = sides[1][Math.min(rank, sides[1].length - 1)];
      if (recv === undefined) continue;
      const [reader] = [
        ...execsAt(program.followerOf(recv), "first"),
        ...execs(slots.at(gives.at(send)[0] ?? needs.firstOf(send)).neededBy),
      ];
      const origin = originOf(send);
      const target = reader === undefined ? node(program.homeOf(recv), ">", "received data", false) : stepAt(reader);
      const edge = link(origin, target);
      if (isOnTrail(send, target)) for (const part of [origin, edge, target]) part.mark = "lit";
      edge.transfers++;
      edge.removed += dropped[send] | dropped[recv];
    }
  }
  for (const exec of steps) {
    for (const before of execsAt(program.guard[exec], "last")) link(stepAt(before), stepAt(exec));
    for (const slot of needs.at(exec)) {
      for (const giver of slots.at(slot).givenBy.slice(0, 4))
        link(role[giver] === EXEC ? stepAt(giver) : originOf(giver), stepAt(exec));
    }
  }
  return [...nodes.values()];
}
