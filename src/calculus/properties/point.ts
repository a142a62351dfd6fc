import type { Atom } from "./formula.js";

/** A state, with what has happened on the way to it. */
export interface Point {
  ran(step: string): boolean;
  enabled(step: string): boolean;
  has(location: string, datum: string): boolean;
  isFinished(): boolean;
  /** Whether nothing can move. */
  isEnd(): boolean;
  /** Whether a condition that has been decided was false. */
  isDeclined(condition: string): boolean;
}

export function holdsAt(point: Point, atom: Atom): boolean {
  const over = <T>(all: boolean, members: readonly T[], holds: (member: T) => boolean): boolean =>
    all ? members.every(holds) : members.some(holds);
  switch (atom.kind) {
    case "ran":
    case "enabled":
      return over(atom.all, atom.steps, (step) => point[atom.kind](step));
    case "has":
      return over(atom.all, atom.locations, (location) =>
        over(atom.all, atom.data, (datum) => point.has(location, datum)),
      );
    case "finished":
      return point.isFinished();
    case "deadlock":
      return !point.isFinished() && point.isEnd();
    case "condition":
      return !point.isDeclined(atom.name) && atom.steps.some((step) => point.ran(step));
  }
}
