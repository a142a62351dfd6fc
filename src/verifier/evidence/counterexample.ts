// Counterexamples as users store them. docs/formats.md describes the fields.
import type { Rules } from "../../optimiser/optimise.js";
import type { FormulaNode, Side } from "../finding.js";

export const COUNTEREXAMPLE_VERSION = 1;

/** One reduction. Actions are numbered from 0, left to right through the whole system; a send comes before its recv. */
export interface PathMove {
  readonly label: string;
  readonly actions: readonly number[];
}

export interface StuckAction {
  readonly action: string;
  readonly location: string;
  readonly line?: number;
  readonly column?: number;
  /** The source line. */
  readonly source?: string;
  readonly waitsFor: readonly string[];
}

/** Tells a system from its counterpart. The digest ignores layout and comments. */
export interface SystemId {
  readonly name?: string;
  readonly digest: string;
}

/** A datum on a location, with the step that made it there, if one did. The names are SWIRL names. */
export interface Stop {
  readonly datum: string;
  readonly location: string;
  readonly step?: string;
}

interface Common {
  readonly version: typeof COUNTEREXAMPLE_VERSION;
  readonly explanation: string;
  readonly path: readonly PathMove[];
  /** If the path goes on past the point that the explanation is about, the number of moves up to that point. */
  readonly focus?: number;
  /** When two systems were involved: which one `path` is in, what they were, and the rules that made the right one. */
  readonly side?: Side;
  readonly systems?: Readonly<Record<Side, SystemId>>;
  readonly rules?: Rules;
}

export interface Observation {
  /** If present, only these steps need watching: the others may count as silent. */
  readonly observed?: readonly string[];
  /** Steps with another dataflow or mapping on the right, where they are written with a prime. */
  readonly redeclared?: readonly string[];
  /** What `--hide` and `--ignore-placement` said. */
  readonly hidden?: readonly string[];
  readonly ignorePlacement?: boolean;
}

export type Counterexample = Common &
  (
    | { readonly kind: "deadlock"; readonly stuck: readonly StuckAction[] }
    | { readonly kind: "diamond"; readonly moves: readonly PathMove[] }
    | { readonly kind: "confluence"; readonly otherPath: readonly PathMove[]; readonly differences: readonly string[] }
    | { readonly kind: "data"; readonly differences: readonly string[] }
    | ({ readonly kind: "trace"; readonly steps: readonly string[] } & Observation)
    | ({ readonly kind: "formula"; readonly formula: string; readonly nodes: readonly FormulaNode[] } & Observation)
    /** A graph does not say how its runs end, so evidence about one has no `ending`. */
    | ({
        readonly kind: "refinement";
        readonly steps: readonly string[];
        readonly ending?: "finished" | "deadlock";
      } & Observation)
    | {
        readonly kind: "property";
        readonly property: string;
        /** Set if the path shows that the property holds. */
        readonly holds?: true;
        /** The conditional steps that are skipped when their turn comes. */
        readonly skipped?: readonly string[];
        /** How derived data came to where it is. */
        readonly chain?: readonly string[];
        /** The same for programs, with a stop for each sentence. */
        readonly trail?: readonly Stop[];
      }
  );
