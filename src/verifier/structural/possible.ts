// The actions that cannot fire even if every choice goes both ways and every race is won. The constraints alone miss
// those that wait for each other in a circle.
// Needs: nothing. Actions that the constraints have as unfired are held back.
// Cost: linear in the system. Argument: docs/proofs.md#constraints-on-points.
import { ACTION, CHOICE, NONE, type NodeId, PAR, SEQ } from "../../model/analysis/program.js";
import { heedLimits } from "../../support/budget.js";
import { type Literal, opposite } from "./constraints.js";
import type { Points } from "./points.js";

const WORK_PER_NODE = 20;

class GenerousRun {
  readonly isDone: Uint8Array;
  private readonly points: Points;
  /** By action, how many of its guard and its data are missing. By `|`, how many of its operands. */
  private readonly missing: Int32Array;
  private readonly present: Uint8Array;
  /** By side, whether an action of it has been ready, and by group on how many sides that is so. */
  private readonly isOffered: Uint8Array;
  private readonly offers: Int32Array;
  private readonly readied: NodeId[] = [];

  constructor(points: Points) {
    const { size, slots, groups, needs, actionNodes, roots } = points.system.program;
    this.points = points;
    this.isDone = new Uint8Array(size);
    this.missing = new Int32Array(size);
    this.present = slots.initial.slice();
    this.isOffered = new Uint8Array(groups.sides.length);
    this.offers = new Int32Array(groups.length);
    for (const action of actionNodes) {
      // One that is held back is always one short.
      this.missing[action] = 1 + Number(points.constraints.isFalse(points.done[action]));
      for (let i = needs.start[action]; i < needs.start[action + 1]; i++)
        this.missing[action] += 1 - this.present[needs.cells[i]];
    }
    for (const root of roots) this.activate(root);
    for (const action of this.readied) this.offer(action);
    points.constraints.work += WORK_PER_NODE * size;
    heedLimits(WORK_PER_NODE * size);
  }

  private supply(action: NodeId): void {
    if (--this.missing[action] === 0) this.readied.push(action);
  }

  private activate(node: NodeId): void {
    const { program } = this.points.system;
    if (program.kind[node] === ACTION) this.supply(node);
    else if (program.kind[node] === SEQ) this.activate(node + 1);
    else {
      for (let child = node + 1; child < program.end[node]; child = program.end[child]) {
        this.missing[node]++;
        this.activate(child);
      }
    }
  }

  private offer(action: NodeId): void {
    const { program, leader, partner } = this.points.system;
    const { groups } = program;
    const group = program.groupOf[action];
    if (this.points.hasFixedMoves(group)) {
      for (let member = leader[action]; member !== NONE; member = partner[member]) if (this.missing[member] > 0) return;
      for (let member = leader[action]; member !== NONE; member = partner[member]) this.fire(member);
      return;
    }
    const side = this.points.sideOf[action];
    const isNew = this.isOffered[side] === 0;
    this.isOffered[side] = 1;
    if (isNew) this.offers[group]++;
    if (this.offers[group] < groups.sideCount(group)) return;
    if (!isNew) this.fire(action);
    else
      for (
        let i = groups.sides.start[groups.firstSide[group]];
        i < groups.sides.start[groups.firstSide[group + 1]];
        i++
      )
        if (this.missing[groups.sides.cells[i]] === 0) this.fire(groups.sides.cells[i]);
  }

  private fire(action: NodeId): void {
    const { gives, slots, parent, kind, end } = this.points.system.program;
    const { start, cells } = slots.neededBy;
    for (let given = gives.start[action]; given < gives.start[action + 1]; given++) {
      const slot = gives.cells[given];
      if (!this.present[slot]) for (let i = start[slot]; i < start[slot + 1]; i++) this.supply(cells[i]);
      this.present[slot] = 1;
    }
    for (let node = action; !this.isDone[node]; node = parent[node]) {
      this.isDone[node] = 1;
      const above = parent[node];
      if (above === NONE || (kind[above] === PAR && --this.missing[above] > 0)) return;
      if (kind[above] !== PAR && kind[above] !== CHOICE && end[node] < end[above]) {
        this.activate(end[node]);
        return;
      }
    }
  }
}

/** Literals that say so, but for those that are true already. */
export function cannotFire(points: Points): Literal[] {
  const { isDone } = new GenerousRun(points);
  const { constraints, done, system } = points;
  return system.program
    .actionsWhere((action) => !isDone[action] && !constraints.isFalse(done[action]))
    .map((action) => opposite(done[action]));
}
