import type { Notice, Settings } from "./control.js";
import type { RunEvent } from "./events.js";
import type { Folders } from "./folders.js";
import type { Network } from "./network.js";
import type { LocationPlan } from "./plan.js";
import type { Processes } from "./process.js";
import type { Store } from "./values.js";

/** What the parts of a running location share. */
export interface Site {
  readonly plan: LocationPlan;
  readonly settings: Settings;
  readonly folders: Folders;
  readonly processes: Processes;
  readonly store: Store;
  readonly network: Network;
  notify(notice: Notice): void;
  /** Marks work that goes on with no message from anyone, so that it is not taken for a deadlock. */
  working<T>(work: Promise<T>): Promise<T>;
}

export function record(site: Site, event: Omit<RunEvent, "clock" | "end">): void {
  site.notify({ type: "event", event: { ...event, clock: ++site.network.clock, end: Date.now() } });
}
