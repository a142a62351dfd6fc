// Tells when nobody works and no message is on its way.
import type { LocationProcess } from "./location-process.js";

/** Every location must say the same this many times, so that no report can be from before a message came. */
const REPORTS = 3;

export class Stillness {
  private picture = "";
  private readonly reports = new Map<string, number>();

  heardFrom(location: string): void {
    this.reports.set(location, (this.reports.get(location) ?? 0) + 1);
  }

  /** `events` counts what has happened so far. */
  holds(waiting: readonly LocationProcess[], events: number): boolean {
    const picture = JSON.stringify([events, waiting.map(({ status }) => status)]);
    const inFlight = waiting.reduce((sum, { status }) => sum + (status?.sent ?? 0) - (status?.received ?? 0), 0);
    if (picture !== this.picture || inFlight !== 0 || waiting.some(({ status }) => status?.busy !== false))
      this.reports.clear();
    this.picture = picture;
    return waiting.length > 0 && waiting.every(({ name }) => (this.reports.get(name) ?? 0) >= REPORTS);
  }
}
