// One state of a program that can be advanced in place, at a cost that does not grow with the size of the system.

import { heedLimits } from "../../support/budget.js";
import { product } from "../../support/collections.js";
import { type Analysis, fixedMove, moveLedBy, representatives } from "../analysis/contention.js";
import type { GroupId, NodeId, SlotId } from "../analysis/program.js";
import { ACTION, CHOICE, canMeet, childrenOf, type Move, NONE, PAR, SEQ } from "../analysis/program.js";
import { EMPTY, type Shapes, shapesOf } from "../analysis/shapes.js";
import { extended, type History } from "./history.js";

// A node starts at 0: waiting for its guard.
const ACTIVE = 1;
const GONE = 2;
const STALE = -1;

function packed(flags: Uint8Array): string {
  const words: string[] = [];
  for (let first = 0; first < flags.length; first += 16) {
    let bits = 0;
    for (let index = Math.min(flags.length, first + 16) - 1; index >= first; index--) bits = 2 * bits + flags[index];
    words.push(String.fromCharCode(bits));
  }
  return words.join("");
}

export class Machine {
  readonly analysis: Analysis;
  history: History | undefined;
  /** By slot. */
  readonly present: Uint8Array;
  private readonly status: Uint8Array;
  // A node is of one kind, so these four are one array under four names, which keeps a copy small.
  /** By action, how many of its data are not there yet. */
  private readonly missing: Int32Array;
  /** By `|`, how many of its operands have not finished. */
  private readonly unfinished: Int32Array;
  /** By `.`, the operand that is active. */
  private readonly current: Int32Array;
  /** By `+`, the branch that was taken, or NONE. */
  private readonly taken: Int32Array;
  private residuals: Int32Array | undefined;
  /** Actions that became ready since the last `settle`. A copy made before then gives up the list, to stay cheap. */
  private woken: number[] | undefined;

  constructor(analysis: Analysis, original?: Machine) {
    const { program } = analysis;
    heedLimits(200 + program.size);
    this.analysis = analysis;
    this.history = original?.history;
    this.present = original?.present.slice() ?? program.slots.initial.slice();
    this.status = original?.status.slice() ?? new Uint8Array(program.size);
    this.missing = original?.missing.slice() ?? new Int32Array(program.size);
    this.unfinished = this.missing;
    this.current = this.missing;
    this.taken = this.missing;
    this.residuals = original?.residuals?.slice();
    this.woken = !original || original.woken?.length === 0 ? [] : undefined;
    if (original) return;
    const { start, cells } = program.needs;
    for (let node = 0; node < program.size; node++)
      for (let i = start[node]; i < start[node + 1]; i++) this.missing[node] += 1 - this.present[cells[i]];
    for (const root of program.roots) this.activate(root);
  }

  get bytes(): number {
    return 9 * this.status.length + this.present.length + 600;
  }

  get depth(): number {
    return this.history?.length ?? 0;
  }

  copy(): Machine {
    return new Machine(this.analysis, this);
  }

  after(move: Move): Machine {
    const next = this.copy();
    next.fire(move);
    return next;
  }

  isActive(node: NodeId): boolean {
    return this.status[node] === ACTIVE;
  }

  /** Fired, or discarded with its branch. */
  isGone(node: NodeId): boolean {
    return this.status[node] === GONE;
  }

  isReady(action: NodeId): boolean {
    return this.status[action] === ACTIVE && this.missing[action] === 0;
  }

  isFinished(): boolean {
    return this.analysis.program.roots.every((root) => this.isGone(root));
  }

  /** The `+` operators above an action that firing it would decide, each with the branch that it is in. */
  openChoices(action: NodeId): [choice: NodeId, branch: NodeId][] {
    const { parent, kind, deciding } = this.analysis.program;
    const open: [number, number][] = [];
    for (let node = action; deciding[node]; node = parent[node]) {
      if (kind[parent[node]] === CHOICE && this.taken[parent[node]] === NONE) open.push([parent[node], node]);
    }
    return open;
  }

  /** For an action that is not active yet, an active subtree that has to finish first. */
  blocker(action: NodeId): number {
    let node = action;
    while (!this.isActive(node)) node = this.analysis.program.parent[node];
    return this.current[node];
  }

  /** The enabled moves of a group, leaving out those that differ only in interchangeable actions. */
  *movesOf(group: GroupId): Generator<Move> {
    const { program } = this.analysis;
    const { sides } = program.groups.at(group);
    const ready = sides.map((side) =>
      representatives(
        program,
        side.filter((action) => this.isReady(action)),
      ),
    );
    for (const move of product(ready)) if (canMeet(program, move)) yield move;
  }

  *moves(): Generator<Move> {
    const { groups } = this.analysis.program;
    for (let group = 0; group < groups.length; group++) {
      if (this.hasReadyLeader(group)) yield* this.movesOf(group);
    }
  }

  /** The enabled moves of a group. Where it is in no conflict and has a pool, they are those that `settle` would fire. */
  *distinctMovesOf(group: GroupId): Generator<Move> {
    const { program, discipline } = this.analysis;
    if (discipline[group] !== "pooled") return yield* this.movesOf(group);
    for (const action of program.groups.at(group).sides[0]) {
      const move = this.isReady(action) ? fixedMove(this.analysis, action) : undefined;
      if (move && this.isFixedMoveReady(move[0])) yield move;
    }
  }

  *distinctMoves(): Generator<Move> {
    const { groups } = this.analysis.program;
    for (let group = 0; group < groups.length; group++) {
      if (this.hasReadyLeader(group)) yield* this.distinctMovesOf(group);
    }
  }

  fire(move: Move): void {
    for (let side = 0; side < move.length; side++) this.fireAction(move[side]);
    this.history = extended(this.history, move);
  }

