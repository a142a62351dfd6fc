// Splits each question into independent parts, and picks the engines for each part.
import { type Analysis, isConflictFree } from "../structure/contention.js";
import { independentParts } from "../structure/parts.js";
import { slotKey } from "../structure/program.js";
import type { Limits } from "../support/budget.js";
import { getOrAdd } from "../support/collections.js";
import type { Search } from "../support/search.js";
import { CausalEngine } from "./causal/engine.js";
import type { Engine, Goal, GoalRun, Pair, Relation } from "./engine.js";
import { ExplicitEngine } from "./explicit/engine.js";
import { type DataDifference, type Difference, type Finding, type Fork, type Run, runOf, SIDES } from "./finding.js";
import type { Method } from "./methods.js";
import { isFinal, moreTelling, race } from "./race.js";
import { ReducedEngine } from "./reduced/engine.js";
import { shortEnd } from "./reduced/normal-forms.js";

export type Strategy = "auto" | Method;

/** The engines that `auto` tries: one list after the other, and those of a list side by side. */
const ROUNDS: readonly (readonly Method[])[] = [["causal"], ["reduced", "explicit"]];

/** A property that holds when it holds of every part. `complete` makes a part's witness one for the whole. */
function overParts<Part, Witness>(
  parts: readonly Part[],
  decide: (part: Part) => Finding<Witness>,
  complete: (witness: Witness, others: Part[], part: Part) => Witness = (witness) => witness,
): Finding<Witness> {
  let result: Finding<Witness> | undefined;
  for (const part of parts) {
    const own = decide(part);
    if (own.verdict === "fails")
      return {
        ...own,
        witness: complete(
          own.witness,
          parts.filter((other) => other !== part),
          part,
        ),
      };
    if (!result || (result.verdict === "holds" && (own.verdict === "unknown" || own.method !== "causal"))) result = own;
  }
  return result as Finding<Witness>;
}

function endings(parts: readonly Analysis[]): Run {
  return parts.flatMap((part) => runOf(shortEnd(part)));
}

function initialData({ program }: Analysis): string {
  return program.slots
    .filter((slot) => slot.initial)
    .map(slotKey)
    .sort()
    .join();
}

function stepsOf({ systems }: Pair): string[] {
  return [...new Set(systems.flatMap(({ program }) => program.groups.flatMap(({ barb }) => barb ?? [])))];
}

/** Decides questions about systems, and keeps what several questions can share. */
export class Decider {
  readonly strategy: Strategy;
  readonly limits: Limits;
  private readonly engines: { readonly explicit: ExplicitEngine } & Readonly<Record<Method, Engine>>;
  private readonly partsOfSystems = new Map<Analysis, Analysis[]>();
  private readonly partsOfPairs = new Map<Pair, Pair[]>();
  private readonly deadlocks = new Map<Analysis, Finding<Run>>();

  constructor(strategy: Strategy, limits: Limits) {
    const causal = new CausalEngine(limits);
    this.strategy = strategy;
    this.limits = limits;
    this.engines = { causal, reduced: new ReducedEngine(limits, causal), explicit: new ExplicitEngine(limits) };
  }

  deadlockFree(system: Analysis): Finding<Run> {
    return getOrAdd(this.deadlocks, system, () =>
      this.ofEveryPart(
        system,
        (engine, part) => engine.deadlock(part),
        (run, others) => endings(others).concat(run),
      ),
    );
  }

  diamond(system: Analysis): Finding<Fork> {
    return this.ofEveryPart(system, (engine, part) => engine.fork(part));
  }

  confluent(system: Analysis): Finding<readonly [Run, Run]> {
    return this.ofEveryPart(
      system,
      (engine, part) => engine.twoEnds(part),
      ([one, other], others) => {
        const rest = endings(others);
        return [rest.concat(one), rest.concat(other)] as const;
      },
    );
  }

  /** "fails" means that there is such a run. */
  noRunTo(system: Analysis, goal: Goal): Finding<GoalRun> {
    return this.ask([system], (engine) => engine.runTo(system, goal));
  }

