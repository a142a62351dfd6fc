// Picks an engine for each question.

import { fullGraph, machineGraph, type StateGraph } from "../explorer/graph.js";
import { movesOf } from "../machine/machine.js";
import { slice } from "../machine/slice.js";
import type { Analysis } from "../structure/contention.js";
import { independentParts } from "../structure/parts.js";
import { slotKey } from "../structure/program.js";
import { attempt, LimitReached, type Limits } from "../support/budget.js";
import { getOrAdd, take } from "../support/collections.js";
import { CausalComparison, checkConflictFree, onlyEnd } from "./causal/comparison.js";
import { separate } from "./explicit/bisimulation.js";
import { checkGraph, outcomesOfGraph } from "./explicit/checks.js";
import { distinguish, pathWithSteps } from "./explicit/distinguish.js";
import {
  type CheckFindings,
  type DataDifference,
  type Difference,
  type Finding,
  found,
  type Method,
  numbered,
  type Run,
  runOf,
  SIDES,
  unknown,
} from "./finding.js";
import { type DataScope, differenceOf, type Outcomes, outcomeKey } from "./outcomes.js";
import { findFork } from "./reduced/forks.js";
import { findDeadlock, normalForms, shortEnd } from "./reduced/normal-forms.js";

/** "reduced" is "auto" without the shortcut for small systems. Tests use it to reach the reductions. */
export type Strategy = "auto" | "explicit" | "reduced";
type Pair = readonly Analysis[];

/** A system with conflicts is enumerated when it is this small, which gives counterexamples that are surely shortest. */
const SMALL_ACTIONS = 200;
const SMALL_STATES = 5000;
const DISPUTES_TRIED_ALONE = 24;
const STATES_FOR_ONE_DISPUTE = 200;

function finding<Witness>(method: Method, search: () => Witness | undefined): Finding<Witness> {
  const witness = attempt(search);
  return witness instanceof LimitReached ? unknown(method, witness.limit) : found(method, witness);
}

function orElse<Witness>(first: Finding<Witness>, second: () => Finding<Witness>): Finding<Witness> {
  return first.verdict === "unknown" && first.limit !== "interrupted" ? second() : first;
}

/** A property that holds when it holds of every part. `complete` makes a part's witness one for the whole. */
function overParts<Part, Witness>(
  parts: readonly Part[],
  decide: (part: Part) => Finding<Witness>,
  complete: (witness: Witness, others: Part[]) => Witness = (witness) => witness,
): Finding<Witness> {
  let result: Finding<Witness> = { verdict: "holds", method: "causal" };
  for (const part of parts) {
    const own = decide(part);
    if (own.verdict === "fails")
      return {
        ...own,
        witness: complete(
          own.witness,
          parts.filter((other) => other !== part),
        ),
      };
    if (result.verdict === "holds" && (own.verdict === "unknown" || own.method !== "causal")) result = own;
  }
  return result;
}

function endings(parts: readonly Analysis[]): Run {
  return parts.flatMap((part) => runOf(shortEnd(part)));
}

function isConflictFree(analysis: Analysis): boolean {
  return analysis.contested.length === 0;
}

function complete(graph: StateGraph): StateGraph {
  if (graph.limit) throw new LimitReached(graph.limit);
  return graph;
}

function initialData({ program }: Analysis): string {
  return program.slots
    .filter((slot) => slot.initial)
    .map(slotKey)
    .sort()
    .join();
}

/** Decides questions about systems, and keeps what several questions can share. */
export class Decider {
  private readonly strategy: Strategy;
  private readonly limits: Limits;
  private readonly graphs = new Map<Analysis, StateGraph>();
  private readonly enumerations = new Map<Analysis, CheckFindings>();
  private readonly partsOfSystems = new Map<Analysis, Analysis[]>();
  private readonly smallness = new Map<Analysis, boolean>();
  private readonly partsOfPairs = new Map<Pair, Analysis[][]>();
  private readonly comparisons = new Map<Pair, CausalComparison>();

  constructor(strategy: Strategy, limits: Limits) {
    this.strategy = strategy;
    this.limits = limits;
  }

