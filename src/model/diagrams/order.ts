// Chooses the variable order of a multi-valued decision diagram: which fields of a Petri net share a level, and which
// levels lie next to each other. A diagram is small if little has to be remembered from one level to the next, so this
// is a greedy search for an order of small vertex separation. A field is a counter of the net; a flag is one that says
// that a datum is still missing.
// Needs: nothing. Any order is right, and only the diagram's size depends on it.
// Cost: the levels times the edges between them, at worst. Argument: docs/proofs.md#decision-diagrams.

import { getOrAdd } from "../../support/collections.js";
import type { Effect, Net } from "../petri/net.js";

/** The recursion goes a few calls deep for each level. */
const MAX_LEVELS = 3000;
const MAX_FIELDS_IN_LEVEL = 1024;
/** A level can have every combination of its flags, so only a short thread takes a few in. */
const MAX_FIELDS_WITH_FLAGS = 16;
/** More levels than this that belong together are linked through one extra vertex, and not each with each. */
const MAX_CLIQUE = 6;
const HUB_SIZE = 16;

export function fieldsOf({ atLeast, zero, add, reset }: Effect): number[] {
  return [...atLeast.map(([field]) => field), ...add.map(([field]) => field), ...zero, ...reset];
}

interface Host {
  readonly group: number[];
  /** Whether the flag always equals one of the group's fields, so that it adds no values to the level. */
  readonly isExact: boolean;
}

/** For each field with no group yet, such as the flag of a datum, a thread that takes part whenever it is cleared. */
function hostsOf(
  { fields, transitions }: Net,
  groupOf: readonly (number[] | undefined)[],
): Map<number, Host | undefined> {
  const changers = fields.map((): Effect[] => []);
  for (const transition of transitions)
    for (const field of [...transition.add.map(([changed]) => changed), ...transition.reset])
      changers[field].push(transition);
  const takenBy = ({ atLeast }: Effect): number[] =>
    atLeast.map(([field]) => field).filter((field) => fields[field].thread !== undefined);
  const hostOf = (flag: number): Host | undefined => {
    const taken = changers[flag].map(takenBy);
    const hosts = (taken[0] ?? []).flatMap((field) => {
      const group = groupOf[field] as number[];
      const isExact =
        fields[field].initial === 1 &&
        changers[field].length === taken.length &&
        taken.every((taking) => taking.includes(field));
      return taken.every((taking) => taking.some((other) => groupOf[other] === group)) ? { group, isExact } : [];
    });
    return hosts.sort((a, b) => Number(b.isExact) - Number(a.isExact) || a.group.length - b.group.length)[0];
  };
  return new Map([...fields.keys()].filter((field) => !groupOf[field]).map((flag) => [flag, hostOf(flag)]));
}

/** The fields of one thread are one level, whose value says how far the thread has got. */
function grouped(net: Net): number[][] {
  const { fields } = net;
  const groups: number[][] = [];
  const groupOf = new Array<number[] | undefined>(fields.length);
  const ofThread = new Map<number, number[]>();
  const put = (field: number, group: number[] = []): number[] => {
    if (group.length === 0) groups.push(group);
    group.push(field);
    groupOf[field] = group;
    return group;
  };
  for (const [field, { thread }] of fields.entries()) {
    if (thread !== undefined) {
      const group = ofThread.get(thread) ?? [];
      ofThread.set(thread, put(field, group.length < MAX_FIELDS_IN_LEVEL ? group : []));
    } else if (fields[field].weight > 0) put(field);
  }
  for (const [flag, host] of hostsOf(net, groupOf))
    put(flag, host?.isExact || (host && host.group.length < MAX_FIELDS_WITH_FLAGS) ? host.group : []);
  return groups;
}

