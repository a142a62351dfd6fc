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
import { ALL_THE_WAY, PATIENCE, Prover, SOME_WAY } from "./prover.js";

const MAX_ROUNDS = 64;
const MANY_FAILURES = 50;
const HUNTS_PER_ROUND = 4;

/** The actions and choices that are no branch's start, in the order in which a run finishes them. */
function inOrderOf({ analysis, history }: Machine): NodeId[] {
  const { parent, kind, deciding, inChoice } = analysis.program;
  const isListed = new Uint8Array(kind.length);
  const latestFirst: NodeId[] = [];
  for (const move of movesOf(history).reverse()) {
    for (const action of move) {
      const around: NodeId[] = [];
      for (let node = action; node !== NONE && !isListed[node]; node = inChoice[node] ? parent[node] : NONE) {
        isListed[node] = 1;
        if (!deciding[node] && (kind[node] === ACTION || kind[node] === CHOICE)) around.push(node);
      }
      while (around.length > 0) latestFirst.push(around.pop() as NodeId);
    }
  }
  return latestFirst.reverse();
}

const isStuck = (end: Machine): boolean => !end.isFinished();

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
    const order = inOrderOf(this.example);
    const { trail } = points.constraints;
    // Long proofs are tried only when brief ones have got no further.
    for (let [round, isThorough, wasThorough] = [0, false, false]; round < MAX_ROUNDS; round++) {
      const [known, tried] = [trail.length, this.triedInFull.size];
      if (isThorough || wasThorough) this.prover.startAfresh(isThorough);
      wasThorough = isThorough;
      const deadlock = yield* this.round(order, isThorough ? PATIENCE : 0);
      if (deadlock || this.areFinished()) return deadlock;
      if (isThorough && known === trail.length && tried === this.triedInFull.size) break;
      isThorough = known === trail.length;
    }
    return isStuck(this.example) ? this.example : yield* firstEnd(randomPoints(points.system), isStuck);
  }

  /** Proves what it can, and hunts for a deadlock in the first few cases that stay open. */
  private *round(order: readonly NodeId[], longProofs: number): Search<Machine | undefined> {
    const { prover, triedInFull, hunted } = this;
    const { groupOf } = prover.points.system.program;
    const [patience, hunts] = [triedInFull.size + longProofs, hunted.size + HUNTS_PER_ROUND];
    function* hunt(node: NodeId, open: OpenCase): Search<Machine | undefined> {
      if (hunted.has(node) || hunted.size >= hunts) return undefined;
      hunted.add(node);
      return yield* firstEnd(pointsTowards(prover.points, open), isStuck);
    }
    // One who serves a shared channel waits until all its users have come, which is seldom the cause of anything.
    const serving = new Map<NodeId, OpenCase>();
    const failed: NodeId[] = [];
    let servedSides = 0;
    for (const node of order) {
      if (failed.length === 0) servedSides = prover.servedSides;
      // What has failed may succeed now, and much else may fail for want of it.
      else if (servedSides < prover.servedSides) return undefined;
      if (!this.isNext(node)) continue;
      const isShared = groupOf[node] !== NONE && prover.points.isShared(groupOf[node]);
      const isBrief = isShared || triedInFull.has(node) || triedInFull.size === patience;
      const further = isShared || failed.length > MANY_FAILURES ? 0 : SOME_WAY;
      const open = prover.showPassing(node, isBrief ? further : ALL_THE_WAY);
      yield;
      if (open && isShared) serving.set(node, open);
      if (!open || isShared) continue;
      if (!isBrief) triedInFull.add(node);
      // A longer try has found out more about the case.
      if (!isBrief) hunted.delete(node);
      failed.push(node);
      const deadlock = yield* hunt(node, open);
      if (deadlock) return deadlock;
    }
    this.unsettled = [...failed, ...serving.keys()].filter((node) => this.isNext(node));
    for (const [node, open] of serving) {
      const deadlock = this.isNext(node) && (yield* hunt(node, open));
      if (deadlock) return deadlock;
    }
    return undefined;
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
