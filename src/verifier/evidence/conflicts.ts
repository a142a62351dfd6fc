// Names the races and choices that stand in the way of a verdict.
import { displayName } from "../../calculus/syntax/print.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import { ACTION, borderActions, NONE, type NodeId, type Program } from "../../model/analysis/program.js";
import { positionAt } from "../../support/errors.js";
import { plural, some } from "../../support/words.js";

const MAX_NAMED = 20;

export interface Conflicts {
  /** For "unknown": the first few races and choices that are left, and how many more there are. */
  readonly conflicts?: readonly string[];
  readonly moreConflicts?: number;
}

function groupName(program: Program, node: NodeId): string {
  const action = program.actionAt(node);
  if (action.kind === "exec") return `step ${displayName(program.system, "step", action.step)}`;
  const [from, to] = [action.from, action.to].map((end) => displayName(program.system, "location", end));
  return `port ${action.port} ${action.from === action.to ? `on ${from}` : `from ${from} to ${to}`}`;
}

function described(program: Program, node: NodeId): string {
  const firsts = borderActions(program, node, "first");
  const line = positionAt(program.system.source, program.actionAt(firsts[0]).at)?.line;
  const place = line === undefined ? "" : ` (line ${line})`;
  if (program.kind[node] !== ACTION) {
    const home = displayName(program.system, "location", program.homeOf(node));
    return `the choice on ${home}${place} between ${some([...new Set(firsts.map((first) => groupName(program, first)))])}`;
  }
  const { sides, barb } = program.groups.at(program.groupOf[node]);
  const members =
    barb === undefined
      ? `${plural(sides[0].length, "send")} and ${plural(sides[1].length, "recv")}`
      : plural(sides.flat().length, "exec");
  return `${groupName(program, node)}${place}, with ${members}`;
}

/** The choice that an action decides, or else one action that stands for its group. */
function conflictAt(program: Program, node: NodeId): NodeId {
  if (program.deciding[node]) return conflictAt(program, program.parent[node]);
  const group = program.groupOf[node];
  return group === NONE
    ? node
    : program.groups.sides.cells[program.groups.sides.start[program.groups.firstSide[group]]];
}

/** Those with the most actions come first. */
function allConflicts(system: Analysis): NodeId[] {
  const { groups, deciding } = system.program;
  return system.contested
    .filter((group) => !harmlessGroups(system).has(group))
    .sort((a, b) => groups.sizeOf(b) - groups.sizeOf(a))
    .flatMap((group) => {
      const actions = groups.at(group).sides.flat();
      return actions.some((action) => deciding[action]) ? actions.filter((action) => deciding[action]) : actions[0];
    });
}

/** `unsettledIn` gives the nodes at which a proof has stopped. Where there are none, every conflict is left. */
export function conflictsLeft(
  systems: readonly Analysis[],
  unsettledIn: (system: Analysis) => readonly NodeId[],
): Conflicts {
  const left = [...new Set(systems)].flatMap((system) => {
    const { program } = system;
    const nodes = unsettledIn(system).length > 0 ? unsettledIn(system) : allConflicts(system);
    return [...new Set(nodes.map((node) => conflictAt(program, node)))].map((node) => ({ program, node }));
  });
  const conflicts = [...new Set(left.slice(0, MAX_NAMED).map(({ program, node }) => described(program, node)))];
  return {
    ...(left.length > 0 && { conflicts }),
    ...(left.length > MAX_NAMED && { moreConflicts: left.length - MAX_NAMED }),
  };
}
