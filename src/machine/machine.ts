// One state of a program that can be advanced in place, at a cost that does not grow with the size of the system.

import { type Analysis, fixedMove, representatives } from "../structure/contention.js";
import type { GroupId, NodeId, Program, SlotId } from "../structure/program.js";
import { ACTION, CHOICE, childrenOf, type Move, NONE, operatorBetween, PAR, SEQ } from "../structure/program.js";
import { EMPTY, type Shapes, shapesOf } from "../structure/shapes.js";
import { product } from "../support/collections.js";
import { Rows } from "../support/rows.js";

// A node starts at 0: waiting for its guard.
const ACTIVE = 1;
const GONE = 2;
const STALE = -1;

/** The moves so far, newest first. Copies of a machine share it. */
export interface History {
  readonly move: Move;
  readonly earlier: History | undefined;
  readonly length: number;
}

export function movesOf(history: History | undefined): Move[] {
  const moves: Move[] = [];
  for (let entry = history; entry; entry = entry.earlier) moves.push(entry.move);
  return moves.reverse();
}

function packed(count: number, isSet: (index: number) => boolean): string {
  const words: string[] = [];
  for (let first = 0; first < count; first += 16) {
    let bits = 0;
    for (let index = first; index < Math.min(count, first + 16); index++)
      if (isSet(index)) bits |= 1 << (index - first);
    words.push(String.fromCharCode(bits));
  }
  return words.join("");
}

/** What `fire` reads, packed so that it stays in the processor's cache. */
interface Flow {
  readonly gives: Rows;
  readonly neededBy: Rows;
}

const flows = new WeakMap<Program, Flow>();

function flowOf(program: Program): Flow {
  const flow = flows.get(program) ?? {
    gives: Rows.of(program.gives),
    neededBy: Rows.of(program.slots.map(({ neededBy }) => neededBy)),
  };
  flows.set(program, flow);
  return flow;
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
  private readonly flow: Flow;
  private residuals: Int32Array | undefined;
  /** Actions that became ready since the last `settle`. A copy made before then gives up the list, to stay cheap. */
  private woken: number[] | undefined;

  constructor(analysis: Analysis, original?: Machine) {
    const { program } = analysis;
    this.analysis = analysis;
    this.history = original?.history;
    this.present = original?.present.slice() ?? new Uint8Array(program.slots.length);
    this.status = original?.status.slice() ?? new Uint8Array(program.size);
    this.missing = original?.missing.slice() ?? new Int32Array(program.size);
    this.unfinished = this.missing;
    this.current = this.missing;
    this.taken = this.missing;
    this.flow = original?.flow ?? flowOf(program);
    this.residuals = original?.residuals?.slice();
    this.woken = !original || original.woken?.length === 0 ? [] : undefined;
    if (original) return;
    for (let slot = 0; slot < program.slots.length; slot++) {
      const { initial, neededBy } = program.slots[slot];
      if (initial) this.present[slot] = 1;
      else for (const action of neededBy) this.missing[action]++;
    }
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
    const { sides, barb } = program.groups[group];
    const ready = sides.map((side) =>
      representatives(
        program,
        side.filter((action) => this.isReady(action)),
      ),
    );
    for (const move of product(ready)) {
      if (barb !== undefined || operatorBetween(program, move[0], move[1]) === PAR) yield move;
    }
  }

  *moves(): Generator<Move> {
    const { groups } = this.analysis.program;
    for (let group = 0; group < groups.length; group++) {
      if (groups[group].sides[0].some((action) => this.isReady(action))) yield* this.movesOf(group);
    }
  }

  /** The enabled moves of a group. Where it is in no conflict and has a pool, they are those that `settle` would fire. */
  *distinctMovesOf(group: GroupId): Generator<Move> {
    const { program, discipline } = this.analysis;
    if (discipline[group] !== "pooled") return yield* this.movesOf(group);
    for (const action of program.groups[group].sides[0]) {
      const move = this.isReady(action) ? fixedMove(this.analysis, action) : undefined;
      if (move && this.areReady(move)) yield move;
    }
  }

  *distinctMoves(): Generator<Move> {
    const { groups } = this.analysis.program;
    for (let group = 0; group < groups.length; group++) {
      if (groups[group].sides[0].some((action) => this.isReady(action))) yield* this.distinctMovesOf(group);
    }
  }

  fire(move: Move): void {
    const { deciding } = this.analysis.program;
    for (let side = 0; side < move.length; side++) {
      const action = move[side];
      if (deciding[action]) for (const [choice, branch] of this.openChoices(action)) this.decide(choice, branch);
      this.finish(action);
      const { start, cells } = this.flow.gives;
      for (let i = start[action]; i < start[action + 1]; i++) if (!this.present[cells[i]]) this.fill(cells[i]);
    }
    this.history = { move, earlier: this.history, length: this.depth + 1 };
  }

  /**
   * Fires moves that are in no conflict until none is enabled. `allows` must not change between calls. `onOther` is told
   * of each other action that is ready, and may fire it.
   */
  settle(allows?: (move: Move) => boolean, onOther?: (action: NodeId) => void): this {
    const { program } = this.analysis;
    this.woken ??= program.actionNodes.filter((action) => this.isReady(action));
    for (const action of this.woken) {
      const move = this.isReady(action) ? fixedMove(this.analysis, action) : undefined;
      if (move && this.areReady(move) && (!allows || allows(move))) this.fire(move);
      else if (onOther && !move && this.isReady(action)) onOther(action);
    }
    this.woken = [];
    return this;
  }

  /** As `settle`, for an `allows` that has changed. */
  settleAfresh(allows?: (move: Move) => boolean, onOther?: (action: NodeId) => void): this {
    this.woken = undefined;
    return this.settle(allows, onOther);
  }

  /** Equal only for congruent states. With no conflicts, it is cheaper than `key` and may tell some of them apart. */
  quickKey(): string {
    const { program, contested } = this.analysis;
    if (contested.length > 0) return this.key();
    return packed(program.actionNodes.length, (index) => this.isGone(program.actionNodes[index]));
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
    return `${this.traces().join()};${packed(present.length, (slot) => present[slot] === 1 && (!counts || counts(slot)))}`;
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
    const { start, cells } = this.flow.neededBy;
    this.present[slot] = 1;
    for (let i = start[slot]; i < start[slot + 1]; i++) {
      const needer = cells[i];
      if (--this.missing[needer] === 0 && this.status[needer] === ACTIVE) this.woken?.push(needer);
    }
  }

  private areReady(move: Move): boolean {
    for (let side = 0; side < move.length; side++) if (!this.isReady(move[side])) return false;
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
