// What differs between two versions of a workflow.
import type { Doubt } from "../calculus/properties/doubts.js";
import type { Passage } from "../calculus/properties/syntax.js";
import { tableOf } from "../calculus/syntax/tabled.js";
import type { System } from "../calculus/syntax/terms.js";
import { analyseSystem } from "../model/analysis/contention.js";
import { optimiseAnalysed, type Rules } from "../optimiser/optimise.js";
import type { SizeOptions, Traffic } from "../optimiser/traffic.js";
import type { LimitOptions } from "../support/budget.js";
import { getOrAdd } from "../support/collections.js";
import { byText, some } from "../support/words.js";
import { type CheckOptions, modelDoubts, type Strictly, type Strictness } from "../verifier/verdict.js";
import { type Flow, flowsIn } from "./flows.js";
import { type Both, type Change, type ContentOf, StepMatching } from "./steps.js";
import { type VerdictChange, verdictChanges } from "./verdicts.js";
import { type Step, Version } from "./version.js";
import { Waits } from "./waits.js";

export interface ComparisonOptions extends LimitOptions, Strictness, SizeOptions, Pick<CheckOptions, "timeout"> {
  /** Those after which the traffic is counted. */
  readonly rules?: Rules;
}

type NamePair = readonly [string, string];
interface AddedAndRemoved<T> {
  readonly added: readonly T[];
  readonly removed: readonly T[];
}

export interface DiffReport extends Strictly {
  /** Whether any of the lists has an entry. Traffic does not count. */
  readonly differs: boolean;
  readonly steps: AddedAndRemoved<string> & {
    readonly renamed: readonly { readonly from: string; readonly to: string }[];
    readonly moved: readonly {
      readonly name: string;
      readonly from: readonly string[];
      readonly to: readonly string[];
    }[];
    readonly changed: readonly { readonly name: string; readonly what: string }[];
  };
  /** [a, b], where b waits for a. */
  readonly orderings: AddedAndRemoved<NamePair>;
  /** [input, location]. */
  readonly flows: AddedAndRemoved<NamePair>;
  readonly properties: readonly VerdictChange[];
  readonly traffic: { readonly old: readonly Traffic[]; readonly new: readonly Traffic[] };
  /** What could not be compared. */
  readonly doubts?: readonly Doubt[];
}

/** The report, with what it takes to tell and to draw it. */
export interface Differences {
  readonly report: DiffReport;
  readonly versions: Both<Version>;
  readonly added: readonly Step[];
  readonly changes: readonly Change[];
  readonly newFlows: readonly Flow[];
}

const byPair = (a: NamePair, b: NamePair): number => byText(a[0], b[0]) || byText(a[1], b[1]);
const byName = (a: { name: string }, b: { name: string }): number => byText(a.name, b.name);

function flowChanges(flows: readonly Flow[][]): AddedAndRemoved<Flow> & { undecided: string[] } {
  const byLocation = flows.map((side) => {
    const inputs = new Map<string, Set<string>>();
    for (const { input, location } of side) getOrAdd(inputs, location, () => new Set<string>()).add(input);
    return inputs;
  });
  const [removed, added] = flows.map((side, index) =>
    side.filter(({ input, location, isSure }) => isSure && !byLocation[1 - index].get(location)?.has(input)),
  );
  const undecided = flows.flatMap((side) => side.filter(({ isSure }) => !isSure));
  return { added, removed, undecided: undecided.map(({ input, location }) => `${input} to ${location}`) };
}

function trafficOf({ given, system, analysis }: Version, options: ComparisonOptions): readonly Traffic[] {
  const isAnalysed = given === system || tableOf(given) === analysis.program.table;
  return optimiseAnalysed(isAnalysed ? analysis : analyseSystem(given), options.rules ?? "safe", options).traffic;
}

export function differencesBetween(
  systems: Both<System>,
  passages: readonly Passage[],
  options: ComparisonOptions,
  contentOf: ContentOf,
): Differences {
  const versions = [new Version(systems[0]), new Version(systems[1])] as const;
  const matching = new StepMatching(versions, contentOf);
  const { common, added, removed, renamed } = matching;
  const waits = versions.map(
    ({ analysis }, side) =>
      new Waits(
        analysis,
        common.map((steps) => steps[side].id),
      ),
  );
  const verdicts = verdictChanges(
    versions,
    waits.map(({ surelyFinishes }) => surelyFinishes),
    passages,
    options,
  );
  const [oldFlows, newFlows] = versions.map((version, side) => flowsIn(version, waits[side].isSurelyFilled, options));
  const fileNames = new Map(
    [...versions[0].paths.keys()].map((datum) => [versions[0].dataNames[datum], matching.dataNames[0][datum]]),
  );
  const flows = flowChanges([
    oldFlows.map((flow) =>
      fileNames.has(flow.input) ? { ...flow, input: fileNames.get(flow.input) as string } : flow,
    ),
    newFlows,
  ]);
  const changes = matching.changes();
  const nameOf = (step: number): string => common[step][1].name;
  const orderingsOf = (side: number): NamePair[] =>
    waits[side]
      .orderingsNotIn(waits[1 - side])
      .map(([a, b]): NamePair => [nameOf(a), nameOf(b)])
      .sort(byPair);
  const pairsOf = (found: readonly Flow[]): NamePair[] =>
    found.map(({ input, location }): NamePair => [input, location]).sort(byPair);
  const lists = {
    steps: {
      added: added.map(({ name }) => name).sort(),
      removed: removed.map(({ name }) => name).sort(),
      renamed: renamed.map(([old, now]) => ({ from: old.name, to: now.name })).sort((a, b) => byText(a.to, b.to)),
      moved: common
        .filter(([old, now]) => old.locations.join("\0") !== now.locations.join("\0"))
        .map(([old, now]) => ({ name: now.name, from: old.locations, to: now.locations }))
        .sort(byName),
      changed: changes.map(({ steps, phrases }) => ({ name: steps[1].name, what: phrases.join("; ") })).sort(byName),
    },
    orderings: { added: orderingsOf(1), removed: orderingsOf(0) },
    flows: { added: pairsOf(flows.added), removed: pairsOf(flows.removed) },
  };
  const unsettled = common.flatMap((_, step) => (waits.every(({ parents }) => parents[step]) ? [] : nameOf(step)));
  const reasons = [
    ...(unsettled.length > 0
      ? [
          `the orderings of ${some(unsettled)} were not compared, since in one version or both they depend on a race, a choice or a wait that may not end`,
        ]
      : []),
    ...(flows.undecided.length > 0
      ? [`these flows were not compared, since they could not be decided: ${some(flows.undecided)}`]
      : []),
    ...new Set(versions.flatMap(({ system }) => Object.values(system.annotations?.meaning?.doubts ?? {}).flat())),
  ];
  const doubts = [...modelDoubts(reasons), ...verdicts.doubts];
  const differs = [verdicts.changes, ...Object.values(lists).flatMap(Object.values)].some((list) => list.length > 0);
  const report = {
    ...{ differs, ...lists, properties: verdicts.changes },
    traffic: { old: trafficOf(versions[0], options), new: trafficOf(versions[1], options) },
    ...(doubts.length > 0 && { doubts }),
    ...(options.strict && { passed: !differs && doubts.length === 0 }),
  };
  return { report, versions, added, changes, newFlows: flows.added };
}
