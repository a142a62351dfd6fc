// Says what each action of a deadlock waits for.

import { displayName, printAction } from "../../calculus/syntax/print.js";
import type { Machine } from "../../model/machine/machine.js";
import { getOrAdd } from "../../support/collections.js";
import { positionAt } from "../../support/errors.js";
import type { StuckAction } from "./counterexample.js";

interface Wait {
  readonly text: string;
  /** Nothing that is left could ever end the wait, so it is where to start looking. */
  readonly hopeless: boolean;
}

class Diagnosis {
  private readonly machine: Machine;
  private readonly remaining = new Map<readonly number[], number[]>();

  constructor(machine: Machine) {
    this.machine = machine;
  }

  waits(node: number): Wait[] {
    const { program } = this.machine.analysis;
    const waits = program.needs
      .at(node)
      .filter((slot) => !this.machine.present[slot])
      .map((slot) => this.forDatum(slot));
    const action = program.actionAt(node);
    for (const [index, side] of program.groups.at(program.groupOf[node]).sides.entries()) {
      if (index === program.groups.sideOf(program.groupOf[node], node)) continue;
      const partner =
        action.kind === "exec"
          ? `step ${this.name("step", action.step)} on ${this.name("location", [...new Set(action.mapping)][index])}`
          : `a ${index === 0 ? "send" : "recv"} on port ${action.port} at ${this.name("location", index === 0 ? action.from : action.to)}`;
      const wait = this.forPartner(partner, side, waits.length === 0 && action.kind !== "exec");
      if (wait) waits.push(wait);
    }
    return waits;
  }

  private name(kind: "step" | "data" | "location", name: string): string {
    return displayName(this.machine.analysis.program.system, kind, name);
  }

  private left(actions: readonly number[]): number[] {
    return getOrAdd(this.remaining, actions, () => {
      const left = actions.filter((action) => !this.machine.isGone(action));
      const promise = (action: number): number =>
        Number(this.machine.isActive(action)) + Number(this.machine.isReady(action));
      return left.sort((a, b) => promise(b) - promise(a));
    });
  }

  where(node: number): string {
    const { program } = this.machine.analysis;
    const action = program.actionAt(node);
    const position = positionAt(program.system.source, action.at);
    const text = action.kind === "exec" ? `step ${this.name("step", action.step)}` : printAction(action);
    return position ? `${text} on line ${position.line}` : text;
  }

  private forDatum(slot: number): Wait {
    const { datum, location, givenBy } = this.machine.analysis.program.slots.at(slot);
    const [provider] = this.left(givenBy);
    const source =
      provider === undefined ? "which nothing left can provide" : `which would come from ${this.where(provider)}`;
    return {
      text: `datum ${this.name("data", datum)} on ${this.name("location", location)}, ${source}`,
      hopeless: provider === undefined,
    };
  }

  private forPartner(partner: string, side: readonly number[], isOwnDataHere: boolean): Wait | undefined {
    const { machine } = this;
    const [best] = this.left(side);
    if (best === undefined)
      return { text: `${partner}, but ${side.length > 0 ? "none is left" : "there is none"}`, hopeless: true };
    if (machine.isReady(best) && !isOwnDataHere) return undefined;
    const state = machine.isReady(best)
      ? "is in another branch of the same `+`"
      : machine.isActive(best)
        ? "lacks data"
        : "is not active yet";
    return { text: `${partner}, but ${this.where(best)} ${state}`, hopeless: false };
  }
}

/** The active actions of a normal form, likely root causes first. */
export function stuckActions(machine: Machine): StuckAction[] {
  const { program } = machine.analysis;
  const diagnosis = new Diagnosis(machine);
  const stuck = program
    .actionsWhere((node) => machine.isActive(node))
    .map((node) => ({ node, waits: diagnosis.waits(node) }));
  const isRoot = ({ waits }: { waits: Wait[] }): number => Number(waits.some((wait) => wait.hopeless));
  return stuck
    .sort((a, b) => isRoot(b) - isRoot(a))
    .map(({ node, waits }) => {
      const position = positionAt(program.system.source, program.actionAt(node).at);
      return {
        action: printAction(program.actionAt(node)),
        location: program.homeOf(node),
        ...(position && { line: position.line, column: position.column, source: position.excerpt }),
        waitsFor: waits.map((wait) => wait.text),
      };
    });
}

/** What one action waits for; nothing if it can fire. */
export function waitsOf(machine: Machine, action: number): string[] {
  const diagnosis = new Diagnosis(machine);
  if (machine.isActive(action)) {
    const canFire = machine.isReady(action) && !machine.movesOf(machine.analysis.program.groupOf[action]).next().done;
    return canFire ? [] : diagnosis.waits(action).map((wait) => wait.text);
  }
  const { program } = machine.analysis;
  const blocker = machine.blocker(action);
  const earlier = program.actionsWhere(
    (node) => node >= blocker && node < program.end[blocker] && machine.isActive(node),
  );
  return earlier.map((node) => `${diagnosis.where(node)}, which is before it in the trace`);
}