/** Groups are neighbours if one transition touches both, or if their transitions touch one field. */
function neighboursOf({ transitions }: Net, groups: readonly number[][]): Set<number>[] {
  const groupOf = new Map(groups.flatMap((members, group) => members.map((field) => [field, group])));
  const neighbours = groups.map(() => new Set<number>());
  const link = (a: number, b: number): void => {
    if (a === b) return;
    neighbours[a].add(b);
    neighbours[b].add(a);
  };
  const linkAll = (members: Iterable<number>): void => {
    for (const a of members) for (const b of members) link(a, b);
  };
  const meeting = new Map<number, Set<number>>();
  const large = new Map<string, number>();
  for (const transition of transitions) {
    const touched = fieldsOf(transition);
    const members = new Set(touched.map((field) => groupOf.get(field) as number));
    if (members.size > MAX_CLIQUE) {
      const centre = getOrAdd(large, [...members].join(), () => neighbours.push(new Set()) - 1);
      for (const member of members) link(member, centre);
      continue;
    }
    linkAll(members);
    for (const field of touched) {
      const met = getOrAdd(meeting, field, () => new Set());
      if (met.size <= MAX_CLIQUE) for (const member of members) met.add(member);
    }
  }
  for (const met of meeting.values()) if (met.size <= MAX_CLIQUE) linkAll(met);
  return neighbours;
}

/** Greedily keeps few placed vertices with a neighbour still to come. Among equals, it stays where it has just been. */
function narrowOrder(neighbours: readonly number[][], seeds: readonly number[]): number[] {
  /** By vertex, how many of its neighbours are not placed yet. */
  const open = neighbours.map(({ length }) => length);
  /** The candidates, each with the time at which a neighbour was last placed. */
  const touchedAt = new Map<number, number>();
  const placed = new Set<number>();
  /** How placing a vertex changes the number of placed ones that are still open. */
  const growth = (vertex: number): number =>
    neighbours[vertex].reduce(
      (sum, other) => sum - Number(open[other] === 1 && placed.has(other)),
      Number(open[vertex] > 0),
    );
  for (const seed of seeds) {
    if (!placed.has(seed)) touchedAt.set(seed, 0);
    while (touchedAt.size > 0) {
      let best = { vertex: seed, growth: Number.POSITIVE_INFINITY, time: 0 };
      for (const [vertex, time] of touchedAt) {
        const added = growth(vertex);
        if (added < best.growth || (added === best.growth && time > best.time)) best = { vertex, growth: added, time };
      }
      placed.add(best.vertex);
      touchedAt.delete(best.vertex);
      const isHub = neighbours[best.vertex].length > HUB_SIZE;
      for (const other of neighbours[best.vertex]) {
        open[other]--;
        // All the neighbours of a hub are equally near to it, so it does not draw the order away.
        if (!placed.has(other)) touchedAt.set(other, isHub ? (touchedAt.get(other) ?? 0) : placed.size);
      }
    }
  }
  return [...placed];
}

/** The groups that can move at the start come first, and among them those with few neighbours. */
function seedsOf({ fields, transitions }: Net, groups: readonly number[][], neighbours: readonly number[][]): number[] {
  const starters = new Set<number>();
  for (const transition of transitions) {
    const isEnabled =
      transition.zero.every((field) => fields[field].initial === 0) &&
      transition.atLeast.every(([field, least]) => fields[field].initial >= least);
    if (isEnabled) starters.add(transition.atLeast[0][0]);
  }
  const waits = groups.map((members) => Number(!members.some((field) => starters.has(field))));
  return [...groups.keys()].sort((a, b) => waits[a] - waits[b] || neighbours[a].length - neighbours[b].length);
}

/** The fields of each level, from the lowest up. Undefined if there would be too many levels. */
export function levelsOf(net: Net): number[][] | undefined {
  const groups = grouped(net);
  if (groups.length > MAX_LEVELS) return undefined;
  const neighbours = neighboursOf(net, groups).map((adjacent) => [...adjacent]);
  const order = narrowOrder(neighbours, seedsOf(net, groups, neighbours)).filter((vertex) => vertex < groups.length);
  // A thread that talks to a large share of the others goes on top, where it rules out most transitions at once.
  const isCentral = (group: number): number =>
    Number(groups[group].length > HUB_SIZE && neighbours[group].length > Math.max(HUB_SIZE, groups.length / 4));
  return order.sort((a, b) => isCentral(a) - isCentral(b)).map((group) => groups[group]);
}
