// Runs engines on one question until one of them answers. It can be set aside, and taken up again where it was.
import { attempt, LimitReached, type Limits, underLimits } from "../support/budget.js";
import type { Search } from "../support/search.js";
import { type Finding, found, unknown } from "./finding.js";
import type { Method } from "./methods.js";

export interface Entrant<Witness> {
  readonly method: Method;
  readonly search: Search<Witness | undefined>;
  /** In milliseconds, how long it runs before the others of its heat start. */
  readonly lead?: number;
}

interface Runner<Witness> extends Entrant<Witness> {
  /** In milliseconds: the time that it has had, and the time that it expects its next turn to take. */
  spent: number;
  upcoming: number;
}

const TURN_MILLISECONDS = 25;

export function isOutOfTime({ verdict, limit }: { verdict: string; limit?: string }): boolean {
  return verdict === "unknown" && limit === "time";
}

export class Race<Witness> {
  private readonly heats: Iterator<readonly Entrant<Witness>[]>;
  private readonly limits: Limits;
  private running: Runner<Witness>[] = [];
  private result: Finding<Witness> | undefined;

  /** The engines of one heat run side by side. The next heat starts when they have all given up. */
  constructor(heats: Iterator<readonly Entrant<Witness>[]>, limits: Limits) {
    this.limits = limits;
    this.heats = heats;
  }

  /** `until` is a time as `performance.now()` counts it. */
  run(until: number): Finding<Witness> {
    while (!this.isOver()) {
      if (performance.now() > until)
        return unknown(
          this.running.reduce((most, runner) => (runner.spent > most.spent ? runner : most)).method,
          "time",
        );
      const next = this.running.reduce((least, runner) =>
        runner.spent + runner.upcoming < least.spent + least.upcoming ? runner : least,
      );
      underLimits(this.limits, () => this.takeTurn(next));
    }
    this.running = [];
    return this.result as Finding<Witness>;
  }

  private isOver(): boolean {
    const { result } = this;
    if (result && (result.verdict !== "unknown" || result.limit === "interrupted" || result.limit === "time"))
      return true;
    if (this.running.length > 0) return false;
    const heat = this.heats.next();
    if (!heat.done)
      this.running = heat.value.map((entrant) => ({ ...entrant, spent: -(entrant.lead ?? 0), upcoming: 0 }));
    return heat.done === true;
  }

  private takeTurn(runner: Runner<Witness>): void {
    const started = performance.now();
    const turn = attempt(() => {
      let step = runner.search.next();
      while (!step.done && performance.now() - started + (step.value ?? 0) < TURN_MILLISECONDS)
        step = runner.search.next();
      return step;
    });
    runner.spent += performance.now() - started;
    if (turn instanceof LimitReached) {
      this.running.splice(this.running.indexOf(runner), 1);
      // That a method does not apply says less than any other limit.
      if (!this.result || turn.limit !== "inapplicable") this.result = unknown(runner.method, turn.limit, turn.states);
    } else if (turn.done) this.result = found(runner.method, turn.value);
    else runner.upcoming = turn.value ?? 0;
  }
}
