// Shares the time among the questions of one call, so that a hard one does not hold back the verdicts of the others.
import type { Decider } from "./decider.js";
import { isOutOfTime } from "./race.js";
import type { Verdict } from "./verdict.js";

const FIRST_TURN_MILLISECONDS = 1000;
const GROWTH = 4;

export interface Question {
  /** Gives "unknown" when the decider's turn is over, and goes on from there if it is called again. */
  ask(): Verdict;
  settle(verdict: Verdict): void;
}

export function answerInTurns(decider: Decider, questions: readonly Question[]): void {
  const { deadline = Number.POSITIVE_INFINITY } = decider.limits;
  let open = questions;
  for (let turn = FIRST_TURN_MILLISECONDS; open.length > 0; turn *= GROWTH) {
    open = open.filter((question, index) => {
      const share = (deadline - performance.now()) / (open.length - index);
      const verdict = decider.within(open.length > 1 ? Math.min(turn, share) : share, () => question.ask());
      if (isOutOfTime(verdict) && performance.now() < deadline) return true;
      question.settle(verdict);
      return false;
    });
  }
}