  /**
   * Fires moves that are in no conflict until none is enabled. `allows` must not change between calls. `onOther` is told
   * of each other action that is ready, and may fire it.
   */
  settle(allows?: (move: Move) => boolean, onOther?: (action: NodeId) => void): this {
    const { analysis } = this;
    const { program, leader, partner } = analysis;
    let leaders: NodeId[] = [];
    const record = (): void => {
      if (leaders.length === 0) return;
      this.history = extended(this.history, { analysis, leaders });
      leaders = [];
    };
    this.woken ??= program.actionsWhere((action) => this.isReady(action));
    while (this.woken.length > 0) {
      const wave: NodeId[] = this.woken;
      this.woken = [];
      for (const action of wave) {
        const first = leader[action];
        if (!this.isReady(action)) continue;
        if (first === NONE && onOther) {
          record();
          onOther(action);
        } else if (first !== NONE && this.isFixedMoveReady(first) && (!allows || allows(moveLedBy(analysis, first)))) {
          for (let member = first; member !== NONE; member = partner[member]) this.fireAction(member);
          leaders.push(first);
        }
      }
    }
    record();
    return this;
  }

  /** As `settle`, for an `allows` that has changed. */
  settleAfresh(allows?: (move: Move) => boolean, onOther?: (action: NodeId) => void): this {
    this.woken = undefined;
    return this.settle(allows, onOther);
  }

  /** Equal only for congruent states. With no conflicts, it is cheaper than `key` and may tell some of them apart. */
  quickKey(): string {
    const { contested } = this.analysis;
    if (contested.length > 0) return this.key();
    return packed(this.status.map((status) => Number(status === GONE)));
  }

  /** What is left of each location's trace, as shapes. */
  traces(): number[] {
    const { program } = this.analysis;
    const shapes = shapesOf(program);
    this.residuals ??= new Int32Array(program.size).fill(STALE);
    const known = this.residuals;
    return program.roots.map((root) => this.residual(root, shapes, known));
  }

  /** Equal for congruent states, and only for them. `counts` can leave data out of the comparison. */
  key(counts?: (slot: SlotId) => boolean): string {
    const { present } = this;
    return `${this.traces().join()};${packed(counts ? present.map((flag, slot) => Number(flag === 1 && counts(slot))) : present)}`;
  }

  private residual(node: NodeId, shapes: Shapes, known: Int32Array): number {
    const { program } = this.analysis;
    const kind = program.kind[node];
    if (this.isGone(node)) return EMPTY;
    if (kind === ACTION || !this.isActive(node)) return shapes.ofNode[node];
    if (known[node] !== STALE) return known[node];
    const current = this.current[node];
    if (kind === SEQ) known[node] = shapes.sequence(this.residual(current, shapes, known), shapes.afterNode[current]);
    else {
      const operands: number[] = [];
      for (const child of childrenOf(program, node)) operands.push(this.residual(child, shapes, known));
      known[node] = shapes.bag(kind, operands);
    }
    return known[node];
  }

  private activate(node: NodeId): void {
    const { kind, end } = this.analysis.program;
    this.status[node] = ACTIVE;
    if (kind[node] === ACTION) {
      if (this.missing[node] === 0) this.woken?.push(node);
    } else if (kind[node] === SEQ) {
      this.current[node] = node + 1;
      this.activate(node + 1);
    } else {
      let operands = 0;
      for (let child = node + 1; child < end[node]; child = end[child], operands++) this.activate(child);
      if (kind[node] === PAR) this.unfinished[node] = operands;
      else this.taken[node] = NONE;
    }
  }

  private fill(slot: SlotId): void {
    const { start, cells } = this.analysis.program.slots.neededBy;
    this.present[slot] = 1;
    for (let i = start[slot]; i < start[slot + 1]; i++) {
      const needer = cells[i];
      if (--this.missing[needer] === 0 && this.status[needer] === ACTIVE) this.woken?.push(needer);
    }
  }

  private hasReadyLeader(group: GroupId): boolean {
    const { sides, firstSide } = this.analysis.program.groups;
    for (let i = sides.start[firstSide[group]]; i < sides.start[firstSide[group] + 1]; i++)
      if (this.isReady(sides.cells[i])) return true;
    return false;
  }

  private fireAction(action: NodeId): void {
    const { deciding, gives } = this.analysis.program;
    if (deciding[action]) for (const [choice, branch] of this.openChoices(action)) this.decide(choice, branch);
    this.finish(action);
    const { start, cells } = gives;
    for (let i = start[action]; i < start[action + 1]; i++) if (!this.present[cells[i]]) this.fill(cells[i]);
  }

  private isFixedMoveReady(first: NodeId): boolean {
    const { partner } = this.analysis;
    for (let action = first; action !== NONE; action = partner[action]) if (!this.isReady(action)) return false;
    return true;
  }

  private decide(choice: NodeId, branch: NodeId): void {
    const { end } = this.analysis.program;
    this.taken[choice] = branch;
    this.status.fill(GONE, choice + 1, branch).fill(GONE, end[branch], end[choice]);
  }

  private finish(action: NodeId): void {
    const { kind, parent, end } = this.analysis.program;
    if (this.residuals) for (let node = action; node !== NONE; node = parent[node]) this.residuals[node] = STALE;
    for (let node = action; node !== NONE; node = parent[node]) {
      this.status[node] = GONE;
      const above = parent[node];
      if (above === NONE || (kind[above] === PAR && --this.unfinished[above] > 0)) return;
      if (kind[above] === SEQ && end[node] < end[above]) {
        this.current[above] = end[node];
        this.activate(end[node]);
        return;
      }
    }
  }
}
