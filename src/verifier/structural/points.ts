// What is true at every point of a system, as constraints on which actions have fired. Each fires at most once, so one
// variable for each is enough. This is the state equation of the system's Petri net. It forgets the order of the moves,
// so it can have solutions that no run reaches, but it has all those that some run does.
// Needs: the end of one run, as the example.
// Cost: linear in the system. Argument: docs/proofs.md#constraints-on-points.
import { dataAfterChoices } from "../../model/analysis/certainty.js";
import type { Analysis } from "../../model/analysis/contention.js";
import {
  ACTION,
  CHOICE,
  childrenOf,
  type GroupId,
  NONE,
  type NodeId,
  operatorBetween,
  PAR,
  SEQ,
} from "../../model/analysis/program.js";
import { firedIn } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";
import { Constraints, type Literal, NO, opposite, YES } from "./constraints.js";

/** A row of `Groups.sides`. */
export type SideId = number;

/** The most sends times recvs of a channel that are looked at in pairs. */
const MAX_PAIRS = 400;

export class Points {
  readonly system: Analysis;
  readonly constraints = new Constraints();
  /** By node, that it has finished. A discarded node has not. */
  readonly done: Int32Array;
  /** By slot. */
  readonly filled: Int32Array;
  /** By side of a group that is urgent and has no fixed moves, that one of its actions is ready. Otherwise NONE. */
  readonly waits: Int32Array;
  /** By action. */
  readonly sideOf: Int32Array;
  /** By node, the literals of `startedOf`, `idleOf` and `readyOf`, or NONE until they are asked for. */
  readonly started: Int32Array;
  readonly idle: Int32Array;
  readonly ready: Int32Array;
  private readonly isUrgent: (group: GroupId) => boolean;

  /** These are only the points at which no group that `isUrgent` has a move. */
  constructor(example: Machine, isUrgent: (group: GroupId) => boolean) {
    const { analysis } = example;
    const { size, slots, groups, kind, actionNodes } = analysis.program;
    this.system = analysis;
    this.isUrgent = isUrgent;
    [this.done, this.started, this.idle, this.ready] = [0, 1, 2, 3].map(() => new Int32Array(size).fill(NONE));
    this.filled = new Int32Array(slots.length);
    this.waits = new Int32Array(groups.sides.length).fill(NONE);
    this.sideOf = new Int32Array(size);
    for (let side = 0; side < groups.sides.length; side++)
      for (let i = groups.sides.start[side]; i < groups.sides.start[side + 1]; i++)
        this.sideOf[groups.sides.cells[i]] = side;
    this.nameActions(example);
    for (let node = size - 1; node >= 0; node--) if (kind[node] !== ACTION) this.done[node] = this.doneOf(node);
    for (let slot = 0; slot < slots.length; slot++)
      this.filled[slot] = slots.initial[slot] ? YES : this.anyDone(slots.givenBy.at(slot));
    for (const action of actionNodes) this.requireCauses(action);
    for (const [choice, slot] of dataAfterChoices(analysis.program))
      this.constraints.some([opposite(this.done[choice]), this.filled[slot]]);
    for (let node = kind.indexOf(CHOICE); node >= 0; node = kind.indexOf(CHOICE, node + 1)) {
      const branches = childrenOf(analysis.program, node).map((branch) => opposite(this.startedOf(branch)));
      this.constraints.atLeast(branches.length - 1, branches);
    }
    for (let group = 0; group < groups.length; group++) {
      if (!this.hasFixedMoves(group)) this.requireBalance(group);
      if (!isUrgent(group)) continue;
      if (this.hasFixedMoves(group)) this.forbidFixedMoves(group);
      else this.forbidMoves(group);
    }
  }

  /** Halfway through a together group, it matters which of its actions have met. */
  hasFixedMoves(group: GroupId): boolean {
    const discipline = this.system.discipline[group];
    return discipline === "together" ? this.isUrgent(group) : discipline !== "contested";
  }

  /** Whether it is a channel that can fire several times, with partners that are not fixed. */
  isShared(group: GroupId): boolean {
    const { groups } = this.system.program;
    return !groups.isStep(group) && groups.capacityOf(group) > 1 && !this.hasFixedMoves(group);
  }

  anyDone(nodes: readonly NodeId[]): Literal {
    return this.constraints.any(nodes.map((node) => this.done[node]));
  }

  /** That the node's guard has finished. */
  reachedOf(node: NodeId): Literal {
    const guard = this.system.program.guard[node];
    return guard === NONE ? YES : this.done[guard];
  }

  /** That some action in the node has fired. */
  startedOf(node: NodeId): Literal {
    const { program } = this.system;
    if (this.started[node] !== NONE) return this.started[node];
    if (program.kind[node] === ACTION) this.started[node] = this.done[node];
    else if (program.kind[node] === SEQ) this.started[node] = this.startedOf(node + 1);
    else this.started[node] = this.constraints.any(childrenOf(program, node).map((child) => this.startedOf(child)));
    return this.started[node];
  }

