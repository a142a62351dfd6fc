import type { System } from "../../calculus/syntax/terms.js";
import { analyseSystem } from "../../model/analysis/contention.js";
import type { Rules } from "../../optimiser/optimise.js";
import { SwirlError } from "../../support/errors.js";
import type { Counterexample } from "../../verifier/evidence/counterexample.js";
import type { Log } from "../../verifier/evidence/replay-run.js";
import { GrowingGraph } from "../stepper/growing-graph.js";
import { Session, seededPicker } from "../stepper/session.js";
import { sessionAtEndOf } from "../stepper/stored.js";
import { sequencePicture } from "./sequence.js";
import { statesPicture } from "./states.js";
import { timelinePicture } from "./timeline.js";
import { workflowPicture } from "./workflow.js";

export type PictureKind = "workflow" | "states" | "sequence" | "timeline";

export interface DrawOptions {
  /** For the workflow: whose removals to mark. */
  readonly rules?: Rules;
  /** For the state graph. */
  readonly maxStates?: number;
  readonly fold?: boolean;
  /** For the sequence chart, which is otherwise of a random run, the timeline, and the way of derived data in the workflow. */
  readonly trace?: Counterexample | Log;
  readonly seed?: number;
}

const MAX_CHARTED_MOVES = 2000;

/** A picture of a system, as SVG. */
export function draw(system: System, kind: PictureKind, options: DrawOptions = {}): string {
  const { rules = "safe", maxStates = 200, fold = false, trace, seed = 1 } = options;
  if (kind === "workflow") {
    const trail = trace?.kind === "property" ? trace.trail : undefined;
    const shown = trace && trail ? sessionAtEndOf(system, trace).system : system;
    return workflowPicture(analyseSystem(shown), rules, trail);
  }
  if (kind === "states") {
    const graph = new GrowingGraph(analyseSystem(system), fold);
    graph.growTo(maxStates);
    return statesPicture(graph);
  }
  if (kind !== "sequence" && kind !== "timeline")
    throw new SwirlError("usage", "a picture is workflow, states, sequence or timeline");
  const session = trace ? sessionAtEndOf(system, trace) : new Session(system);
  if (kind === "timeline") return timelinePicture(session.system, trace?.path ?? []);
  if (!trace) session.wander(MAX_CHARTED_MOVES, seededPicker(seed));
  return sequencePicture(session.system, session.path, MAX_CHARTED_MOVES);
}
