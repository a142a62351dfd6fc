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

const known = new WeakMap<Analysis, ReadonlySet<GroupId>>();

/** Among the contested groups. */
export function harmlessGroups(analysis: Analysis): ReadonlySet<GroupId> {
  const { program, contested } = analysis;
  const find = (): GroupId[] => {
    const twins = new Set<NodeId>();
    for (let node = program.kind.indexOf(CHOICE); node >= 0; node = program.kind.indexOf(CHOICE, node + 1))
      for (const twin of twinsOf(program, node)) twins.add(twin);
    return contested.filter((group) => {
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
