// Races and choices that cannot break the diamond property, because whichever move wins, the other soon makes up for
// it.
// Needs: nothing. It may miss a harmless conflict, which only costs time.
// Cost: linear, once the shapes of the traces are known. Argument: docs/proofs.md#harmless-conflicts.
import { type Analysis, carryOneDatum } from "./contention.js";
import {
  ACTION,
  CHOICE,
  childrenOf,
  type GroupId,
  type NodeId,
  operatorBetween,
  PAR,
  type Program,
  RECV,
  SEND,
  SEQ,
} from "./program.js";
import { EMPTY, shapesOf } from "./shapes.js";

/** Identical actions, each straight after the one before. */
function isRow(program: Program, side: readonly NodeId[]): boolean {
  const { parent, kind } = program;
  const areAdjacent = side.every((action, index) => action === side[0] + index && parent[action] === parent[side[0]]);
  return areAdjacent && kind[parent[side[0]]] === SEQ && carryOneDatum(program, side);
}

function areNeverSideBySide(program: Program, side: readonly NodeId[]): boolean {
  return side.every((action, index) => index === 0 || operatorBetween(program, side[index - 1], action) !== PAR);
}

/** The steps that start the branches of a `+` whose branches all have the same result. */
function twinsOf(program: Program, choice: NodeId): NodeId[] {
  const { kind, groups, groupOf, gives } = program;
  const firsts = childrenOf(program, choice).map((branch) => (kind[branch] === SEQ ? branch + 1 : branch));
  const isLocalStep = (node: NodeId): boolean => kind[node] === ACTION && groups.at(groupOf[node]).sides.length === 1;
  if (program.deciding[choice] || !firsts.every(isLocalStep)) return [];
  const restOf = (node: NodeId): number =>
    program.parent[node] === choice ? EMPTY : shapesOf(program).afterNode[node];
  return new Set(firsts.map((node) => `${restOf(node)} ${gives.at(node).toSorted()}`)).size === 1 ? firsts : [];
}

/** What a `+` of single sends and recvs offers, as a sorted list, or undefined for any other node. */
function offersOf(program: Program, node: NodeId): Float64Array | undefined {
  const { kind, end, role, groupOf, needs, slots } = program;
  if (kind[node] !== CHOICE || !role.subarray(node + 1, end[node]).every((each) => each === SEND || each === RECV))
    return undefined;
  const offerOf = (action: NodeId): number => groupOf[action] * (slots.length + 1) + needs.firstOf(action) + 1;
  return new Float64Array(end[node] - node - 1).map((_, index) => offerOf(node + 1 + index)).sort();
}

/** The channels of a row of identical choices that starts here and is long enough for all their partners, and its end. */
function rowOfChoices(program: Program, first: NodeId): { channels: GroupId[]; stop: NodeId } {
  const { parent, kind, end, groups, groupOf, deciding } = program;
  const offers = deciding[first] || kind[parent[first]] !== SEQ ? undefined : offersOf(program, first);
  if (!offers) return { channels: [], stop: first + 1 };
  let [stop, length] = [end[first], 1];
  const isAlike = (others?: Float64Array): boolean =>
    others?.length === offers.length && others.every((offer, index) => offer === offers[index]);
  for (; stop < end[parent[first]] && isAlike(offersOf(program, stop)); stop = end[stop]) length++;
  const channels = [...new Set(groupOf.subarray(first + 1, end[first]))];
  let partners = 0;
  for (const channel of channels) {
    const sides = [0, 1].map((side) => groups.sides.at(groups.firstSide[channel] + side));
    const inRow = sides.findIndex((side) => side.length > 0 && side.every((action) => first < action && action < stop));
    if (inRow < 0 || !carryOneDatum(program, sides[inRow]) || sides[1 - inRow].some((action) => deciding[action]))
      return { channels: [], stop };
    partners += sides[1 - inRow].length;
  }
  return { channels: partners <= length ? channels : [], stop };
}

const known = new WeakMap<Analysis, ReadonlySet<GroupId>>();

/** Among the contested groups. */
export function harmlessGroups(analysis: Analysis): ReadonlySet<GroupId> {
  const { program, contested } = analysis;
  const find = (): GroupId[] => {
    const twins = new Set<NodeId>();
    const inRows = new Set<GroupId>();
    for (let node = program.kind.indexOf(CHOICE); node >= 0; ) {
      for (const twin of twinsOf(program, node)) twins.add(twin);
      const { channels, stop } = rowOfChoices(program, node);
      for (const channel of channels) inRows.add(channel);
      node = program.kind.indexOf(CHOICE, stop);
    }
    return contested.filter((group) => {
      if (inRows.has(group)) return true;
      const { sides, barb } = program.groups.at(group);
      if (sides.some((side) => side.some((action) => program.deciding[action] && !twins.has(action)))) return false;
      if (sides.length === 1 || sides.every((side) => areNeverSideBySide(program, side))) return true;
      return (
        barb === undefined &&
        sides.some((side, index) => side.length >= sides[1 - index].length && isRow(program, side))
      );
    });
  };
  const groups = known.get(analysis) ?? new Set(contested.length > 0 ? find() : []);
  known.set(analysis, groups);
  return groups;
}

export function hasOnlyHarmlessConflicts(analysis: Analysis): boolean {
  return harmlessGroups(analysis).size === analysis.contested.length;
}
