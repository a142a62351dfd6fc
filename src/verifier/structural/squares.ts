// The diamond property, one pair of moves in conflict at a time. A pair does no harm if the subterms around its actions
// close the diamond among themselves, whatever the rest of the system does, or if its moves are never enabled together.
// Needs: few enough such pairs to look at each. With more, it only looks for a failure among the first.
// Cost: for each pair, the moves of those subterms or one proof of prover.ts. Argument: docs/proofs.md#closing-in-place.
import type { Analysis } from "../../model/analysis/contention.js";
import { harmlessGroups } from "../../model/analysis/harmless.js";
import {
  ACTION,
  CHOICE,
  canMeet,
  type Move,
  NONE,
  type NodeId,
  operatorBetween,
  SEQ,
  type SlotId,
} from "../../model/analysis/program.js";
import { ShapeSteps } from "../../model/analysis/shape-steps.js";
import { EMPTY, shapesOf } from "../../model/analysis/shapes.js";
import { movesOf } from "../../model/machine/history.js";
import { Machine } from "../../model/machine/machine.js";
import { slice } from "../../model/machine/slice.js";
import { Effort } from "../../support/budget.js";
import { append, product } from "../../support/collections.js";
import type { Search } from "../../support/search.js";
import { inapplicable } from "../engine.js";
import { type Fork, numbered, runOf } from "../finding.js";
import { ClosingTest } from "../reduced/closing.js";
import { pointsTowards } from "./hunt.js";
import type { Structure } from "./structure.js";

const [BASE_EFFORT, EFFORT_PER_NODE] = [400_000, 200];
const EFFORT_PER_PAIR = 100;
/** How many pairs that could break the diamond are tried on real runs. */
const MAX_HUNTS = 8;

/** Some subterms, as shapes, and the data that is sure to be there beside the initial data. */
interface Surroundings {
  readonly terms: readonly number[];
  readonly data: ReadonlySet<SlotId>;
}

class LocalClosing {
  private readonly system: Analysis;
  private readonly steps: ShapeSteps;
  /** By shape, an action that has it, for the terms that have been looked at. */
  private readonly occurrences = new Map<number, NodeId[]>();
  private readonly listed = new Set<NodeId>();

  constructor(system: Analysis, effort: Effort) {
    const { program } = system;
    this.system = system;
    this.steps = new ShapeSteps(program, this.occurrences, (work) => effort.spend(work));
  }

  closes(pair: readonly Move[]): boolean {
    const { needs, gives, deciding } = this.system.program;
    const places = pair.map((move) => move.map((action) => this.placeOf(action)));
    const tops = [...new Map(places.flat().map(({ top, before }) => [top, before]))];
    if (tops.some(([top]) => deciding[top])) return false;
    for (const [top] of tops) this.list(top);
    const results = pair.map((move, index) => ({
      terms: tops.map(([top, before]) => places[index].find((place) => place.top === top)?.after ?? before),
      data: new Set([
        ...pair.flat().flatMap((action) => needs.at(action)),
        ...move.flatMap((action) => gives.at(action)),
      ]),
    }));
    if (this.keyOf(results[0]) === this.keyOf(results[1])) return true;
    const [one, other] = results.map((result) => Array.from(this.successorsOf(result), (next) => this.keyOf(next)));
    return one.some((key) => other.includes(key));
  }

  /** The largest subterm that is still as written while an action is active, before and after the action fires. */
  private placeOf(action: NodeId): { top: NodeId; before: number; after: number } {
    const { program } = this.system;
    const { parent, kind } = program;
    const shapes = shapesOf(program);
    let [top, after] = [action, shapes.afterNode[action]];
    while (
      parent[top] !== NONE &&
      (kind[parent[top]] === CHOICE || (kind[parent[top]] === SEQ && top === parent[top] + 1))
    ) {
      top = parent[top];
      after = shapes.sequence(after, shapes.afterNode[top]);
    }
    return { top, before: shapes.sequence(shapes.ofNode[top], shapes.afterNode[top]), after };
  }

  /** Notes the actions of a subterm, and those of what follows it in its sequence. */
  private list(top: NodeId): void {
    const { program } = this.system;
    const { parent, kind, end } = program;
    const whole = kind[parent[top]] === SEQ ? parent[top] : top;
    if (this.listed.has(whole)) return;
    this.listed.add(whole);
    for (let node = whole; node < end[whole]; node++)
      if (kind[node] === ACTION) this.occurrences.set(shapesOf(program).ofNode[node], [node]);
  }

  private keyOf({ terms, data }: Surroundings): string {
    const { initial } = this.system.program.slots;
    return `${terms};${[...data].filter((slot) => !initial[slot]).sort()}`;
  }

