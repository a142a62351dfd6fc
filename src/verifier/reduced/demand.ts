// Fires only what some actions need to become ready, by working back from them. Each datum with several providers
// multiplies the ways.
// Needs: groups to fire that are not contested.
// Cost: linear in the causes, for each way. Argument: docs/proofs.md#the-diamond-with-conflicts.

import { fixedMove } from "../../model/analysis/contention.js";
import type { GroupId } from "../../model/analysis/program.js";
import { ACTION, CHOICE, childrenOf, type Move, SEQ } from "../../model/analysis/program.js";
import type { Machine } from "../../model/machine/machine.js";

type Aim =
  { readonly kind: "ready" | "finish" | "fill"; readonly of: number } | { readonly kind: "fire"; readonly move: Move };

interface Agenda {
  readonly aim: Aim;
  readonly rest: Agenda | undefined;
}

interface Attempt {
  readonly machine: Machine;
  /** Actions on their way to firing. To need one of them again is to wait in a circle. */
  readonly pending: Set<number>;
  readonly agenda: Agenda | undefined;
}

const IMPOSSIBLE: Aim[][] = [];
const ACHIEVED: Aim[][] = [[]];

/** The ways to achieve an aim, each a list of smaller aims. */
function waysTo(aim: Aim, { machine, pending }: Attempt, usable: (group: GroupId) => boolean): Aim[][] {
  const { program } = machine.analysis;
  if (aim.kind === "fire") {
    machine.fire(aim.move);
    return ACHIEVED;
  }
  const node = aim.of;
  if (aim.kind === "fill") {
    if (machine.present[node]) return ACHIEVED;
    return program.slots
      .at(node)
      .givenBy.filter((giver) => !machine.isGone(giver))
      .map((of) => [{ kind: "finish", of }]);
  }
  if (aim.kind === "ready") {
    if (machine.isGone(node)) return IMPOSSIBLE;
    const data = program.needs.at(node).map((of): Aim => ({ kind: "fill", of }));
    return [machine.isActive(node) ? data : [{ kind: "finish", of: program.guard[node] }, ...data]];
  }
  if (machine.isGone(node)) return ACHIEVED;
  if (program.kind[node] !== ACTION) {
    const left = childrenOf(program, node).filter((child) => !machine.isGone(child));
    if (program.kind[node] === CHOICE && left.length > 1) return IMPOSSIBLE;
    return [(program.kind[node] === SEQ ? left.slice(-1) : left).map((of) => ({ kind: "finish", of }))];
  }
  const move = usable(program.groupOf[node]) ? fixedMove(machine.analysis, node) : undefined;
  if (!move || pending.has(move[0])) return IMPOSSIBLE;
  pending.add(move[0]);
  return [[...move.map((of): Aim => ({ kind: "ready", of })), { kind: "fire", move }]];
}

function before(aims: readonly Aim[], agenda: Agenda | undefined): Agenda | undefined {
  return aims.reduceRight<Agenda | undefined>((rest, aim) => ({ aim, rest }), agenda);
}

/**
 * The least ways to make actions ready with moves of the `usable` groups, which must not be contested. There are
 * several only where a datum has several providers. `copy` is how a machine is copied, so that it can be charged for.
 */
export function* leastWaysToReady(
  start: Machine,
  actions: readonly number[],
  usable: (group: GroupId) => boolean,
  copy: (machine: Machine) => Machine,
): Generator<Machine> {
  const aims = actions.map((of): Aim => ({ kind: "ready", of }));
  const stack: Attempt[] = [{ machine: copy(start), pending: new Set(), agenda: before(aims, undefined) }];
  for (let attempt = stack.pop(); attempt; attempt = stack.pop()) {
    const { machine, pending, agenda } = attempt;
    if (!agenda) {
      yield machine;
      continue;
    }
    const [first, ...others] = waysTo(agenda.aim, attempt, usable);
    for (const way of others)
      stack.push({ machine: copy(machine), pending: new Set(pending), agenda: before(way, agenda.rest) });
    if (first) stack.push({ machine, pending, agenda: before(first, agenda.rest) });
  }
}
