// Confirms the log of a run, or a path that the stepper saved.

import { reduce, reductions } from "../../calculus/semantics/rules.js";
import { isFinished, type State } from "../../calculus/semantics/state.js";
import { type Action, dataNames, type System } from "../../calculus/syntax/terms.js";
import { slotKey } from "../../model/analysis/program.js";
import { optimise, type Rules } from "../../optimiser/optimise.js";
import { getOrAdd } from "../../support/collections.js";
import { plural } from "../../support/words.js";
import type { Counterexample, PathMove } from "./counterexample.js";
import { haveSameItems, insist, judge, onSomeForm, type Replay, titleOf, Walker } from "./walker.js";

export interface LoggedMove extends PathMove {
  readonly locations?: readonly string[];
  readonly start?: number;
  readonly end?: number;
  readonly data?: readonly {
    readonly datum: string;
    readonly location: string;
    readonly size: number;
    readonly sha256?: string;
  }[];
}

/** What `--trace` writes, or a path that the stepper saved. Only a run claims to be complete. */
export interface Log {
  readonly kind: "run" | "path";
  readonly path: readonly LoggedMove[];
  /** Set if the system was optimised before it ran. */
  readonly rules?: Rules;
  readonly succeeded?: boolean;
  /** Of a run that kept going to its end: the steps that failed for good. */
  readonly failed?: readonly PathMove[];
  /** And the initial data that were not there. */
  readonly missing?: readonly { readonly datum: string; readonly location: string }[];
}

/** Where a move happens, and each datum that it makes or brings, with the location that gets it. */
function effectOf(first: Action): { locations: string[]; slots: string[] } {
  if (first.kind === "exec") {
    const locations = [...new Set(first.mapping)];
    const made = dataNames(first.outputs);
    return { locations, slots: locations.flatMap((location) => made.map((datum) => slotKey({ location, datum }))) };
  }
  const isMoved = first.kind === "send" && first.from !== first.to;
  return {
    locations: [first.from, first.to],
    slots: isMoved ? [slotKey({ location: first.to, datum: first.datum })] : [],
  };
}

/** A datum never changes, so it has one size and one hash. A run must give both for all that it makes or moves. */
function checkRecords({ kind, path }: Log, walker: Walker): void {
  const contents = new Map<string, { size: number; sha256?: string; where: string }>();
  for (const [index, { label, actions, locations, start = 0, end = start, data }] of path.entries()) {
    const move = `move ${index + 1}, ${label},`;
    const effect = effectOf(walker.occurrences[actions[0]].action);
    insist(haveSameItems(locations ?? effect.locations, effect.locations), `${move} names the wrong locations`);
    insist(
      !label.startsWith("comm") || (locations ?? effect.locations)[0] === effect.locations[0],
      `${move} names its locations in the wrong order`,
    );
    insist(start <= end, `${move} ends before it starts`);
    if (kind === "path" && data === undefined) continue;
    insist(
      haveSameItems((data ?? []).map(slotKey), effect.slots),
      `${move} does not record exactly the data that it makes or moves`,
    );
    for (const { datum, location, size, sha256 } of data ?? []) {
      insist(sha256, `${move} records no hash of ${datum}`);
      insist(Number.isInteger(size) && size >= 0, `${move} gives ${datum} the size ${size}`);
      const first = getOrAdd(contents, datum, () => ({ size, sha256, where: `move ${index + 1} on ${location}` }));
      insist(
        first.size === size && first.sha256 === sha256,
        `${move} gives ${datum} another ${first.size === size ? "hash" : "size"} on ${location} than ${first.where} does, but a datum has one content`,
      );
    }
  }
}

/** A failed step has taken its branch of a `+`, so what it would discard does not count as left. */
function checkOnlyFailuresAreLeft(failed: readonly PathMove[], walker: Walker, end: State): void {
  for (const move of failed) {
    const fired = move.actions.flatMap((number) => walker.occurrences[number] ?? []);
    const couldRun = fired[0]?.action.kind === "exec" && reduce(end, fired)?.label === move.label;
    insist(couldRun, `the log says that ${move.label} failed, but it cannot run at its end`);
  }
  const past = walker.walk(failed, end);
  for (const { label, fired } of reductions(end))
    insist(!reduce(past, fired), `the log stops with ${label} left, which waits for no failed step`);
}

function withoutMissing(system: System, { missing = [] }: Log): System {
  const keys = new Set(missing.map(slotKey));
  const locations =
    missing.length === 0
      ? undefined
      : system.locations.map((home) => ({
          ...home,
          data: home.data.filter(({ datum }) => !keys.delete(slotKey({ location: home.name, datum }))),
        }));
  insist(keys.size === 0, "the log says that a datum was missing where the system does not start with it");
  return locations ? { ...system, locations } : system;
}

/** Checks that a log is a path of the reference semantics, and that a run's goes on until every trace has finished. */
export function replayLog(system: System, log: Log): Replay {
  return onSomeForm(system, false, (inThatForm) => replayLogOn(inThatForm(system), log));
}

export function replayLogOn(system: System, log: Log): Replay {
  const { kind, path, rules, succeeded } = log;
  const length = plural(path.length, "reduction");
  const result = judge(() => {
    const walker = new Walker(withoutMissing(rules ? optimise(system, { rules }).system : system, log));
    const end = walker.walk(path);
    const { failed = [], missing = [] } = log;
    if (kind === "run" && failed.length + missing.length > 0) {
      insist(succeeded !== true, "the log has failed steps, but says that the run succeeded");
      checkOnlyFailuresAreLeft(failed, walker, end);
      checkRecords(log, walker);
      const failures = [plural(failed.length, "failed step"), plural(missing.length, "missing input")]
        .filter((text) => !text.startsWith("0"))
        .join(" and ");
      return {
        verdict: "confirmed",
        explanation: `the log is a path of ${length}, after which all that is left waits for ${failures}`,
      };
    }
    insist(kind === "path" || isFinished(end), `the log is a path, but stops after ${length} with work left`);
    checkRecords(log, walker);
    if (succeeded === false)
      return {
        verdict: "unknown",
        explanation: `the log is a path of ${length}, but does not show that the run failed`,
      };
    return { verdict: "confirmed", explanation: `the log is a ${kind === "run" ? "complete " : ""}path of ${length}` };
  });
  return { ...result, system: titleOf(system, rules) };
}

export function isLog(stored: Counterexample | Log): stored is Log {
  return stored.kind === "run" || stored.kind === "path";
}