  /** By steps on one location, and by communications between two of the terms. */
  private *successorsOf({ terms, data }: Surroundings): Generator<Surroundings> {
    const { groups, groupOf, role, needs, gives, slots } = this.system.program;
    const offers = terms
      .flatMap((term, index) => (term === EMPTY ? [] : this.steps.single(term).map((step) => ({ ...step, index }))))
      .filter(({ action }) => needs.at(action).every((slot) => slots.initial[slot] || data.has(slot)));
    for (const offer of offers) {
      const group = groupOf[offer.action];
      const next = { terms: terms.with(offer.index, offer.rest), data: new Set([...data, ...gives.at(offer.action)]) };
      if (groups.sideCount(group) === 1) yield next;
      for (const { action, index, rest } of groups.isStep(group) ? [] : offers)
        if (groupOf[action] === group && role[action] > role[offer.action] && index !== offer.index)
          yield { ...next, terms: next.terms.with(index, rest) };
    }
  }
}

/** The pairs of moves that share an action or start two branches of a `+`, but for those of harmless groups. */
function* conflictsIn(system: Analysis, effort: Effort): Generator<[Move, Move]> {
  const { program } = system;
  const { groups, deciding, parent } = program;
  const harmless = harmlessGroups(system);
  const outermost = (node: NodeId): NodeId => (deciding[node] ? outermost(parent[node]) : node);
  const earlier = new Map<NodeId, Move[]>();
  const clash = (one: Move, other: Move): boolean =>
    one.some((a) => other.some((b) => a === b || operatorBetween(program, a, b) === CHOICE));
  const suspects = system.contested.filter((group) => !harmless.has(group));
  for (const group of suspects.sort((a, b) => groups.sizeOf(a) - groups.sizeOf(b))) {
    for (const move of product(groups.at(group).sides)) {
      effort.spend(move.length);
      if (!canMeet(program, move)) continue;
      const around = [...new Set(move.map(outermost))];
      for (const other of new Set(around.flatMap((node) => earlier.get(node) ?? []))) {
        effort.spend(EFFORT_PER_PAIR);
        if (clash(move, other)) yield [other, move];
      }
      for (const node of around) append(earlier, node, move);
    }
  }
}

/** The last move of each group in a run that is stuck, with that of an action which has lost to it for good. */
function* lostRaces(end: Machine): Generator<[Move, Move]> {
  const { program, discipline } = end.analysis;
  const { groups, groupOf } = program;
  const lastMoves = new Map(end.isFinished() ? [] : movesOf(end.history).map((move) => [groupOf[move[0]], move]));
  for (const [group, move] of lastMoves) {
    const loser =
      discipline[group] === "contested"
        ? groups
            .at(group)
            .sides.flat()
            .find((action) => end.isReady(action))
        : undefined;
    const other = loser === undefined ? undefined : move.with(groups.sideOf(group, loser), loser);
    if (other && canMeet(program, other)) yield [move, other];
  }
}

/** The fork, after no more of a machine's run than the two moves need, or else after all of it. */
function forkAt(reached: Machine, pair: readonly Move[], test: ClosingTest): Fork | undefined {
  const { analysis } = reached;
  const moves = [...movesOf(reached.history), ...pair];
  const sliced = new Machine(analysis);
  for (const move of slice(analysis, moves, (index) => index >= reached.depth).slice(0, -2)) sliced.fire(move);
  const state = [sliced, reached].find(
    (machine) => pair.flat().every((action) => machine.isReady(action)) && !test.closes(machine, pair),
  );
  return state && { run: runOf(state), moves: numbered(analysis.program, pair) };
}

export function* findOpenSquare(structure: Structure): Search<Fork | undefined> {
  const { system } = structure;
  const { program } = system;
  const effort = new Effort(BASE_EFFORT + EFFORT_PER_NODE * program.size, "inapplicable");
  let [closing, test]: [LocalClosing?, ClosingTest?] = [];
  let hunts = 0;
  function* pairs(): Generator<[Move, Move]> {
    yield* lostRaces(structure.example.machine);
    yield* conflictsIn(system, effort);
  }
  for (const pair of pairs()) {
    yield;
    closing ??= new LocalClosing(system, effort);
    if (closing.closes(pair)) continue;
    const prover = structure.anywhere();
    const { work } = prover.points.constraints;
    const open = prover.refute(pair.flat().map((action) => prover.points.readyOf(action)));
    if (!open) {
      effort.spend(prover.points.constraints.work - work);
      continue;
    }
    test ??= new ClosingTest(program, (machine) => machine.copy());
    for (const { machine } of pointsTowards(prover.points, open)) {
      const fork = pair.flat().every((action) => machine.isReady(action)) && forkAt(machine, pair, test);
      if (fork) return fork;
    }
    if (++hunts === MAX_HUNTS) break;
  }
  return hunts > 0 ? inapplicable() : undefined;
}
