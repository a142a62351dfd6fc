import type { Rules } from "../optimiser/optimise.js";
import { optimise } from "../optimiser/optimise.js";
import { isFinished } from "../semantics/state.js";
import { slotKey } from "../structure/program.js";
import { getOrAdd } from "../syntax/collections.js";
import type { System } from "../syntax/terms.js";
import type { Counterexample, PathMove } from "./counterexample.js";
import { plural } from "./explain.js";
import { judge, Refuted, type Replay, Walker } from "./replay.js";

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
}

/** A location never changes a datum that it holds, so whatever it sends must be something that it made or got. */
function checkHashes(path: readonly LoggedMove[], isInitial: (slot: string) => boolean): void {
  const held = new Map<string, Set<string | undefined>>();
  const sent = new Map<string, string | undefined>();
  for (const [index, { label, data = [] }] of path.entries()) {
    const from = /^comm\(\w+,\w+,(\w+),/.exec(label)?.[1];
    for (const { datum, location, sha256 } of data) {
      if (from !== undefined && sha256 !== undefined) {
        const source = slotKey({ location: from, datum });
        const isKnown = isInitial(source) || held.get(source)?.has(sha256) !== false;
        if (!isKnown || getOrAdd(sent, source, () => sha256) !== sha256) {
          throw new Refuted(`move ${index + 1}, ${label}, delivered other content than ${from} held`);
        }
      }
      getOrAdd(held, slotKey({ location, datum }), () => new Set()).add(sha256);
    }
  }
}

/** Checks that a log is a path of the reference semantics, and that a run's goes on until every trace has finished. */
export function replayLog(system: System, { kind, path, rules }: Log): Replay {
  return judge(() => {
    const end = new Walker(rules ? optimise(system, { rules }).system : system).walk(path);
    if (kind === "run" && !isFinished(end))
      throw new Refuted(`the log is a path, but stops after ${plural(path.length, "reduction")} with work left`);
    const initial = new Set(
      system.locations.flatMap(({ name, data }) => data.map(({ datum }) => slotKey({ location: name, datum }))),
    );
    checkHashes(path, (slot) => initial.has(slot));
    return {
      verdict: "confirmed",
      explanation: `the log is a ${kind === "run" ? "complete " : ""}path of ${plural(path.length, "reduction")}`,
    };
  });
}

export function isLog(stored: Counterexample | Log): stored is Log {
  return stored.kind === "run" || stored.kind === "path";
}
