// Splits each question into independent parts, and picks the engines for each part.

import { type Analysis, isConflictFree } from "../model/analysis/contention.js";
import { independentParts } from "../model/analysis/parts.js";
import type { NodeId } from "../model/analysis/program.js";
import { finishesWithFixedData } from "../model/analysis/skeleton.js";
import type { Limits } from "../support/budget.js";
import { getOrAdd } from "../support/collections.js";
import { enterPhase } from "../support/room.js";
import { inOneGo, type Search } from "../support/search.js";
import { CausalEngine } from "./causal/engine.js";
import { type Engine, type Goal, type GoalRun, inapplicable, type Pair, type Relation } from "./engine.js";
import { conflictsLeft } from "./evidence/conflicts.js";
import { ExplicitEngine } from "./explicit/engine.js";
import { type DataDifference, type Difference, type Finding, type Fork, type Run, runOf, SIDES } from "./finding.js";
import { LocalEngine } from "./local/engine.js";
import { METHODS, type Method } from "./methods.js";
import { startWithSameData } from "./outcomes.js";
import { type Entrant, Race } from "./race.js";
import { ReducedEngine } from "./reduced/engine.js";
import { shortEnds } from "./reduced/normal-forms.js";
import { StructuralEngine } from "./structural/engine.js";
import { SymbolicEngine } from "./symbolic/engine.js";

/** In milliseconds: how long the structural engine has a question to itself. It seldom needs more. */
const [BASE_LEAD, LEAD_PER_NODE] = [500, 0.05];

export type Strategy = "auto" | Method;

/** A property that holds when it holds of every part. `complete` makes a part's witness one for the whole. */
function overParts<Part, Witness>(
  parts: readonly Part[],
  decide: (part: Part) => Finding<Witness>,
  complete: (witness: Witness, others: Part[], part: Part) => Witness = (witness) => witness,
): Finding<Witness> {
  let result: Finding<Witness> | undefined;
  for (const part of parts) {
    const partFinding = decide(part);
    if (partFinding.verdict === "fails")
      return {
        ...partFinding,
        witness: complete(
          partFinding.witness,
          parts.filter((other) => other !== part),
          part,
        ),
      };
    if (
      !result ||
      (result.verdict === "holds" &&
        (partFinding.verdict === "unknown" || METHODS.indexOf(partFinding.method) > METHODS.indexOf(result.method)))
    )
      result = partFinding;
  }
  return result as Finding<Witness>;
}

function stepsOf({ systems }: Pair): string[] {
  return [...new Set(systems.flatMap(({ program }) => program.groups.barbs()))];
}

function systemsOf(subject: Analysis | Pair): readonly Analysis[] {
  return "systems" in subject ? subject.systems : [subject];
}

type Ask<Witness> = (engine: Engine) => Search<Witness | undefined> | undefined;

/** Decides questions about systems, and keeps what several questions can share. */
export class Decider {
  readonly strategy: Strategy;
  readonly limits: Limits;
  private readonly engines: { readonly explicit: ExplicitEngine; readonly structural: StructuralEngine } & Readonly<
    Record<Method, Engine>
  >;
  private readonly partsOfSystems = new Map<Analysis, Analysis[]>();
  private readonly partsOfPairs = new Map<Pair, Pair[]>();
  /** By subject and name, the questions that have been asked, whether or not they have an answer yet. */
  private readonly races = new Map<Analysis | Pair, Map<string, Race<unknown>>>();
  private until: number;

  constructor(strategy: Strategy, limits: Limits) {
    const causal = new CausalEngine(limits);
    this.strategy = strategy;
    this.limits = limits;
    this.until = limits.deadline ?? Number.POSITIVE_INFINITY;
    this.engines = {
      causal,
      local: new LocalEngine(),
      structural: new StructuralEngine(limits),
      reduced: new ReducedEngine(limits, causal),
      symbolic: new SymbolicEngine(limits),
      explicit: new ExplicitEngine(limits),
    };
  }