  deadlockFree(analysis: Analysis): Finding<Run> {
    const search = (part: Analysis): Run | undefined => {
      const end = findDeadlock(part, this.limits);
      return end && runOf(end);
    };
    return this.property(
      analysis,
      (all) => all.deadlockFree,
      search,
      (run, others) => endings(others).concat(run),
    );
  }

  check(analysis: Analysis): CheckFindings {
    this.limits.onProgress?.({ activity: "checking", states: 0 });
    const twoEnds = (part: Analysis): readonly [Run, Run] | undefined => {
      const [one, other] = take(normalForms(part, this.limits), 2);
      return other && [runOf(one), runOf(other)];
    };
    return {
      deadlockFree: this.deadlockFree(analysis),
      confluent: this.property(
        analysis,
        (all) => all.confluent,
        twoEnds,
        ([one, other], others) => {
          const rest = endings(others);
          return [rest.concat(one), rest.concat(other)] as const;
        },
      ),
      diamond: this.property(
        analysis,
        (all) => all.diamond,
        (part) => findFork(part, this.limits),
      ),
    };
  }

  bisimilar(pair: Pair): Finding<Difference> {
    this.limits.onProgress?.({ activity: "comparing causes", states: 0 });
    const enumerated = (part: Pair): Finding<Difference> =>
      this.onGraphs(part, (graphs) => this.differenceOfGraphs(part, graphs));
    if (this.enumerates(pair)) return enumerated(pair);
    return overParts(this.parts(pair), (part) => {
      const reduced = (): Finding<Difference> =>
        orElse(
          finding("reduced", () => this.projected(part)),
          () => enumerated(part),
        );
      if (part.every(isConflictFree))
        return orElse(
          finding("causal", () => this.comparison(part).difference()),
          reduced,
        );
      return attempt(() => this.comparison(part).agree()) === true ? found<never>("causal", undefined) : reduced();
    });
  }

  sameData(pair: Pair): Finding<DataDifference> {
    const enumerated = (part: Pair, scope: DataScope): Finding<DataDifference> =>
      this.onGraphs(part, (graphs) => {
        const [left, right] = part.map(({ program }, side) => outcomesOfGraph(program, graphs[side], scope));
        return differenceOf(left, right);
      });
    if (this.enumerates(pair)) return enumerated(pair, "all");
    const scope = initialData(pair[0]) === initialData(pair[1]) ? "gained" : "all";
    const decide = (part: Pair): Finding<DataDifference> => {
      const search = (): DataDifference | undefined =>
        differenceOf(this.outcomes(part[0], scope), this.outcomes(part[1], scope));
      if (part.every(isConflictFree)) return finding("causal", search);
      const alike = (): boolean =>
        scope === "gained" && this.comparison(part).agree() && this.comparison(part).deliverAlike();
      if (attempt(alike) === true) return found<never>("causal", undefined);
      return orElse(finding("reduced", search), () => enumerated(part, scope));
    };
    return overParts(scope === "gained" ? this.parts(pair) : [pair], decide, ({ side, run, otherRun }, others) => {
      const rest = (index: number): Run => endings(others.map((part) => part[index]));
      const own = SIDES.indexOf(side);
      return { side, run: rest(own).concat(run), otherRun: rest(1 - own).concat(otherRun) };
    });
  }

  /** `pick` takes the property from an engine that decides all three; `search` is the reduced engine for it alone. */
  private property<Witness>(
    analysis: Analysis,
    pick: (findings: CheckFindings) => Finding<Witness>,
    search: (part: Analysis) => Witness | undefined,
    complete?: (witness: Witness, others: Analysis[]) => Witness,
  ): Finding<Witness> {
    const enumerated = (part: Analysis): Finding<Witness> =>
      pick(getOrAdd(this.enumerations, part, () => checkGraph(this.graph(part))));
    const decide = (part: Analysis): Finding<Witness> => {
      if (this.enumerates([part])) return enumerated(part);
      if (isConflictFree(part)) return pick(checkConflictFree(part));
      return orElse(
        finding("reduced", () => search(part)),
        () => enumerated(part),
      );
    };
    if (this.enumerates([analysis]) || isConflictFree(analysis)) return decide(analysis);
    return overParts(
      getOrAdd(this.partsOfSystems, analysis, () => independentParts([analysis]).flat()),
      decide,
      complete,
    );
  }

