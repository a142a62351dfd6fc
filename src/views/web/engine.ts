// Everything that the page asks of the engines. It runs in a worker, and returns only plain data.

import { passagesIn } from "../../calculus/properties/syntax.js";
import { parse } from "../../calculus/syntax/parse.js";
import type { System } from "../../calculus/syntax/terms.js";
import { trusted } from "../../calculus/syntax/wellformed.js";
import { readCounterexamples } from "../../formats/swirl/counterexamples.js";
import type { Analysis } from "../../model/analysis/contention.js";
import { analyseSystem } from "../../model/analysis/contention.js";
import { movesOf } from "../../model/machine/history.js";
import { optimise, type Rules } from "../../optimiser/optimise.js";
import { moveLabel } from "../../statespace/enumeration/graph.js";
import type { PropertyVerdict } from "../../verifier/agenda.js";
import type { Counterexample, PathMove, Stop } from "../../verifier/evidence/counterexample.js";
import { counterexampleLines } from "../../verifier/evidence/describe.js";
import { numbered } from "../../verifier/finding.js";
import type { Verdict } from "../../verifier/verdict.js";
import { checkPassages, type VerifyReport, verify } from "../../verifier/verify.js";
import { sequencePicture } from "../pictures/sequence.js";
import { statesPicture } from "../pictures/states.js";
import { timelinePicture } from "../pictures/timeline.js";
import { workflowPicture } from "../pictures/workflow.js";
import { type Judgement, judgementsOf, mathpartirOf } from "../stepper/derivation.js";
import { GrowingGraph } from "../stepper/growing-graph.js";
import { Session, seededPicker } from "../stepper/session.js";
import { type Snapshot, snapshotOf } from "../stepper/snapshot.js";
import { sessionAtEndOf } from "../stepper/stored.js";
import { annotationsFrom, type Sample } from "./protocol.js";
import { sampleOfFile } from "./samples.js";

export interface StepView extends Snapshot {
  readonly chart: string;
  readonly derivation: readonly Judgement[];
  readonly latex: string;
  readonly isOptimised: boolean;
}

export interface VerdictRow {
  readonly subject?: "Original" | "Optimised" | "Both";
  readonly property: string;
  readonly verdict: Omit<PropertyVerdict, "property">;
  readonly lines: readonly string[];
}

export interface Playback {
  readonly sides: readonly Snapshot[];
  /** By side, what happened at this move. */
  readonly notes: readonly string[];
}

export type StepCommand = PathMove | "show" | "undo" | "reset" | "comms" | "random" | "end";

const LISTED = 40;
const CHARTED = 60;
const STATES_AT_ONCE = 40;
const MAX_STATES = 500_000;
const MAX_MEMORY = 2 ** 30;

export class Engine {
  private system: System = { locations: [] };
  private rules: Rules = "safe";
  private cache: { analysis?: Analysis; session?: Session; graph?: GrowingGraph; pair?: Session[] } = {};
  private readonly pick = seededPicker(Date.now());

  open({ text, title, rules, annotations: entries }: Sample): void {
    this.system = trusted({ ...parse(text, title), annotations: annotationsFrom(entries) });
    this.rules = rules;
    this.cache = {};
  }

  verdicts(): { rows: VerdictRow[]; report: Pick<VerifyReport, "steps" | "locations" | "savings"> } {
    const { system, rules } = this;
    const { original, optimised, bisimilar, sameData, ...report } = verify(system, {
      rules,
      maxStates: MAX_STATES,
      maxMemory: MAX_MEMORY,
    });
    const row = (subject: VerdictRow["subject"], property: string, verdict: Verdict): VerdictRow => {
      return {
        subject,
        property,
        verdict,
        lines: verdict.counterexample ? counterexampleLines(verdict.counterexample, system) : [],
      };
    };
    const checks = (
      [
        ["Original", original],
        ["Optimised", optimised],
      ] as const
    ).flatMap(([subject, checked]) => [
      row(subject, "deadlock-free", checked.deadlockFree),
      row(subject, "diamond", checked.diamond),
      row(subject, "confluent", checked.confluent),
    ]);
    return { rows: [...checks, row("Both", "bisimilar", bisimilar), row("Both", "same data", sameData)], report };
  }

