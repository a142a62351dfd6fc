// Picks the channels to count on, by following what waits for what. It starts at the partners of one side of a channel,
// goes back through their threads to the channels at which they could be held up, and on to the partners there.
// Needs: nothing. Any channels are sound to count on, and only the chance of a proof depends on the pick.
// Cost: linear in the threads that it passes. Argument: docs/proofs.md#counting-on-channels.
import { ACTION, childrenOf, type GroupId, NONE, type NodeId, SEQ } from "../../model/analysis/program.js";
import type { Family } from "./invariant.js";
import type { Points, SideId } from "./points.js";

/** What is known, or can be shown, about where threads are not held up. */
export interface Passage {
  /** Whether a node that is entered is sure to finish. */
  passes(node: NodeId): boolean;
  /** Whether no action of a side is left ready. */
  neverWaits(side: SideId): boolean;
}

export const NO_PASSAGE: Passage = { passes: () => false, neverWaits: () => false };

const MAX_FAMILIES = 12;
const LONE_WAVES = 2;

class Chain {
  readonly families: Family[] = [];
  private readonly points: Points;
  private readonly served: SideId;
  private readonly counted = new Set<GroupId>();
  private readonly sides = new Set<SideId>();
  private readonly followed = new Set<NodeId>();
  /** The nodes that have a counted action in them. */
  private readonly weighted = new Set<NodeId>();
  /** For each family that is still to be followed, the partners of the actions that wait. */
  private readonly queue: NodeId[][] = [];

  /** An action of the seed's side is supposed to wait, so none of its partners does. */
  constructor(points: Points, seed: NodeId) {
    this.points = points;
    this.served = points.sideOf[this.partnersOf(seed)[0]];
    this.addSide(seed);
  }

  private addSide(action: NodeId): void {
    const side = this.points.sideOf[action];
    if (this.sides.has(side) || this.families.length >= MAX_FAMILIES) return;
    this.sides.add(side);
    this.add({ channels: [this.points.system.program.groupOf[action]], side }, this.partnersOf(action));
  }

  /** Tells whether it found new families. At most `waves` of them are made of channels that fire once. */
  follow(passage: Passage, waves: number, first: NodeId[] = []): boolean {
    const { points, families } = this;
    const { groupOf, groups } = points.system.program;
    const known = families.length;
    let wavesLeft = waves;
    this.queue.push(first);
    for (let actions = this.queue.shift(); actions && families.length < MAX_FAMILIES; actions = this.queue.shift()) {
      const lone = new Map<GroupId, NodeId>();
      const blockers = actions.flatMap((action) => this.blockersOf(action, passage));
      for (const blocker of blockers.sort((a, b) => groups.capacityOf(groupOf[b]) - groups.capacityOf(groupOf[a]))) {
        if (groups.capacityOf(groupOf[blocker]) > 1) this.addSide(blocker);
        else if (!this.counted.has(groupOf[blocker])) lone.set(groupOf[blocker], blocker);
      }
      if (lone.size === 0 || wavesLeft-- <= 0) continue;
      const partners = [...lone.values()].flatMap((action) => this.partnersOf(action));
      // A count is only tight if the other ends do not wait as well.
      for (const partner of partners) passage.passes(partner);
      this.add({ channels: [...lone.keys()] }, partners);
    }
    return families.length > known;
  }

  private partnersOf(action: NodeId): NodeId[] {
    const { groups, groupOf } = this.points.system.program;
    return groups.at(groupOf[action]).sides[1 - groups.sideOf(groupOf[action], action)];
  }

  private add(family: Family, partners: NodeId[]): void {
    const { groups, parent } = this.points.system.program;
    this.families.push(family);
    this.queue.push(partners);
    for (const channel of family.channels) {
      this.counted.add(channel);
      for (const action of groups.at(channel).sides.flat())
        for (let node = action; node !== NONE && !this.weighted.has(node); node = parent[node]) this.weighted.add(node);
    }
  }

  /** The nearest shared actions before an action at which its thread can stop, and the nearest others before those. */
  private blockersOf(action: NodeId, given: Passage): NodeId[] {
    const { program } = this.points.system;
    const { kind, guard, deciding, groupOf, groups } = program;
    const blockers: NodeId[] = [];
    let passage = given;
    const stopsAt = (node: NodeId): boolean => {
      if (kind[node] !== ACTION) {
        // The other branches of a counted choice use up its turns, so they are counted even if they pass.
        if (!this.weighted.has(node) && passage.passes(node) && !deciding[node]) return false;
        const children = childrenOf(program, node).reverse();
        return kind[node] === SEQ ? children.some(stopsAt) : children.map(stopsAt).includes(true);
      }
      const isCounted = this.counted.has(groupOf[node]);
      if (this.points.sideOf[node] === this.served) return true;
      if (this.points.isShared(groupOf[node])) {
        const isPassed = !deciding[node] && passage.neverWaits(this.points.sideOf[node]);
        if (!isPassed) blockers.push(node);
        return isCounted || !isPassed;
      }
      if (!passage.passes(node) && !groups.isStep(groupOf[node]) && blockers.length === 0) {
        blockers.push(node);
        passage = NO_PASSAGE;
      }
      return isCounted;
    };
    for (let node = guard[action]; node !== NONE && !this.followed.has(node); node = guard[node]) {
      this.followed.add(node);
      if (stopsAt(node)) break;
    }
    return blockers;
  }
}

/** Longer and longer lists of families, of which the first is the side of a shared action. */
export function* familiesAround(points: Points, action: NodeId, passage: Passage): Generator<readonly Family[]> {
  const chain = new Chain(points, action);
  yield chain.families;
  if (chain.follow(passage, LONE_WAVES)) yield chain.families;
  // Those who wait may have had to pass something themselves.
  const waiters = points.system.program.groups.sides.at(points.sideOf[action]);
  const known = chain.families.length;
  if (!chain.follow(NO_PASSAGE, 1, waiters)) return;
  if (chain.families.length > known + 1) yield chain.families.slice(0, known + 1);
  yield chain.families;
}
