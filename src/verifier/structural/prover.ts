// Proves facts about the points of a system, and keeps them for later proofs. It tries cases first. If a case stays
// open with threads waiting on a shared channel, it tries to show by counting that none ever does, and starts again.
// Needs: nothing.
// Cost: that of cases.ts for each fact. A side of a channel is counted on ever more rarely while that fails. Argument:
// docs/proofs.md#constraints-on-points and docs/proofs.md#counting-on-channels.
import { CHOICE, NONE, type NodeId } from "../../model/analysis/program.js";
import { append } from "../../support/collections.js";
import { isRuledOut, type Means, type OpenCase, openCaseOf } from "./cases.js";
import { type Literal, opposite } from "./constraints.js";
import { familiesAround, NO_PASSAGE, type Passage } from "./families.js";
import { type Family, isOutnumbered } from "./invariant.js";
import type { Points, SideId } from "./points.js";
import { cannotFire } from "./possible.js";

/** Of an open case, how many sides are counted on. */
const [WAITING_SIDES_TRIED, FIRED_SIDES_TRIED] = [16, 4];
const MAX_NESTED_COUNTS = 4;
const MAX_COUNTS_PER_SIDE = 60;
/** How many long proofs may fail in one batch, and how many of any length in the search for one count. */
export const PATIENCE = 3;
const FAILURES_PER_COUNT = 8;
export const [SOME_WAY, ALL_THE_WAY] = [20_000, Number.POSITIVE_INFINITY];
const ALLOWANCE_PER_NODE = 100;
const GLANCE: Means = { allowance: 0 };

export class Prover {
  readonly points: Points;
  /** By node, whether it is known to finish once it has been entered. */
  readonly passing: Uint8Array;
  /** How many sides have been shown never to wait. */
  servedSides = 0;
  /** The shared sides that a literal says to be waiting, and the shared actions that it says to have fired. */
  private readonly waiting = new Map<Literal, SideId[]>();
  private readonly fired = new Map<Literal, NodeId[]>();
  private readonly requests = new Map<SideId, number>();
  private readonly beingCounted = new Set<SideId>();
  private isThorough = false;

  constructor(points: Points) {
    const { groups, size } = points.system.program;
    this.points = points;
    this.passing = new Uint8Array(size);
    for (const literal of cannotFire(points)) points.constraints.some([literal]);
    for (const group of groups.where((candidate) => points.isShared(candidate))) {
      for (const side of [groups.firstSide[group], groups.firstSide[group] + 1]) {
        if (points.waits[side] !== NONE) append(this.waiting, points.waits[side], side);
        for (const action of groups.sides.at(side)) append(this.fired, points.done[action], action);
      }
    }
  }

  /** Undefined if no point has all the literals, which is then kept. */
  refute(literals: readonly Literal[]): OpenCase | undefined {
    return this.refuteBy(literals, { rulesOut: () => this.isCircular(() => this.isOutnumberedAt(literals)) });
  }

  /** Undefined if the node finishes wherever it has been entered. The try goes as far as the node is large, and `further`. */
  showPassing(node: NodeId, further: number): OpenCase | undefined {
    const { points } = this;
    const { program, uncertain } = points.system;
    if (this.passing[node]) return undefined;
    const size = program.end[node] - node + uncertain.start[program.end[node]] - uncertain.start[node];
    const open = this.refuteBy(
      [opposite(points.done[node]), program.deciding[node] ? points.startedOf(node) : points.reachedOf(node)],
      further === ALL_THE_WAY
        ? { rulesOut: () => this.isCircular() }
        : { allowance: ALLOWANCE_PER_NODE * size + further },
    );
    this.passing[node] = Number(!open);
    return open;
  }

  /** Gives the counts that have failed another chance. If thorough, a count may rest on other counts and on long proofs. */
  startAfresh(isThorough: boolean): void {
    this.requests.clear();
    this.isThorough = isThorough;
  }

  private refuteBy(literals: readonly Literal[], means: Means): OpenCase | undefined {
    const { constraints } = this.points;
    let open: OpenCase | undefined;
    // A glance comes first, since cases alone take long over what a count settles at once.
    for (const each of [GLANCE, means]) {
      do open = openCaseOf(constraints, literals, each);
      while (open && this.learnsFrom(open));
      if (!open) break;
    }
    if (!open) constraints.some(literals.map(opposite));
    return open;
  }

