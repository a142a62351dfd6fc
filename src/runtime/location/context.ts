import type { Originals } from "../../common/disk/originals.js";
import type { Notice, Settings } from "../control.js";
import type { Folders } from "../data/folders.js";
import type { NamedFolders } from "../data/named-folders.js";
import type { Staging } from "../data/staging.js";
import type { Tools } from "../data/tools.js";
import type { Store, Value } from "../data/values.js";
import type { RunEvent } from "../events.js";
import type { LocationPlan } from "../plan.js";
import type { Processes } from "../process/processes.js";
import type { Network } from "../transport/network.js";
import type { Resources } from "./resources.js";
import type { Results } from "./results.js";

/** What the parts of a running location share. */
export interface LocationContext {
  readonly plan: LocationPlan;
  readonly settings: Settings;
  readonly folders: Folders;
  readonly originals: Originals;
  readonly staging: Staging;
  readonly results: Results;
  readonly resources: Resources;
  readonly tools: Tools;
  readonly namedFolders: NamedFolders;
  readonly processes: Processes;
  readonly store: Store;
  readonly network: Network;
  /** Whether a datum may be offered in place of being sent. */
  readonly mayOffer: boolean;
  readonly fail: (error: unknown) => void;
  /** The value itself, unless it was only offered. */
  contentOf(value: Value): Promise<Value>;
  /** Whether a step here reads the datum that cannot be skipped. */
  willSurelyRead(datum: string): boolean;
  notify(notice: Notice): void;
  warn(warning: string): void;
  /** Marks work that goes on with no message from anyone, so that it is not taken for a deadlock. */
  working<T>(work: Promise<T>): Promise<T>;
}

export function record(context: LocationContext, event: Omit<RunEvent, "clock" | "end">, end = Date.now()): void {
  context.notify({ type: "event", event: { ...event, clock: ++context.network.clock, end } });
}