  private graph(analysis: Analysis): StateGraph {
    return getOrAdd(this.graphs, analysis, () => fullGraph(analysis, this.limits));
  }

  private parts(pair: Pair): readonly Pair[] {
    return pair.every(isConflictFree) ? [pair] : getOrAdd(this.partsOfPairs, pair, () => independentParts(pair));
  }

  private comparison(pair: Pair): CausalComparison {
    return getOrAdd(this.comparisons, pair, () => new CausalComparison(pair));
  }

  private enumerates(systems: readonly Analysis[]): boolean {
    if (this.strategy !== "auto") return this.strategy === "explicit";
    return !systems.every(isConflictFree) && systems.every((analysis) => this.isSmall(analysis));
  }

  private isSmall(analysis: Analysis): boolean {
    return getOrAdd(this.smallness, analysis, () => {
      if (analysis.program.actionNodes.length > SMALL_ACTIONS) return false;
      const graph = fullGraph(analysis, { ...this.limits, maxStates: Math.min(SMALL_STATES, this.limits.maxStates) });
      if (!graph.limit) this.graphs.set(analysis, graph);
      return !graph.limit;
    });
  }

  private onGraphs<Witness>(pair: Pair, search: (graphs: StateGraph[]) => Witness | undefined): Finding<Witness> {
    for (const analysis of pair) {
      const { limit, expanded } = this.graph(analysis);
      if (limit) return unknown("explicit", limit, expanded);
    }
    return finding("explicit", () => search(pair.map((analysis) => this.graph(analysis))));
  }

  /** Compares the systems as seen by an observer of the disputed steps alone, with inert moves taken first. */
  private projected(pair: Pair): Difference | undefined {
    const watching = (observed: ReadonlySet<string> | undefined, limits: Limits): Difference | undefined => {
      const graphs = pair.map((analysis) => complete(machineGraph(analysis, limits, { observed })));
      const difference = this.differenceOfGraphs(pair, graphs, observed);
      return difference && observed ? { ...difference, observed: [...observed] } : difference;
    };
    const disputes = attempt(() => this.comparison(pair).disputes());
    if (disputes instanceof LimitReached) return watching(undefined, this.limits);
    const all = new Set(disputes.flatMap((steps) => [...steps]));
    // A difference seen by fewer steps is just as real, and one dispute alone is far cheaper to watch.
    const singles = new Map(
      disputes.filter(({ size }) => size > 1 && size < all.size).map((steps) => [String([...steps]), steps]),
    );
    for (const steps of take(singles.values(), DISPUTES_TRIED_ALONE)) {
      const difference = attempt(() =>
        watching(steps, { ...this.limits, maxStates: Math.min(STATES_FOR_ONE_DISPUTE, this.limits.maxStates) }),
      );
      if (difference && !(difference instanceof LimitReached)) return difference;
    }
    return watching(all, this.limits);
  }

  private differenceOfGraphs(pair: Pair, graphs: StateGraph[], observed?: ReadonlySet<string>): Difference | undefined {
    const classes = separate(graphs[0], graphs[1], this.limits);
    if (!classes) return undefined;
    const distinction = distinguish(classes);
    if ("formula" in distinction) return distinction;
    const side = SIDES.indexOf(distinction.side);
    const { program } = pair[side];
    const moves = movesOf(graphs[side].follow(pathWithSteps(graphs[side], distinction.steps)).history);
    const isSeen = (index: number): boolean => {
      const { barb } = program.groups[program.groupOf[moves[index][0]]];
      return barb !== undefined && observed?.has(barb) !== false;
    };
    return { side: distinction.side, run: numbered(program, slice(pair[side], moves, isSeen)) };
  }

  private outcomes(analysis: Analysis, scope: DataScope): Outcomes {
    const outcomes: Outcomes = new Map();
    for (const { present, history } of isConflictFree(analysis)
      ? [onlyEnd(analysis)]
      : normalForms(analysis, this.limits)) {
      const key = outcomeKey(analysis.program, (slot) => present[slot] === 1, scope);
      getOrAdd(outcomes, key, () => () => numbered(analysis.program, movesOf(history)));
    }
    return outcomes;
  }
}