  /** That the node is active, and that no action in it has fired. */
  idleOf(node: NodeId): Literal {
    const { parent, kind, deciding } = this.system.program;
    if (this.idle[node] !== NONE) return this.idle[node];
    const above = parent[node];
    if (deciding[node] && kind[above] !== PAR) this.idle[node] = this.idleOf(above);
    else {
      const { constraints } = this;
      const isActive = deciding[node]
        ? constraints.any([this.idleOf(above), this.startedOf(above)])
        : this.reachedOf(node);
      this.idle[node] = constraints.all([isActive, opposite(this.startedOf(node))]);
    }
    return this.idle[node];
  }

  readyOf(action: NodeId): Literal {
    if (this.ready[action] === NONE)
      this.ready[action] = this.constraints.all([this.idleOf(action), ...this.dataOf(action)]);
    return this.ready[action];
  }

  ran(step: GroupId): Literal {
    const { groups } = this.system.program;
    return this.anyDone(groups.sides.at(groups.firstSide[step]));
  }

  enabled(step: GroupId): Literal {
    const { sides } = this.system.program.groups.at(step);
    return this.constraints.all(sides.map((side) => this.constraints.any(side.map((action) => this.readyOf(action)))));
  }

  /** The data that an action may have to wait for. */
  dataOf(action: NodeId): Literal[] {
    return this.system.uncertain.at(action).map((slot) => this.filled[slot]);
  }

  /** Actions that can only fire together share a variable. Those that are sure to have fired need none. */
  private nameActions(example: Machine): void {
    const { program, leader } = this.system;
    const { groups, groupOf } = program;
    const inExample = firedIn(program, example.history);
    const sure = new Machine(this.system).settle(([action]) => this.isUrgent(groupOf[action]));
    const firstOf = (action: NodeId): NodeId => {
      const group = groupOf[action];
      if (this.hasFixedMoves(group)) return leader[action];
      return groups.sizeOf(group) === groups.sideCount(group) ? groups.sides.firstOf(groups.firstSide[group]) : action;
    };
    for (const action of program.actionNodes) {
      const first = firstOf(action);
      if (first !== NONE && this.done[first] === NONE)
        this.done[first] = sure.isGone(first) ? YES : this.constraints.variable(inExample[first] === 1);
      this.done[action] = first === NONE ? NO : this.done[first];
    }
  }

  private doneOf(node: NodeId): Literal {
    const { program } = this.system;
    const parts = childrenOf(program, node).map((child) => this.done[child]);
    if (program.kind[node] === SEQ) return parts[parts.length - 1];
    return program.kind[node] === PAR ? this.constraints.all(parts) : this.constraints.any(parts);
  }

  private requireCauses(action: NodeId): void {
    const { start, cells } = this.system.program.needs;
    const unfired = opposite(this.done[action]);
    this.constraints.some([unfired, this.reachedOf(action)]);
    for (let i = start[action]; i < start[action + 1]; i++) this.constraints.some([unfired, this.filled[cells[i]]]);
  }

  private requireBalance(group: GroupId): void {
    const { groups } = this.system.program;
    if (groups.sizeOf(group) === groups.sideCount(group)) return;
    const [first, ...others] = groups.at(group).sides.map((side) => side.map((action) => this.done[action]));
    for (const other of others) this.constraints.equallyMany(first, other);
  }

  private forbidFixedMoves(group: GroupId): void {
    const { program, leader, partner } = this.system;
    for (const first of program.groups.sides.at(program.groups.firstSide[group])) {
      if (leader[first] === NONE || this.constraints.isTrue(this.done[first])) continue;
      const clause = [this.done[first]];
      for (let action = first; action !== NONE; action = partner[action])
        for (const awaited of [this.reachedOf(action), ...this.dataOf(action)]) clause.push(opposite(awaited));
      this.constraints.some(clause);
    }
  }

  private forbidMoves(group: GroupId): void {
    const { program } = this.system;
    const { sides, barb } = program.groups.at(group);
    const waits = sides.map((side) => this.constraints.any(side.map((action) => this.readyOf(action))));
    this.waits.set(waits, program.groups.firstSide[group]);
    if (barb !== undefined || !this.shareChoice(sides[0], sides[1])) this.constraints.some(waits.map(opposite));
    else if (sides[0].length * sides[1].length <= MAX_PAIRS)
      for (const send of sides[0])
        for (const recv of sides[1])
          if (operatorBetween(program, send, recv) === PAR)
            this.constraints.some([opposite(this.readyOf(send)), opposite(this.readyOf(recv))]);
  }

  /** A send and a recv that start two branches of one `+` are both ready, and cannot meet. */
  private shareChoice(sends: readonly NodeId[], recvs: readonly NodeId[]): boolean {
    const { deciding, parent } = this.system.program;
    const outermost = (node: NodeId): NodeId => (deciding[node] ? outermost(parent[node]) : node);
    const choices = new Set(sends.map(outermost));
    return recvs.some((recv) => choices.has(outermost(recv)));
  }
}