  private learnsFrom(open: OpenCase): boolean {
    if (this.beingCounted.size > 0 && !this.isThorough) return false;
    const sides = new Set<SideId>();
    for (let i = 0; i < open.length && sides.size < WAITING_SIDES_TRIED; i++)
      for (const side of this.waiting.get(open[i]) ?? []) sides.add(side);
    return [...sides].some((side) => this.neverWaits(side));
  }

  /** Whether what is supposed now needs causes that go round in a circle, or else `otherwise` rules it out. */
  private isCircular(otherwise?: () => boolean): boolean {
    return isRuledOut(this.points.constraints, cannotFire(this.points), Number.POSITIVE_INFINITY, otherwise);
  }

  /** Counts on the shared channels that have fired nearest to the supposed literals. */
  private isOutnumberedAt(supposed: readonly Literal[]): boolean {
    const { points } = this;
    const seeds = new Map<SideId, NodeId>();
    const trail = points.constraints.trail.view();
    const first = trail.findIndex((literal) => supposed.includes(literal));
    for (let i = first; first >= 0 && i < trail.length && seeds.size < FIRED_SIDES_TRIED; i++)
      for (const action of this.fired.get(trail[i]) ?? []) seeds.set(points.sideOf[action], action);
    for (const action of seeds.values())
      for (const families of familiesAround(points, action, NO_PASSAGE))
        if (isOutnumbered(points, families, this.passing)) return true;
    return false;
  }

  private neverWaits(side: SideId): boolean {
    const { constraints, waits, system } = this.points;
    if (waits[side] === NONE) return false;
    if (constraints.isFalse(waits[side])) return true;
    if (constraints.isInExample(waits[side])) return false;
    if (this.beingCounted.has(side) || this.beingCounted.size === MAX_NESTED_COUNTS) return false;
    const requests = (this.requests.get(side) ?? 0) + 1;
    this.requests.set(side, requests);
    if (!Number.isInteger(Math.log2(requests) / 3)) return false;
    this.beingCounted.add(side);
    try {
      const chain = familiesAround(this.points, system.program.groups.sides.firstOf(side), this.passage());
      for (const families of chain) {
        if (!this.isOutnumberedInEachCase(families)) continue;
        constraints.some([opposite(waits[side])]);
        this.servedSides++;
        return true;
      }
      return false;
    } finally {
      this.beingCounted.delete(side);
    }
  }

  /** Supposes that the first family waits, and splits on whether each other one does. */
  private isOutnumberedInEachCase(families: readonly Family[]): boolean {
    const { constraints, waits, system } = this.points;
    const actions = families
      .flatMap(({ channels }) => channels)
      .reduce((sum, channel) => sum + system.program.groups.sizeOf(channel), 0);
    const allowance = SOME_WAY + ALLOWANCE_PER_NODE * actions;
    const [first, ...others] = families.flatMap(({ side }) =>
      side === undefined || waits[side] === NONE ? [] : waits[side],
    );
    let counts = 0;
    const rulesOut = (literal: Literal, rest: readonly Literal[]): boolean =>
      isRuledOut(constraints, [literal], allowance, () => {
        if (++counts > MAX_COUNTS_PER_SIDE) return false;
        if (isOutnumbered(this.points, families, this.passing)) return true;
        const [next, ...later] = rest.filter((other) => !constraints.isTrue(other) && !constraints.isFalse(other));
        return next !== undefined && rulesOut(next, later) && rulesOut(opposite(next), later);
      });
    return rulesOut(first, others);
  }

  private passage(): Passage {
    const { points } = this;
    const asked = new Map<SideId, boolean>();
    /** By the role of a node. The two ends of a channel seldom fare alike. */
    const failures = new Map<number, number>();
    return {
      passes: (node) => {
        const role = points.system.program.role[node];
        const failed = failures.get(role) ?? 0;
        if (this.passing[node] || failed >= FAILURES_PER_COUNT) return this.passing[node] === 1;
        const isPassing = !this.showPassing(node, this.isThorough && failed < PATIENCE ? ALL_THE_WAY : SOME_WAY);
        if (!isPassing && points.system.program.kind[node] === CHOICE) this.refuteBy([points.idleOf(node)], GLANCE);
        if (!isPassing) failures.set(role, failed + 1);
        return isPassing;
      },
      neverWaits: (side) => {
        if (!asked.has(side)) asked.set(side, this.neverWaits(side));
        return asked.get(side) as boolean;
      },
    };
  }
}
