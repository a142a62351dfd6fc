// The states of a net as a diagram, found by saturation (Ciardo, Lüttgen and Siminiceanu, 2001): a node is closed
// under all transitions that touch no higher level before it is used.
// Needs: a net whose transitions test and change each level independently.
// Cost: it follows the size of the diagrams on the way, not the number of states. A budget bounds it. Argument:
// docs/proofs.md#decision-diagrams.

import type { Budget } from "../../support/budget.js";
import type { Effect, Net } from "../petri/net.js";
import { EMPTY, FIRST_FREE_KEY, Forest, type Node, type Row, UNIT } from "./forest.js";
import { Levels, type Update } from "./levels.js";
import { MISSING } from "./memo.js";
import { levelsOf } from "./order.js";
import { IDENTITY, type Relation, Relations } from "./relation.js";

/** About half a minute's work. */
const MAX_OPERATIONS = 100_000_000;

/** With the number of a relation, these make the keys of the memo. */
export const [FORWARD, BACKWARD, STUCK, FORKS] = [0, 1, 2, 3];

export function keyOf(operation: number, id: number): number {
  return FIRST_FREE_KEY + 4 * id + operation;
}

export class Space {
  readonly forest: Forest;
  readonly levels: Levels;
  readonly relations: Relations;
  readonly top: number;
  /** By transition. */
  readonly chains: readonly Update[][];
  /** All transitions. */
  readonly moves: Relation | undefined;
  /** By level, the transitions for which it is the highest: the branches of this relation, without its `skip`. */
  private readonly startingAt: (Relation | undefined)[];
  private reached: Node | undefined;

  /** Undefined if the net needs too many levels. */
  static of(net: Net, budget: Budget, maxOperations = MAX_OPERATIONS): Space | undefined {
    const fieldsAt = levelsOf(net);
    return (
      fieldsAt && new Space(net, new Levels(net, fieldsAt, budget), new Forest(fieldsAt.length, budget, maxOperations))
    );
  }

  private constructor(net: Net, levels: Levels, forest: Forest) {
    this.levels = levels;
    this.top = levels.count - 1;
    this.forest = forest;
    this.relations = new Relations(levels);
    this.chains = net.transitions.map((transition) => levels.updatesOf(transition));
    this.moves = this.relations.of(this.chains);
    this.startingAt = new Array(levels.count).fill(undefined);
    for (let rest = this.moves; rest && rest !== IDENTITY; rest = rest.skip) this.startingAt[rest.level] = rest;
  }

  reachable(): Node {
    if (this.reached !== undefined) return this.reached;
    let node = UNIT;
    for (let level = 0; level <= this.top; level++) {
      const row = this.forest.freshRow(level);
      row.set(0, node);
      node = this.closed(level, row);
    }
    this.reached = node;
    return node;
  }

  normalForms(): Node {
    return this.stuck(this.top, this.reachable(), this.moves);
  }

  /** The reachable states in which one of the effects is enabled. */
  enabling(effects: readonly Effect[]): Node {
    const relation = this.relations.of(effects.map((effect) => this.levels.updatesOf(effect)));
    return this.forest.minus(this.reachable(), this.stuck(this.top, this.reachable(), relation));
  }

  /** The states of `within` from which a run leads to `target` without leaving `within`. */
  leadingTo(within: Node, target: Node): Node {
    return this.before(this.top, within, target, IDENTITY);
  }

  /** Closes a row under the transitions that start at its level. Its children are closed already. */
  private closed(level: number, row: Row): Node {
    const relation = this.startingAt[level];
    if (!relation) return this.forest.nodeOf(row);
    row.sort();
    const pending = row.values.slice();
    for (let next = 0; next < pending.length; next++) {
      const value = pending[next];
      const steps = this.relations.stepsOf(relation, value);
      for (let i = 0; i < steps.length; i++) {
        const { to } = steps[i];
        const hasGrown = this.forest.include(level, row, to, this.after(level - 1, row.at(value), steps[i].next));
        if (hasGrown && !pending.includes(to, next + 1)) pending.push(to);
      }
    }
    return this.forest.nodeOf(row);
  }

  /** What a relation makes of a closed node, closed again. */
  private after(level: number, node: Node, relation: Relation): Node {
    if (relation === IDENTITY) return node;
    const { forest } = this;
    const key = keyOf(FORWARD, relation.id);
    const known = forest.memo.get(key, node, 0);
    if (known !== MISSING) return known;
    const row = forest.freshRow(level);
    const { start, edges } = forest;
    const skip = relation.level < level ? relation : relation.skip;
    for (let i = start[node]; i < start[node + 1]; i += 2) {
      if (skip) forest.include(level, row, edges[i], this.after(level - 1, edges[i + 1], skip));
      if (skip === relation) continue;
      for (const { to, next } of this.relations.stepsOf(relation, edges[i]))
        forest.include(level, row, to, this.after(level - 1, edges[i + 1], next));
    }
    return forest.memo.set(key, node, 0, this.closed(level, row));
  }

  /** The states of a node in which a relation is not enabled. */
  private stuck(level: number, node: Node, relation: Relation | undefined): Node {
    if (!relation || node === EMPTY) return node;
    if (relation === IDENTITY) return EMPTY;
    const { forest } = this;
    const key = keyOf(STUCK, relation.id);
    const known = forest.memo.get(key, node, 0);
    if (known !== MISSING) return known;
    const row = forest.freshRow(level);
    const { start, edges } = forest;
    for (let i = start[node]; i < start[node + 1]; i += 2) {
      const steps = relation.level < level ? [] : this.relations.stepsOf(relation, edges[i]);
      let child = steps.some(({ next }) => next === IDENTITY)
        ? EMPTY
        : this.stuck(level - 1, edges[i + 1], relation.level < level ? relation : relation.skip);
      for (const { next } of steps) child = this.stuck(level - 1, child, next);
      if (child !== EMPTY) row.set(edges[i], child);
    }
    return forest.memo.set(key, node, 0, forest.nodeOf(row));
  }

  /** The states of `within` that the relation takes into `target`, and those of `within` that lead to them inside it. */
  private before(level: number, within: Node, target: Node, relation: Relation): Node {
    if (within === EMPTY || target === EMPTY) return EMPTY;
    if (within === target && relation === IDENTITY) return within;
    const { forest, relations } = this;
    const key = keyOf(BACKWARD, relation.id);
    const known = forest.memo.get(key, within, target);
    if (known !== MISSING) return known;
    const row = forest.freshRow(level);
    const sources = [...forest.edgesOf(within)].reverse();
    for (const [value, child] of sources)
      for (const { to, next } of relations.waysOn(relation, level, value))
        forest.include(level, row, value, this.before(level - 1, child, forest.childOf(target, to), next));
    const starting = this.startingAt[level];
    for (let hasGrown = true; starting && hasGrown; ) {
      hasGrown = false;
      for (const [value, child] of sources)
        for (const { to, next } of relations.stepsOf(starting, value))
          if (
            row.at(value) !== child &&
            forest.include(level, row, value, this.before(level - 1, child, row.at(to), next))
          )
            hasGrown = true;
    }
    return forest.memo.set(key, within, target, forest.nodeOf(row));
  }
}
