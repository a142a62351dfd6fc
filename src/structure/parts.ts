// Splits systems into parts that share no step, channel or datum in flux, so that each can be checked alone.

import { append, getOrAdd, UnionFind } from "../support/collections.js";
import { combine, type Item, type Location, type Trace } from "../syntax/terms.js";
import { type Analysis, analyse } from "./contention.js";
import type { NodeId } from "./program.js";
import { childrenOf, indexSystem, PAR, type Program, slotKey } from "./program.js";

/** An operand of the outermost `|` of a location. */
interface Thread {
  readonly id: number;
  readonly node: NodeId;
  readonly trace: Trace;
}

function threadsOf(program: Program, firstId: number): Thread[] {
  const threads: Thread[] = [];
  const busy = program.system.locations.filter(({ trace }) => trace.kind !== "nil");
  for (const [index, { trace }] of busy.entries()) {
    const root = program.roots[index];
    const nodes = program.kind[root] === PAR ? childrenOf(program, root) : [root];
    for (const [i, node] of nodes.entries()) {
      threads.push({ id: firstId + threads.length, node, trace: trace.kind === "par" ? trace.parts[i] : trace });
    }
  }
  return threads;
}

function* actionsIn({ end, groupOf }: Program, node: NodeId): Generator<number> {
  for (let action = node; action < end[node]; action++) if (groupOf[action] >= 0) yield action;
}

function subsystem(program: Program, threads: readonly Thread[]): Analysis {
  const traces = new Map<string, Trace[]>();
  const data = new Map<string, Item[]>();
  const numbers: number[] = [];
  const primed = new Set<string>();
  for (const { node, trace } of threads) {
    append(traces, program.home[node], trace);
    for (const index of actionsIn(program, node)) {
      numbers.push(program.number[index]);
      const action = program.action[index];
      if (action.kind === "exec" && program.groups[program.groupOf[index]].barb !== action.step)
        primed.add(action.step);
      for (const slot of [program.needs[index], program.gives[index]].flat()) {
        const { initial, location, datum } = program.slots[slot];
        if (initial) append(data, location, { datum });
      }
    }
  }
  const locations = [...new Set([...traces.keys(), ...data.keys()])].map(
    (name): Location => ({ name, data: data.get(name) ?? [], trace: combine("par", traces.get(name) ?? []) }),
  );
  return analyse(indexSystem({ ...program.system, locations }, { numbers, primed }));
}

/**
 * Splits several systems in the same way: `result[part][system]`. A step, a channel or a changing datum belongs to one part in
 * all of them. The first part gathers everything without a conflict, and may be empty.
 */
export function independentParts(systems: readonly Analysis[]): Analysis[][] {
  let count = 0;
  const threads = systems.map(({ program }) => {
    const found = threadsOf(program, count);
    count += found.length;
    return found;
  });
  const changing = new Set(
    systems.flatMap(({ program }) => program.slots.filter((slot) => !slot.initial && slot.givenBy.length).map(slotKey)),
  );
  const sets = new UnionFind(count);
  const owners = new Map<string, number>();
  const withConflict: number[] = [];
  for (const [system, { program, discipline }] of systems.entries()) {
    const slotKeys = program.slots.map(slotKey);
    for (const { id, node } of threads[system]) {
      const share = (key: string): void =>
        sets.union(
          id,
          getOrAdd(owners, key, () => id),
        );
      for (const action of actionsIn(program, node)) {
        const group = program.groupOf[action];
        const own = program.action[action];
        share(own.kind === "exec" ? (program.groups[group].barb as string) : `${own.port},${own.from},${own.to}`);
        if (discipline[group] === "contested") withConflict.push(id);
        for (const slots of [program.needs[action], program.gives[action]]) {
          for (const slot of slots) if (changing.has(slotKeys[slot])) share(slotKeys[slot]);
        }
      }
    }
  }
  const emptyPart = (): Thread[][] => systems.map(() => []);
  const calm = emptyPart();
  const others = new Map(withConflict.map((id) => [sets.find(id), emptyPart()]));
  for (const [system, own] of threads.entries()) {
    for (const thread of own) (others.get(sets.find(thread.id)) ?? calm)[system].push(thread);
  }
  return [calm, ...others.values()].map((part) => part.map((own, system) => subsystem(systems[system].program, own)));
}
