// Many transitions as one graph, read from the highest level down. Transitions that do the same to the lower levels
// share that part, so that "any one worker sends" costs one pass over a diagram, and not one for each worker.
import { getOrAdd, groupBy } from "../../support/collections.js";
import { DISABLED, type Levels, type Update } from "./levels.js";

export interface Branch {
  readonly update: Update;
  readonly next: Relation;
}

/** A branch that is enabled at some value, with the value that it leads to. */
export interface Step extends Branch {
  readonly to: number;
}

/** It leaves the levels above its own alone. There it takes a branch, or leaves that level alone too and goes on as `skip`. */
export interface Relation {
  readonly id: number;
  readonly level: number;
  readonly branches: readonly Branch[];
  readonly skip: Relation | undefined;
  /** By value, once they have been asked for. */
  readonly steps: (readonly Step[] | undefined)[];
}

/** Changes nothing, and is always enabled. */
export const IDENTITY: Relation = { id: 0, level: -1, branches: [], skip: undefined, steps: [] };

type Chain = readonly Update[];

export class Relations {
  private readonly levels: Levels;
  private readonly known = new Map<string, Relation>();

  constructor(levels: Levels) {
    this.levels = levels;
  }

  /** Does what any one of the chains does, from their update number `depth` on. Undefined if there are none. */
  of(chains: readonly Chain[], depth = 0): Relation | undefined {
    if (chains.length === 1)
      return chains[0]
        .slice(depth)
        .reduceRight((next, update) => this.interned([{ update, next }], undefined), IDENTITY);
    let relation = chains.some(({ length }) => length === depth) ? IDENTITY : undefined;
    const byUpdate = groupBy(
      chains.filter(({ length }) => length > depth),
      (chain) => chain[depth],
    );
    const updates = [...byUpdate.keys()].sort((a, b) => a.level - b.level || a.id - b.id);
    for (const alike of groupBy(updates, ({ level }) => level).values()) {
      const branches = alike.map((update) => ({
        update,
        next: this.of(byUpdate.get(update) ?? [], depth + 1) as Relation,
      }));
      relation = this.interned(branches, relation);
    }
    return relation;
  }

  stepsOf(relation: Relation, value: number): readonly Step[] {
    const known = relation.steps[value];
    if (known) return known;
    const steps: Step[] = [];
    for (const { update, next } of relation.branches) {
      const to = this.levels.after(update, value);
      if (to !== DISABLED) steps.push({ update, next, to });
    }
    while (relation.steps.length < value) relation.steps.push(undefined);
    relation.steps[value] = steps;
    return steps;
  }

  /** All the ways on from a value of any level that the relation has not passed, including to leave it alone. */
  waysOn(relation: Relation, level: number, value: number): { to: number; next: Relation; update?: Update }[] {
    if (relation.level < level) return [{ to: value, next: relation }];
    return [...this.stepsOf(relation, value), ...(relation.skip ? [{ to: value, next: relation.skip }] : [])];
  }

  private interned(branches: readonly Branch[], skip: Relation | undefined): Relation {
    const key = `${skip?.id} ${branches.map(({ update, next }) => `${update.id}>${next.id}`)}`;
    return getOrAdd(this.known, key, () => ({
      id: this.known.size + 1,
      level: branches[0].update.level,
      branches,
      skip,
      steps: [],
    }));
  }
}
