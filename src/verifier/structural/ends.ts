// What is true at every end of a system. It follows one run, and for each conflict on the way proves that it is over at
// every end. What comes after it then follows by propagation, up to the next conflict. If that gets to the end of every
// trace, there is no deadlock.
// Needs: nothing. Where a proof fails and no run shows why, the conflicts are left open.
// Cost: about linear in the system if each conflict can be settled near where it is. Argument:
// docs/proofs.md#constraints-on-points.

import { fixedMove } from "../../model/analysis/contention.js";
import { ACTION, CHOICE, NONE, type NodeId, type SlotId } from "../../model/analysis/program.js";
import { movesOf } from "../../model/machine/history.js";
import type { Machine } from "../../model/machine/machine.js";
import type { MachinePoint } from "../../model/machine/point.js";
import { type Search, shared } from "../../support/search.js";
import { inapplicable } from "../engine.js";
import type { OpenCase } from "./cases.js";
import { opposite } from "./constraints.js";
import { pointsTowards, randomPoints } from "./hunt.js";
import { Points } from "./points.js";
import { PATIENCE, Prover } from "./prover.js";

const MAX_ROUNDS = 8;
const HUNTS_PER_ROUND = 4;

/** The actions and choices that are no branch's start, in the order in which a run finishes them. */
function inOrderOf({ analysis, history }: Machine): NodeId[] {
  const { parent, kind, deciding, inChoice } = analysis.program;
  const latest = new Set<NodeId>();
  for (const move of movesOf(history).reverse()) {
    for (const action of move) {
      const around: NodeId[] = [];
      for (let node = action; node !== NONE && !latest.has(node); node = inChoice[node] ? parent[node] : NONE)
        around.push(node);
      for (const node of around.reverse()) latest.add(node);
    }
  }
  return [...latest].reverse().filter((node) => !deciding[node] && (kind[node] === ACTION || kind[node] === CHOICE));
}

function* firstEnd(points: Iterable<MachinePoint>, accepts: (end: Machine) => boolean): Search<Machine | undefined> {
  for (const point of points) {
    if (point.isEnd() && accepts(point.machine)) return point.machine;
    yield;
  }
  return undefined;
}

export class Ends {
  readonly prover: Prover;
  /** Proves what it can, and gives a deadlock if it meets one. */
  readonly advance: () => Search<Machine | undefined> = shared(this.rounds());
  /** The actions and choices that are sure to be reached, and could not be shown to finish. */
  unsettled: NodeId[] = [];
  private readonly example: Machine;
  private readonly triedInFull = new Set<NodeId>();
  private readonly hunted = new Set<NodeId>();

  constructor(example: Machine) {
    this.example = example;
    this.prover = new Prover(new Points(example, () => true));
  }

  areFinished(): boolean {
    const { constraints, done, system } = this.prover.points;
    return system.program.roots.every((root) => constraints.isTrue(done[root]));
  }

  /** An end that is not the example's. */
  *other(): Search<Machine | undefined> {
    const { example, prover } = this;
    const { filled, system } = prover.points;
    let key: string | undefined;
    const differs = (end: Machine): boolean => {
      if (end.isFinished() !== example.isFinished() || end.present.some((bit, slot) => bit !== example.present[slot]))
        return true;
      key ??= end.isFinished() ? undefined : example.key();
      return !end.isFinished() && end.key() !== key;
    };
    const deadlock = yield* this.advance();
    if (deadlock && differs(deadlock)) return deadlock;
    let open: OpenCase | undefined;
    for (let slot: SlotId = 0; slot < filled.length && !open; slot++) {
      const usual = example.present[slot] ? filled[slot] : opposite(filled[slot]);
      if (prover.points.constraints.isTrue(usual)) continue;
      open = prover.refute([opposite(usual)]);
      yield;
    }
    if (!open && this.areFinished()) return undefined;
    const guided = open && (yield* firstEnd(pointsTowards(prover.points, open), differs));
    return guided ?? (yield* firstEnd(randomPoints(system), differs)) ?? inapplicable();
  }

  private *rounds(): Search<Machine | undefined> {
    const { points } = this.prover;
    const isStuck = (end: Machine): boolean => !end.isFinished();
    const order = inOrderOf(this.example);
    let deadlock = isStuck(this.example) ? this.example : undefined;
    const progress = (): number => points.constraints.trail.length + this.triedInFull.size;
    for (let round = 0, known = -1; round < MAX_ROUNDS && known < progress(); round++) {
      known = progress();
      const cases = yield* this.round(order);
      if (this.areFinished()) return undefined;
      for (const open of cases) deadlock ??= yield* firstEnd(pointsTowards(points, open), isStuck);
      if (deadlock) return deadlock;
      this.prover.startAfresh();
    }
    return yield* firstEnd(randomPoints(points.system), isStuck);
  }

  /** Gives the first few cases that stay open. */
  private *round(order: readonly NodeId[]): Search<OpenCase[]> {
    const { prover, triedInFull } = this;
    const { groupOf } = prover.points.system.program;
    // One who serves a shared channel waits until all its users have come, which is seldom the cause of anything.
    const [others, sharing]: { node: NodeId; open: OpenCase }[][] = [[], []];
    const patience = triedInFull.size + PATIENCE;
    for (const node of order) {
      if (!this.isNext(node)) continue;
      const isShared = groupOf[node] !== NONE && prover.points.isShared(groupOf[node]);
      const isBrief = isShared || triedInFull.has(node) || triedInFull.size === patience;
      const open = prover.showPassing(node, isBrief);
      if (open && !isBrief) triedInFull.add(node);
      if (open) (isShared ? sharing : others).push({ node, open });
      yield;
    }
    const failures = [...others, ...sharing].filter(({ node }) => this.isNext(node));
    this.unsettled = failures.map(({ node }) => node);
    const fresh = failures.filter(({ node }) => !this.hunted.has(node)).slice(0, HUNTS_PER_ROUND);
    for (const { node } of fresh) this.hunted.add(node);
    return fresh.map(({ open }) => open);
  }

  /** Whether the node is sure to be reached, as are its partners if they are fixed, and is not yet known to finish. */
  private isNext(node: NodeId): boolean {
    const { points } = this.prover;
    const { constraints, system } = points;
    const isReached = (member: NodeId): boolean => constraints.isTrue(points.reachedOf(member));
    if (constraints.isTrue(points.done[node]) || !isReached(node)) return false;
    return fixedMove(system, node)?.every((member) => isReached(member) || system.program.inChoice[member]) ?? true;
  }
}
