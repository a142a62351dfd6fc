// What a run has done so far.
import type { Notice } from "../control.js";
import type { Failure, PlannedStep, RunEvent } from "../events.js";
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
  private readonly totals = { steps: 0, resumed: 0, transfers: 0, bytes: 0 };

  count(notice: Notice): void {
    if (notice.type === "planned") this.planned.push(notice.planned);
    else if (notice.type === "gave-up") this.failedSteps.push({ ...notice.failure, actions: notice.actions });
    else if (notice.type === "event") {
      const { label, resumed, data } = notice.event;
      this.events.push(notice.event);
      if (label.startsWith("exec")) this.totals[resumed ? "resumed" : "steps"]++;
      else {
        this.totals.transfers += data.length;
        this.totals.bytes += data[0]?.size ?? 0;
      }
    }
  }

  progress(): { steps: number; bytes: number } {
    const { steps, resumed, bytes } = this.totals;
    return { steps: steps + resumed, bytes };
  }

  report(isDryRun: boolean): RunReport {
    const { failures, failedSteps, outputObject } = this;
    const cause = failures.find((own) => !own.secondary);
    const first: Failure & Partial<FailedStep> = cause ?? failedSteps[0] ?? failures[0] ?? { message: "" };
    const { secondary: _, actions: __, ...failure } = first;
    const succeeded = failures.length + failedSteps.length === 0;
    if (succeeded && isDryRun) return { ...NOTHING_DONE, succeeded, planned: this.planned };
    return {
      succeeded,
      ...(!succeeded && { failure }),
      ...(failedSteps.length > 0 && { failedSteps, keptGoing: (this.isDrained || failures.length === 0) && !cause }),
      ...this.totals,
      ...(outputObject !== undefined && { outputObject }),
      outputs: this.outputs.sort((a, b) => (a.path < b.path ? -1 : 1)),
      events: this.events.sort((a, b) => a.clock - b.clock),
    };
  }
}
