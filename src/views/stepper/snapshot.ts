// A session's state as marked-up text, for the terminal and the browser to show alike.
import { activeActions } from "../../calculus/semantics/rules.js";
import { operandsOf, type Term } from "../../calculus/semantics/state.js";
import { displayName, printAction } from "../../calculus/syntax/print.js";
import { positionAt } from "../../support/errors.js";
import type { PathMove } from "../../verifier/evidence/counterexample.js";
import { moveText } from "../../verifier/evidence/describe.js";
import { waitsOf } from "../../verifier/evidence/stuck.js";
import type { Session } from "./session.js";

/** "new" is what the last move brought about: a datum gained, or an action made active. */
export interface Span {
  readonly text: string;
  readonly mark?: "active" | "new";
}

export interface LocationView {
  readonly name: string;
  readonly changed: boolean;
  readonly data: readonly Span[];
  readonly trace: readonly Span[];
}

export interface Snapshot {
  readonly status: Session["status"];
  readonly depth: number;
  readonly last?: string;
  readonly locations: readonly LocationView[];
  readonly moreLocations: number;
  readonly enabled: readonly (PathMove & { readonly text: string })[];
  readonly hasMore: boolean;
  readonly blocked: readonly { readonly action: string; readonly waitsFor: readonly string[] }[];
}

const MAX_LOCATIONS = 24;
const MAX_ACTIONS = 14;
const MAX_DATA = 12;
const MAX_BLOCKED = 8;
const MAX_ACTION_TEXT = 100;
const SYMBOL = { seq: ".", par: " | ", choice: " + " } as const;

function shortened(text: string): string {
  // Without the first half of a character that the cut would split.
  return text.length > MAX_ACTION_TEXT
    ? `${text.slice(0, MAX_ACTION_TEXT - 2).replace(/[\ud800-\udbff]$/, "")}…)`
    : text;
}

/** The first actions of a trace. `markOf` is asked about each by its number. */
export function traceSpans(trace: Term, markOf: (action: number) => Span["mark"], most = MAX_ACTIONS): Span[] {
  const spans: Span[] = [];
  let left = most;
  const write = (term: Term, isOperand: boolean): void => {
    if (term.kind === "nil") spans.push({ text: "0" });
    else if (term.kind === "action") {
      spans.push({ text: shortened(printAction(term.occurrence.action)), mark: markOf(term.occurrence.number) });
      left--;
    } else {
      const operands = operandsOf(term);
      const isWrapped = isOperand && operands.length > 1;
      if (isWrapped) spans.push({ text: "(" });
      for (const [index, operand] of operands.entries()) {
        if (index > 0) spans.push({ text: SYMBOL[term.kind] });
        if (left <= 0) {
          spans.push({ text: "…" });
          break;
        }
        write(operand, operands.length > 1 || isOperand);
      }
      if (isWrapped) spans.push({ text: ")" });
    }
  };
  write(trace, false);
  return spans;
}

function locationViews({ system, state, previous, machine, analysis }: Session): LocationView[] {
  const wasActive = new Set(activeActions(previous).map(({ number }) => number));
  const markOf = (action: number): Span["mark"] =>
    machine.isActive(analysis.program.actionNodes[action]) ? (wasActive.has(action) ? "active" : "new") : undefined;
  const changed = system.locations.filter(({ name }) => state.get(name) !== previous.get(name));
  const shown = new Set([...changed, ...system.locations].slice(0, MAX_LOCATIONS + changed.length));
  return system.locations
    .filter((location) => shown.has(location))
    .flatMap(({ name }) => {
      const [now, before] = [state.get(name), previous.get(name)];
      if (!now || !before) return [];
      const gained = [...now.data.subtract(before.data)].sort();
      const held = [...before.data].sort();
      const spans = (data: string[], mark?: "new"): Span[] =>
        data.slice(0, MAX_DATA).map((datum) => ({ text: displayName(system, "data", datum), mark }));
      const data = [
        ...spans(held),
        ...(held.length > MAX_DATA ? [{ text: `… ${held.length - MAX_DATA} more` }] : []),
        ...spans(gained, "new"),
      ];
      return [
        {
          name: displayName(system, "location", name),
          changed: now !== before,
          data,
          trace: traceSpans(now.trace, markOf),
        },
      ];
    });
}

export function snapshotOf(session: Session, mostEnabled: number): Snapshot {
  const { system, machine, taken } = session;
  const { program } = session.analysis;
  const moves = session.enabled(mostEnabled + 1);
  const textOf = ({ label, actions }: PathMove): string => {
    if (!moves.some((other) => other.label === label && other.actions !== actions)) return moveText(label, system);
    const places = actions.map((number) => positionAt(system.source, program.actionAt(program.actionNodes[number]).at));
    return `${moveText(label, system)} ${places[0] ? `at ${places.map((at) => `${at?.line}:${at?.column}`).join(" and ")}` : `(actions ${actions.join(", ")})`}`;
  };
  const blocked: Snapshot["blocked"][number][] = [];
  for (const action of program.actionNodes) {
    if (blocked.length === MAX_BLOCKED) break;
    const waitsFor = machine.isActive(action) ? waitsOf(machine, action) : [];
    if (waitsFor.length > 0)
      blocked.push({ action: shortened(printAction(program.actionAt(action))), waitsFor: waitsFor.slice(0, 3) });
  }
  const locations = locationViews(session);
  return {
    status: session.status,
    depth: taken.length,
    last: taken.length > 0 ? moveText(taken[taken.length - 1].label, system) : undefined,
    locations,
    moreLocations: system.locations.length - locations.length,
    enabled: moves.slice(0, mostEnabled).map((move) => ({ ...move, text: textOf(move) })),
    hasMore: moves.length > mostEnabled,
    blocked,
  };
}
