// Runs an optimiser on systems, and says what it broke.

import { parse } from "../calculus/syntax/parse.js";
import { print } from "../calculus/syntax/print.js";
import { type Item, mapActions, type System } from "../calculus/syntax/terms.js";
import { wellFormed } from "../calculus/syntax/wellformed.js";
import { messageOf, oneOf, SwirlError, unreachable } from "../support/errors.js";
import { deadlockVerdict } from "../verifier/agenda.js";
import { comparisonOf, relatedWith, sameDataWith } from "../verifier/compare.js";
import { RELATIONS, type Relation } from "../verifier/engine.js";
import type { Counterexample } from "../verifier/evidence/counterexample.js";
import { deciderFor, type Verdict } from "../verifier/verdict.js";

/** What an optimiser must keep. */
export interface Standard {
  /** With "refines", its result must refine the original. */
  readonly relation?: Relation;
  /** Steps may move, so where data ends up is not compared. */
  readonly ignorePlacement?: boolean;
}

const FAULT_OF_RELATION = {
  weak: "bisimilar",
  branching: "equivalent",
  trace: "equivalent",
  refines: "refines",
} as const;

/** May return SWIRL text. */
export type Optimiser = (system: System) => System | string;

export interface Fault {
  /** The last three are faults of the optimiser itself. */
  readonly property:
    | "bisimilar"
    | "equivalent"
    | "refines"
    | "deadlockFree"
    | "sameData"
    | "crash"
    | "hang"
    | "nonsense";
  /** What the optimiser gave, as text. */
  readonly optimised: string;
  readonly explanation: string;
  readonly evidence?: Counterexample;
}

export class Hang extends Error {}

const MAX_STATES = 50_000;
const MAX_QUOTED = 2000;

function attemptOptimiser(optimiser: Optimiser, system: System): System | Fault {
  let output: unknown;
  try {
    output = optimiser(system);
  } catch (error) {
    return { property: error instanceof Hang ? "hang" : "crash", optimised: "", explanation: messageOf(error) };
  }
  try {
    return typeof output === "string" ? parse(output, "the output") : wellFormed(output as System);
  } catch (error) {
    const line = error instanceof SwirlError && error.position ? ` on line ${error.position.line}` : "";
    const optimised = typeof output === "string" ? output.slice(0, MAX_QUOTED) : "";
    return {
      property: "nonsense",
      optimised,
      explanation: `The result is not a well-formed system${line}: ${messageOf(error)}`,
    };
  }
}

function prefixed(system: System, prefix: string): System {
  const items = (list: readonly Item[]): Item[] =>
    list.map(({ datum, port }) => ({ datum: prefix + datum, port: port && prefix + port }));
  const { locations } = mapActions(system, (action) => {
    if (action.kind === "exec") {
      return {
        ...action,
        step: prefix + action.step,
        inputs: items(action.inputs),
        outputs: items(action.outputs),
        mapping: action.mapping.map((name) => prefix + name),
      };
    }
    const channel = { port: prefix + action.port, from: prefix + action.from, to: prefix + action.to };
    if (action.kind === "send") return { ...action, ...channel, datum: prefix + action.datum };
    return action.kind === "recv" ? { ...action, ...channel } : unreachable(action);
  });
  return { locations: locations.map(({ name, data, trace }) => ({ name: prefix + name, data: items(data), trace })) };
}

export function unionOf(systems: readonly System[]): System {
  return { locations: systems.flatMap((system, index) => prefixed(system, `n${index}_`).locations) };
}

export class Judge {
  /** Checks that reached a limit. */
  undecided = 0;
  private readonly optimiser: Optimiser;

  private readonly relation: Relation;
  private readonly ignorePlacement: boolean;

  constructor(optimiser: Optimiser, { relation = "weak", ignorePlacement = false }: Standard) {
    this.relation = oneOf("relation", relation, RELATIONS);
    this.ignorePlacement = ignorePlacement;
    this.optimiser = optimiser;
  }

  faultOf(system: System): Fault | undefined {
    const result = attemptOptimiser(this.optimiser, system);
    return "property" in result ? result : this.compare(system, result);
  }

  /**
   * The first of the systems that the optimiser breaks. A command is slow to start, so several go to it as one system
   * with their names kept apart. A fault counts only when it shows again on one system alone, except that an
   * optimiser which fails on their union, and on none of them, gives the index -1.
   */
  firstFault(systems: readonly System[], isOverdue: () => boolean): { index: number; fault: Fault } | undefined {
    if (systems.length < 2) {
      const fault = systems[0] && this.faultOf(systems[0]);
      return fault && { index: 0, fault };
    }
    const result = attemptOptimiser(this.optimiser, unionOf(systems));
    const isSuspect = (index: number): boolean => {
      if ("property" in result) return true;
      const share = attemptOptimiser(
        () => ({ locations: result.locations.filter(({ name }) => name.startsWith(`n${index}_`)) }),
        result,
      );
      return "property" in share || this.compare(prefixed(systems[index], `n${index}_`), share) !== undefined;
    };
    for (const [index, system] of systems.entries()) {
      const fault = isSuspect(index) ? this.faultOf(system) : undefined;
      if (fault) return { index, fault };
      if (isOverdue()) break;
    }
    return "property" in result ? { index: -1, fault: result } : undefined;
  }

  private compare(system: System, result: System): Fault | undefined {
    const optimised = print(result);
    if (optimised === print(system)) return undefined;
    const decider = deciderFor({ maxStates: MAX_STATES });
    const { relation, ignorePlacement } = this;
    const isOneWay = relation === "refines";
    const ordered = <T>(original: T, other: T): [T, T] => (isOneWay ? [other, original] : [original, other]);
    const comparison = {
      ...comparisonOf(...ordered(system, result), { ignorePlacement }),
      titles: ordered("the original", "the optimised system"),
    };
    const [before, after] = ordered(comparison.systems[0], comparison.systems[1]);
    const checks: [Fault["property"], () => Verdict | undefined][] = [
      [FAULT_OF_RELATION[relation], () => relatedWith(decider, comparison, relation)],
      [
        "deadlockFree",
        () => (deadlockVerdict(decider, before).verdict === "holds" ? deadlockVerdict(decider, after) : undefined),
      ],
      ["sameData", () => (ignorePlacement ? undefined : sameDataWith(decider, comparison, { isOneWay }))],
    ];
    for (const [property, decide] of checks) {
      const { verdict, counterexample: evidence } = decide() ?? {};
      if (verdict === "unknown") this.undecided++;
      if (evidence) return { property, optimised, explanation: evidence.explanation, evidence };
    }
    return undefined;
  }
}