  /** The properties of a file, on the original system. */
  properties(text: string): VerdictRow[] {
    const properties = passagesIn({ name: "properties", text });
    const report = checkPassages(this.system, { properties, maxStates: MAX_STATES, maxMemory: MAX_MEMORY });
    return (report.properties ?? []).map(({ property, ...verdict }) => {
      const evidence = verdict.counterexample ?? verdict.witness;
      return {
        property: verdict.name ?? property,
        verdict,
        lines: evidence ? counterexampleLines(evidence, this.system) : [],
      };
    });
  }

  sampleOfFile(name: string, text: string): Sample {
    return sampleOfFile({ name, text });
  }

  workflow(trail?: readonly Stop[]): string {
    return workflowPicture(this.analysis(), this.rules, trail);
  }

  step(command: StepCommand): StepView {
    if (command === "reset" || !this.cache.session) this.cache.session = new Session(this.system);
    const { session } = this.cache;
    if (typeof command !== "string") session.fire(command);
    else if (command === "undo") session.undo(1);
    else if (command === "comms") session.communicate();
    else if (command === "random" || command === "end")
      session.wander(command === "end" ? Number.POSITIVE_INFINITY : 1, this.pick);
    const last = session.taken.at(-1);
    const derivation = last ? judgementsOf(last.derivation, session.system) : [];
    const chart = sequencePicture(session.system, session.path, CHARTED);
    return {
      ...snapshotOf(session, LISTED),
      chart,
      derivation,
      latex: mathpartirOf(derivation),
      isOptimised: session.system !== this.system,
    };
  }

  savedPath(): string {
    return this.cache.session?.savedPath() ?? "";
  }

  /** Puts the stepper at the end of a stored path. Returns its timeline, if it is a run's log. */
  load(text: string): string | undefined {
    const [{ counterexample }] = readCounterexamples({ name: "the file", text });
    this.cache.session = sessionAtEndOf(this.system, counterexample);
    return counterexample.kind === "run" ? timelinePicture(this.system, counterexample.path) : undefined;
  }

  /** `action` is a state to expand, or whether to start again with communications folded. */
  states(action: number | "more" | "folded" | "unfolded"): { picture: string; count: number; isComplete: boolean } {
    if (!this.cache.graph || action === "folded" || action === "unfolded")
      this.cache.graph = new GrowingGraph(this.analysis(), action === "folded");
    const { graph } = this.cache;
    if (typeof action === "number") graph.expand(action);
    else graph.growTo(graph.nodes.length + STATES_AT_ONCE);
    return { picture: statesPicture(graph), count: graph.nodes.length, isComplete: graph.isComplete };
  }

  /** Puts the stepper at a state of the graph. */
  visit(state: number): void {
    const { program } = this.analysis();
    const moves = movesOf(this.cache.graph?.nodes[state].machine.history);
    const path = numbered(program, moves).map((actions, index) => ({
      label: moveLabel(program, moves[index][0]),
      actions,
    }));
    this.cache.session = sessionAtEndOf(this.system, { kind: "path", path });
  }

  /** The original and the optimised system after the first `count` moves of a counterexample. */
  play(counterexample: Pick<Counterexample, "side" | "path"> | undefined, count: number): Playback {
    this.cache.pair ??= [this.system, optimise(this.system, { rules: this.rules }).system].map(
      (system) => new Session(system),
    );
    const { pair } = this.cache;
    const leader = counterexample?.side === "right" ? 1 : 0;
    const notes = ["", ""];
    for (const session of pair) session.undo(session.taken.length);
    for (const move of counterexample?.path.slice(0, count) ?? []) {
      pair[leader].fire(move);
      if (notes[1 - leader].startsWith("cannot")) continue;
      const isMatched = pair[1 - leader].imitate(move);
      notes[1 - leader] = isMatched
        ? ""
        : `${move.label.startsWith("exec") ? "cannot follow" : "has no move"} ${move.label}`;
    }
    return { sides: pair.map((session) => snapshotOf(session, 0)), notes };
  }

  private analysis(): Analysis {
    this.cache.analysis ??= analyseSystem(this.system);
    return this.cache.analysis;
  }
}
