// Lays a program's traces out as counters ("places") so that two states are congruent exactly when the counters agree.
//
// One place per action does that as long as the operands of each `|` and `+` end in different actions, because what is
// left of an operand can then be told by how it ends. Operands that share a last action form a *cluster*. There a place
// stands for a shape that a thread can have, and counts the threads that have it now.

import { append, getOrAdd, groupBy, UnionFind } from "../../support/collections.js";
import { ACTION, borderActions, CHOICE, childrenOf, PAR, type Program, SEQ } from "../analysis/program.js";
import { ShapeSteps } from "../analysis/shape-steps.js";
import { EMPTY, type Shapes, shapesOf } from "../analysis/shapes.js";

export interface Place {
  initial: number;
  readonly capacity: number;
  /** The actions in one token. */
  readonly weight: number;
  /** Places with the same number here are passed one after another, or are branches of one `+`. */
  readonly thread?: number;
}

/** Consecutive places, from `from` up to but not including `to`. */
export interface Span {
  readonly from: number;
  to: number;
}

interface Surroundings {
  /** The innermost operand of a `|` around here, or the whole trace. */
  readonly thread: number;
  /** Places that must be empty first. */
  readonly guard: Span | undefined;
  /** The `+` operators that an action here decides. */
  readonly choices: readonly { readonly whole: Span; readonly branch: Span }[];
}

/** One location's share of a move. */
export interface Offer extends Surroundings {
  /** An action of the kind that fires. */
  readonly action: number;
  /** The action or cluster that makes the offer. */
  readonly owner: number;
  /** Whether it is this very action that fires. */
  readonly isExact?: boolean;
  readonly takes: number;
  readonly puts: readonly number[];
}

/** Reads a trace back from the counters. */
export type Reader = (tokens: (place: number) => number) => number;

export interface Layout {
  readonly places: Place[];
  readonly offers: readonly Offer[];
  /** Local communications within one thread; `action` is the send. */
  readonly internal: readonly Offer[];
  readonly readers: readonly Reader[];
}

/** A cluster of this few operators and actions counts as one thread. */
const SMALL_CLUSTER = 4;

class Planner {
  readonly places: Place[] = [];
  readonly offers: Offer[] = [];
  readonly internal: Offer[] = [];
  private readonly program: Program;
  private readonly shapes: Shapes;
  private readonly options: LayoutOptions;

  constructor(program: Program, options: LayoutOptions) {
    this.program = program;
    this.shapes = shapesOf(program);
    this.options = options;
  }

  node(node: number, around: Surroundings): Reader {
    const { program, shapes } = this;
    const kind = program.kind[node];
    if (kind === ACTION) {
      const takes = this.places.push({ initial: 1, capacity: 1, weight: 1, thread: around.thread }) - 1;
      this.offers.push({ ...around, action: node, owner: node, isExact: true, takes, puts: [] });
      return (tokens) => (tokens(takes) ? shapes.ofNode[node] : EMPTY);
    }
    const children = childrenOf(program, node);
    if (kind === SEQ) return this.sequence(children, around).read;
    const sets = this.byLastActions(children);
    if (kind === CHOICE && sets.length < children.length) return this.cluster([node], around);
    const readers: Reader[] = [];
    const whole = this.openSpan();
    for (const set of sets) {
      const branch = this.openSpan();
      const inside =
        kind === PAR
          ? { ...around, thread: sets.length > 1 ? set[0] : around.thread }
          : { ...around, choices: [...around.choices, { whole, branch }] };
      readers.push(set.length > 1 ? this.cluster(set, inside) : this.node(set[0], inside));
      branch.to = this.places.length;
    }
    whole.to = this.places.length;
    return (tokens) =>
      shapes.bag(
        kind,
        readers.map((read) => read(tokens)),
      );
  }

  private openSpan(): Span {
    return { from: this.places.length, to: this.places.length };
  }