  related(pair: Pair, relation: Relation): Finding<Difference> {
    this.limits.onProgress?.({ activity: "comparing", states: 0 });
    const decide = (part: Pair): Finding<Difference> =>
      this.ask(part.systems, (engine) => engine.difference(part, relation));
    const parts = this.partsOf(pair);
    if (relation !== "refines") return overParts(parts, decide);
    const completed = (difference: Difference, others: Pair[], part: Pair): Difference => {
      if (!("run" in difference) || others.length === 0) return difference;
      const run = difference.run.concat(endings(others.map(({ systems }) => systems[0])));
      return { ...difference, run, observed: difference.observed ?? stepsOf(part) };
    };
    const result = overParts(parts, (part) => this.refinesByBisimilarity(part) ?? decide(part), completed);
    // A deadlock in another part would make the endings of this one alike.
    const isDoubtful = result.verdict === "fails" && result.witness.isAboutEnding && parts.length > 1;
    return isDoubtful ? decide(pair) : result;
  }

  /** With `isOneWay`, the second system may have more outcomes than the first. */
  sameData(pair: Pair, isOneWay = false): Finding<DataDifference> {
    const scope =
      !this.enumerates(pair.systems) && initialData(pair.systems[0]) === initialData(pair.systems[1])
        ? "gained"
        : "all";
    const decide = (part: Pair): Finding<DataDifference> => {
      const finding = this.ask(part.systems, (engine) => engine.dataDifference(part, scope));
      return isOneWay && finding.verdict === "fails" && finding.witness.side === "right"
        ? { verdict: "holds", method: finding.method }
        : finding;
    };
    return overParts(scope === "gained" ? this.partsOf(pair) : [pair], decide, ({ side, run, otherRun }, others) => {
      const rest = (index: number): Run => endings(others.map(({ systems }) => systems[index]));
      const own = SIDES.indexOf(side);
      return { side, run: rest(own).concat(run), otherRun: rest(1 - own).concat(otherRun) };
    });
  }

  /** Bisimilar systems that cannot deadlock refine each other, and bisimilarity has more shortcuts. */
  private refinesByBisimilarity(pair: Pair): Finding<Difference> | undefined {
    if (this.enumerates(pair.systems) || pair.systems.every(isConflictFree)) return undefined;
    const isLive = pair.systems.every((system) => this.deadlockFree(system).verdict === "holds");
    const finding = isLive ? this.ask(pair.systems, (engine) => engine.difference(pair, "weak")) : undefined;
    return finding?.verdict === "holds" ? finding : undefined;
  }

  private ofEveryPart<Witness>(
    system: Analysis,
    question: (engine: Engine, part: Analysis) => Search<Witness | undefined>,
    complete?: (witness: Witness, others: Analysis[]) => Witness,
  ): Finding<Witness> {
    this.limits.onProgress?.({ activity: "checking", states: 0 });
    const parts = this.staysWhole([system])
      ? [system]
      : getOrAdd(this.partsOfSystems, system, () => independentParts([system]).flat());
    return overParts(parts, (part) => this.ask([part], (engine) => question(engine, part)), complete);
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

  private ask<Witness>(
    systems: readonly Analysis[],
    question: (engine: Engine) => Search<Witness | undefined>,
  ): Finding<Witness> {
    const only = this.enumerates(systems) ? "explicit" : this.strategy;
    let result: Finding<Witness> | undefined;
    for (const methods of only === "auto" ? ROUNDS : [[only]]) {
      const isEnumerated =
        only === "auto" &&
        methods.includes("explicit") &&
        systems.every((system) => this.engines.explicit.isSmall(system));
      const entrants = (isEnumerated ? (["explicit"] as const) : methods).map((method) => ({
        method,
        search: question(this.engines[method]),
      }));
      result = moreTelling(result, race(entrants, this.limits.deadline));
      if (isFinal(result)) break;
    }
    return result as Finding<Witness>;
  }
}
