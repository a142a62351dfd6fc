// Splits systems into parts that share no step, channel or datum in flux, so that each can be checked alone.
// Needs: nothing.
// Cost: about linear, by union-find. Each part is then copied and analysed again. Argument:
// docs/proofs.md#independent-parts.

import type { OperatorKind } from "../../calculus/syntax/table.js";
import { type Draft, TableBuilder, tableWithout } from "../../calculus/syntax/table-builder.js";
import { systemOfTable } from "../../calculus/syntax/tabled.js";
import { append, groupBy, UnionFind } from "../../support/collections.js";
import { NameTable } from "../../support/names.js";
import { type Analysis, analyse } from "./contention.js";
import {
  ACTION,
  childrenOf,
  type GroupId,
  indexSystem,
  NONE,
  type NodeId,
  PAR,
  type Program,
  type SlotId,
  slotKey,
} from "./program.js";

/** The operands of the outermost `|` of each location. */
function threadsOf(program: Program): NodeId[] {
  return program.roots.flatMap((root) => (program.kind[root] === PAR ? childrenOf(program, root) : [root]));
}

function forEachActionIn({ end, kind }: Program, node: NodeId, visit: (action: NodeId) => void): void {
  for (let action = node; action < end[node]; action++) if (kind[action] === ACTION) visit(action);
}

function slotsAbout({ needs, gives }: Program, action: NodeId): SlotId[] {
  return needs.at(action).concat(gives.at(action));
}

function subsystem(program: Program, threads: readonly NodeId[]): Analysis {
  const { kind, slots } = program;
  const byHome = new Map<string, NodeId[]>();
  const held = new Set<SlotId>();
  const numbers: number[] = [];
  for (const thread of threads) {
    append(byHome, program.homeOf(thread), thread);
    forEachActionIn(program, thread, (action) => {
      numbers.push(program.number[action]);
      for (const slot of slotsAbout(program, action)) if (slots.initial[slot]) held.add(slot);
    });
  }
  const data = groupBy(
    [...held].map((slot) => slots.at(slot)),
    ({ location }) => location,
  );
  const builder = new TableBuilder();
  const copy = (node: NodeId): Draft =>
    kind[node] === ACTION
      ? builder.action(program.actionAt(node))
      : builder.combine(kind[node] as OperatorKind, childrenOf(program, node).map(copy));
  for (const name of new Set([...byHome.keys(), ...data.keys()])) {
    const trace = builder.combine(PAR, byHome.get(name)?.map(copy) ?? []);
    builder.location(builder.symbols.names.locations.numberOf(name), builder.items(data.get(name) ?? []), trace);
  }
  const system = systemOfTable(builder.finish(), program.system);
  return analyse(indexSystem(system, { numbers, primed: program.groups.primed }));
}

/** As `subsystem`, for a part that is most of its system. It keeps the names, and with them all the initial data. */
function mainPart(whole: Analysis, threads: readonly NodeId[]): Analysis {
  const { program } = whole;
  const isDropped = new Uint8Array(program.size).fill(1);
  for (const thread of threads) isDropped.fill(0, thread, program.end[thread]);
  const numbers = program.actionNodes.filter((action) => !isDropped[action]).map((action) => program.number[action]);
  if (numbers.length === program.actionNodes.length) return whole;
  const system = systemOfTable(tableWithout(program.table, isDropped), program.system);
  return analyse(indexSystem(system, { numbers, primed: program.groups.primed }));
}

/** Numbers the groups and slots of several systems so that the same one has the same number in all. */
function commonNumbers(programs: readonly Program[]): { count: number; groups: Int32Array[]; slots: Int32Array[] } {
  const [{ table, groups: first, slots: firstSlots }] = programs;
  const keys = new NameTable();
  const isShared = programs.every(
    (program) =>
      program.table.symbols === table.symbols &&
      program.groups.primed.size === 0 &&
      program.slots.length === firstSlots.length,
  );
  const keyOf = (program: Program, group: GroupId): string => {
    const [action] = program.groups.at(group).sides.flat();
    if (action === undefined) return "";
    const term = program.actionAt(action);
    return term.kind === "exec" ? (program.barbAt(action) as string) : `${term.port},${term.from},${term.to}`;
  };
  const groups = programs.map((program) =>
    new Int32Array(program.groups.length).map((_, group) => (isShared ? group : keys.numberOf(keyOf(program, group)))),
  );
  const slots = programs.map((program) =>
    new Int32Array(program.slots.length).map((_, slot) =>
      isShared ? first.length + slot : keys.numberOf(slotKey(program.slots.at(slot))),
    ),
  );
  return { count: isShared ? first.length + firstSlots.length : keys.keys.length, groups, slots };
}

/**
 * Splits several systems in the same way: `result[part][system]`. A step, a channel or a changing datum belongs to one part in
 * all of them. The first part gathers everything without a conflict, if there is anything.
 */
export function independentParts(systems: readonly Analysis[]): Analysis[][] {
  const programs = systems.map(({ program }) => program);
  const threads = programs.flatMap((program, system) => threadsOf(program).map((node) => ({ system, node })));
  const common = commonNumbers(programs);
  const isChanging = new Uint8Array(common.count);
  for (const [system, { slots }] of programs.entries())
    for (let slot = 0; slot < slots.length; slot++)
      if (!slots.initial[slot] && slots.givenBy.sizeOf(slot) > 0) isChanging[common.slots[system][slot]] = 1;
  const sets = new UnionFind(threads.length);
  const owners = new Int32Array(common.count).fill(NONE);
  const withConflict: number[] = [];
  for (const [id, { system, node }] of threads.entries()) {
    const { program, discipline } = systems[system];
    const share = (thing: number): void => {
      if (owners[thing] === NONE) owners[thing] = id;
      else sets.union(id, owners[thing]);
    };
    forEachActionIn(program, node, (action) => {
      share(common.groups[system][program.groupOf[action]]);
      if (discipline[program.groupOf[action]] === "contested") withConflict.push(id);
      for (const slot of slotsAbout(program, action))
        if (isChanging[common.slots[system][slot]]) share(common.slots[system][slot]);
    });
  }
  const emptyPart = (): NodeId[][] => systems.map(() => []);
  const calm = emptyPart();
  const others = new Map(withConflict.map((id) => [sets.find(id), emptyPart()]));
  for (const [id, { system, node }] of threads.entries()) (others.get(sets.find(id)) ?? calm)[system].push(node);
  const sizeOf = (part: NodeId[][]): number =>
    part.reduce((sum, nodes, system) => nodes.reduce((size, node) => size + programs[system].end[node] - node, sum), 0);
  const half = programs.reduce((sum, { size }) => sum + size, 0) / 2;
  return [calm, ...others.values()]
    .filter((part) => others.size === 0 || sizeOf(part) > 0)
    .map((part) =>
      sizeOf(part) > half
        ? part.map((nodes, system) => mainPart(systems[system], nodes))
        : part.map((nodes, system) => subsystem(programs[system], nodes)),
    );
}