  private sequence(nodes: readonly number[], first: Surroundings): { read: Reader; next: Surroundings } {
    const readers: Reader[] = [];
    let next = first;
    for (const node of nodes) {
      const from = this.places.length;
      readers.push(this.node(node, next));
      next = { thread: first.thread, guard: { from, to: this.places.length }, choices: [] };
    }
    const read: Reader = (tokens) =>
      readers.reduceRight((tail, head) => this.shapes.sequence(head(tokens), tail), EMPTY);
    return { read, next };
  }

  private byLastActions(operands: readonly number[]): number[][] {
    if (!this.options.canonical) return operands.map((operand) => [operand]);
    const sets = new UnionFind(operands.length);
    const owners = new Map<number, number>();
    for (const [index, operand] of operands.entries()) {
      for (const last of borderActions(this.program, operand, "last")) {
        sets.union(
          index,
          getOrAdd(owners, this.shapes.ofNode[last], () => index),
        );
      }
    }
    return [...groupBy(operands.keys(), (index) => sets.find(index)).values()].map((set) =>
      set.map((i) => operands[i]),
    );
  }

  private cluster(members: readonly number[], around: Surroundings): Reader {
    const { program, shapes, places } = this;
    const occurrences = new Map<number, number[]>();
    for (const member of members) {
      for (let node = member; node < program.end[member]; node++) {
        if (program.kind[node] === ACTION) append(occurrences, shapes.ofNode[node], node);
      }
    }
    const steps = new ShapeSteps(program, occurrences, this.options.spend);
    const placeOf = new Map<number, number>();
    const size = members.reduce((sum, member) => sum + program.end[member] - member, 0);
    const isSequential = members.length === 1 && !program.kind.subarray(members[0], members[0] + size).includes(PAR);
    const isAlone = isSequential || size <= SMALL_CLUSTER;
    /** A shape that only one member can have goes with the first member that gets to it. */
    const place = (thread: number, member: number | undefined): number =>
      getOrAdd(placeOf, thread, () => {
        const capacity = steps.mostCopies(thread);
        return (
          places.push({
            initial: 0,
            capacity,
            weight: shapes.actionCount[thread],
            thread: capacity === 1 || isAlone ? member : undefined,
          }) - 1
        );
      });

    // What comes before an action that the cluster has only once cannot be confused with anything: lay it out as usual.
    const prefixes = new Map<number, { read: Reader; next: Surroundings }>();
    for (const member of members) {
      const parts = program.kind[member] === SEQ ? childrenOf(program, member) : [];
      const cut = parts.findLastIndex((part) => occurrences.get(shapes.ofNode[part])?.length === 1);
      const thread = cut > 0 ? shapes.afterNode[parts[cut - 1]] : shapes.ofNode[member];
      if (cut > 0) prefixes.set(thread, this.sequence(parts.slice(0, cut), { ...around, thread: member }));
      places[place(thread, isAlone ? around.thread : member)].initial++;
    }
    for (const [thread, takes] of placeOf) {
      const shared = { ...(prefixes.get(thread)?.next ?? around), owner: members[0], takes };
      for (const [into, found] of [
        [this.offers, steps.single(thread)],
        [this.internal, steps.paired(thread)],
      ] as const) {
        for (const { action, rest } of found) {
          const next = shapes.threads(rest);
          into.push({
            ...shared,
            action,
            puts: next.map((successor) => place(successor, next.length === 1 ? places[takes].thread : undefined)),
          });
        }
      }
    }
    return (tokens) => {
      const threads = [...placeOf].flatMap(([thread, at]) =>
        Array.from({ length: tokens(at) }, () => shapes.sequence(prefixes.get(thread)?.read(tokens) ?? EMPTY, thread)),
      );
      return shapes.bag(PAR, threads);
    };
  }
}

export interface LayoutOptions {
  /** Without it there are no clusters: behaviour is the same, but congruent states may have different counters. */
  readonly canonical: boolean;
  /** Told of all work done, so that it can stop a layout that grows too large. */
  readonly spend: (work: number) => void;
}

export function layOut(program: Program, options: LayoutOptions): Layout {
  const planner = new Planner(program, options);
  const readers = program.roots.map((root) => planner.node(root, { thread: root, guard: undefined, choices: [] }));
  return { places: planner.places, offers: planner.offers, internal: planner.internal, readers };
}
