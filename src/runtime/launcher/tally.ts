// What a run has done so far.

import type { Failure } from "../../common/failure.js";
import type { Notice } from "../control.js";
import type { PlannedStep, RunEvent } from "../events.js";
import { type FailedStep, NOTHING_DONE, type RunReport } from "./options.js";

export class Tally {
  readonly events: RunEvent[] = [];
  readonly outputs: RunReport["outputs"][number][] = [];
  /** Those that end the run. */
  readonly failures: Failure[] = [];
  /** Those after which it kept going. */
  readonly failedSteps: FailedStep[] = [];
  /** Whether it kept going until nothing more could happen. */
  isDrained = false;
  outputObject: string | undefined;
  private readonly planned: PlannedStep[] = [];
  /** By its recv, the place among the events of each communication whose datum has only been offered. */
  private readonly offers = new Map<number, number>();
  private readonly totals = { steps: 0, resumed: 0, transfers: 0, bytes: 0 };

  count(notice: Notice): void {
    if (notice.type === "planned") this.planned.push(notice.planned);
    else if (notice.type === "gave-up") this.failedSteps.push({ ...notice.failure, actions: notice.actions });
    else if (notice.type === "pulled") this.countPull(notice.recv);
    else if (notice.type === "event") {
      const { label, resumed, sent, actions } = notice.event;
      if (sent === false) this.offers.set(actions[1], this.events.length);
      this.events.push(notice.event);
      if (label.startsWith("exec")) this.totals[resumed ? "resumed" : "steps"]++;
      else if (sent !== false) this.countTransfer(notice.event);
    }
  }

  private countTransfer({ data }: RunEvent): void {
    this.totals.transfers += data.length;
    this.totals.bytes += data[0]?.size ?? 0;
  }

  private countPull(recv: number): void {
    const index = this.offers.get(recv) as number;
    const { sent: _, ...event } = this.events[index];
    this.offers.delete(recv);
    this.events[index] = event;
    this.countTransfer(event);
  }

  progress(): { steps: number; bytes: number } {
    const { steps, resumed, bytes } = this.totals;
    return { steps: steps + resumed, bytes };
  }

  report(isDryRun: boolean): RunReport {
    const { failures, failedSteps, outputObject } = this;
    const cause = failures.find((candidate) => !candidate.secondary);
    const first: Failure & Partial<FailedStep> = cause ?? failedSteps[0] ?? failures[0] ?? { message: "" };
    const { secondary: _, actions: __, ...failure } = first;
    const succeeded = failures.length + failedSteps.length === 0;
    if (succeeded && isDryRun) return { ...NOTHING_DONE, succeeded, planned: this.planned };
    return {
      succeeded,
      ...(!succeeded && { failure }),
      ...(failedSteps.length > 0 && { failedSteps, keptGoing: (this.isDrained || failures.length === 0) && !cause }),
      ...this.totals,
      ...(this.offers.size > 0 && { unsent: this.offers.size }),
      ...(outputObject !== undefined && { outputObject }),
      outputs: this.outputs.sort((a, b) => (a.path < b.path ? -1 : 1)),
      events: this.events.toSorted((a, b) => a.clock - b.clock),
    };
  }
}