  /** What `work` asks is "unknown" once this time is over. Asking again goes on from there. */
  within<T>(milliseconds: number, work: () => T): T {
    const { until } = this;
    this.until = Math.min(until, performance.now() + milliseconds);
    try {
      return work();
    } finally {
      this.until = until;
    }
  }

  deadlockFree(system: Analysis): Finding<Run> {
    return overParts(
      this.partsAlone(system),
      (part) => this.deadlockOf(part),
      (run, others) => this.endings(others).concat(run),
    );
  }

  diamond(system: Analysis): Finding<Fork> {
    return overParts(this.partsAlone(system), (part) => this.ask(part, "fork", (engine) => engine.fork?.(part)));
  }

  confluent(system: Analysis): Finding<readonly [Run, Run]> {
    const decide = (part: Analysis): Finding<readonly [Run, Run]> =>
      this.confluentByFinishing(part) ?? this.ask(part, "two ends", (engine) => engine.twoEnds?.(part));
    return overParts(this.partsAlone(system), decide, ([one, other], others) => {
      const rest = this.endings(others);
      return [rest.concat(one), rest.concat(other)] as const;
    });
  }

  /** "fails" means that there is such a run. */
  noRunTo(system: Analysis, goal: Goal): Finding<GoalRun> {
    enterPhase("checking properties");
    return this.run(
      system,
      this.race(system, (engine) => engine.runTo?.(system, goal)),
    );
  }

  related(pair: Pair, relation: Relation): Finding<Difference> {
    this.announce("comparing");
    const decide = (part: Pair): Finding<Difference> =>
      this.ask(part, relation, (engine) => engine.difference?.(part, relation));
    const parts = this.partsOf(pair);
    if (relation !== "refines") return overParts(parts, decide);
    const completed = (difference: Difference, others: Pair[], part: Pair): Difference => {
      if (!("run" in difference) || others.length === 0) return difference;
      const run = difference.run.concat(this.endings(others.map(({ systems }) => systems[0])));
      return { ...difference, run, observed: difference.observed ?? stepsOf(part) };
    };
    const result = overParts(parts, (part) => this.refinesByBisimilarity(part) ?? decide(part), completed);
    // A deadlock in another part would make the endings of this one alike.
    const isDoubtful = result.verdict === "fails" && result.witness.isAboutEnding && parts.length > 1;
    return isDoubtful ? decide(pair) : result;
  }

  /** With `isOneWay`, the second system may have more outcomes than the first. */
  sameData(pair: Pair, isOneWay = false): Finding<DataDifference> {
    const scope = !this.enumerates(pair.systems) && startWithSameData(pair.systems) ? "gained" : "all";
    const decide = (part: Pair): Finding<DataDifference> => {
      const finding = this.ask(part, "data", (engine) => engine.dataDifference?.(part, scope));
      return isOneWay && finding.verdict === "fails" && finding.witness.side === "right"
        ? { verdict: "holds", method: finding.method }
        : finding;
    };
    return overParts(scope === "gained" ? this.partsOf(pair) : [pair], decide, ({ side, run, otherRun }, others) => {
      const rest = (index: number): Run => this.endings(others.map(({ systems }) => systems[index]));
      const sideIndex = SIDES.indexOf(side);
      return { side, run: rest(sideIndex).concat(run), otherRun: rest(1 - sideIndex).concat(otherRun) };
    });
  }

  /** Systems refine each other if their traces are alike, or if they are bisimilar and cannot deadlock. Both have shortcuts. */
  private refinesByBisimilarity(pair: Pair): Finding<Difference> | undefined {
    if (this.enumerates(pair.systems) || pair.systems.every(isConflictFree)) return undefined;
    const { local, structural } = this.engines;
    const direct = this.ask(pair, "refines, with no search", (engine) =>
      engine === local || engine === structural ? engine.difference?.(pair, "refines") : undefined,
    );
    if (direct.verdict !== "unknown" || direct.limit === "time") return direct;
    const finding = this.ask(pair, "weak", (engine) => engine.difference?.(pair, "weak"));
    return finding.verdict === "holds" && pair.systems.every((system) => this.deadlockFree(system).verdict === "holds")
      ? finding
      : undefined;
  }

  private endings(parts: readonly Analysis[]): Run {
    return shortEnds(parts, this.limits).flatMap(runOf);
  }

  private announce(activity: string): void {
    enterPhase(activity);
    this.limits.onProgress?.({ activity, states: 0 });
  }

  private deadlockOf(part: Analysis): Finding<Run> {
    return this.ask(part, "deadlock", (engine) => engine.deadlock?.(part));
  }

  /** If every run finishes, and with the same data, they all end in one state. */
  private confluentByFinishing(part: Analysis): Finding<never> | undefined {
    if (this.staysWhole([part]) || !finishesWithFixedData(part.program)) return undefined;
    const finding = this.deadlockOf(part);
    return finding.verdict === "holds" ? finding : undefined;
  }

  private partsAlone(system: Analysis): readonly Analysis[] {
    this.announce("checking");
    return this.staysWhole([system])
      ? [system]
      : getOrAdd(this.partsOfSystems, system, () => independentParts([system]).flat());
  }

  private partsOf(pair: Pair): readonly Pair[] {
    if (this.staysWhole(pair.systems)) return [pair];
    return getOrAdd(this.partsOfPairs, pair, () =>
      independentParts(pair.systems).map((systems) => ({ ...pair, systems })),
    );
  }

  private staysWhole(systems: readonly Analysis[]): boolean {
    return systems.every(isConflictFree) || this.enumerates(systems);
  }

  /** A small system with conflicts is enumerated, which gives counterexamples that are surely shortest. */
  private enumerates(systems: readonly Analysis[]): boolean {
    if (this.strategy !== "auto") return this.strategy === "explicit";
    return !systems.every(isConflictFree) && systems.every((system) => this.engines.explicit.isSmall(system));
  }

  /** Of the engines that search, those that have a chance. */
  private searchersFor(systems: readonly Analysis[]): Method[] {
    if (systems.every((system) => this.engines.explicit.isSmall(system))) return ["explicit"];
    const isHopeless = systems.some((system) => this.engines.explicit.isHopeless(system));
    return isHopeless ? ["reduced", "symbolic"] : ["reduced", "symbolic", "explicit"];
  }

  /** `auto` tries the two quickest engines one after the other, and then the others side by side. */
  private *heats<Witness>(subject: Analysis | Pair, question: Ask<Witness>): Generator<Entrant<Witness>[]> {
    const systems = systemsOf(subject);
    const heat = (...methods: Method[]): Entrant<Witness>[] =>
      methods.map((method) => ({ method, search: question(this.engines[method]) ?? inOneGo(inapplicable) }));
    if (this.strategy !== "auto") yield heat(this.strategy);
    else if (this.enumerates(systems)) yield heat("explicit");
    else {
      yield heat("causal");
      yield heat("local");
      const lead = systems.reduce((sum, { program }) => sum + LEAD_PER_NODE * program.size, BASE_LEAD);
      const [structural, ...searchers] = heat("structural", ...this.searchersFor(systems));
      yield [{ ...structural, lead }, ...searchers];
    }
  }

  private ask<Witness>(subject: Analysis | Pair, name: string, question: Ask<Witness>): Finding<Witness> {
    const races = getOrAdd(this.races, subject, () => new Map<string, Race<unknown>>());
    return this.run(subject, getOrAdd(races, name, () => this.race(subject, question)) as Race<Witness>);
  }

  private race<Witness>(subject: Analysis | Pair, question: Ask<Witness>): Race<Witness> {
    return new Race(this.heats(subject, question), this.limits);
  }

  private run<Witness>(subject: Analysis | Pair, race: Race<Witness>): Finding<Witness> {
    const finding = race.run(this.until);
    if (finding.verdict !== "unknown") return finding;
    const unsettledIn = (system: Analysis): readonly NodeId[] => this.engines.structural.unsettledIn(system);
    return { ...finding, ...conflictsLeft(systemsOf(subject), unsettledIn) };
  }
}
