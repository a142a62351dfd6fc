// What a run reports. These types are public, so they must not need Node's own.

export interface DatumRecord {
  readonly datum: string;
  readonly location: string;
  readonly size: number;
  readonly sha256?: string;
}

/** One reduction of a run. */
export interface RunEvent {
  readonly label: string;
  readonly actions: readonly number[];
  /** A Lamport clock: causes have lower ones. */
  readonly clock: number;
  readonly locations: readonly string[];
  /** Milliseconds since 1970, on the location that recorded the event. */
  readonly start: number;
  readonly end: number;
  /** What the event made or moved. */
  readonly data: readonly DatumRecord[];
  readonly resumed?: boolean;
  /** False if no step that ran needed the datum, so that only its size and hash were sent. */
  readonly sent?: boolean;
  /** If the step was run more than once. */
  readonly tries?: number;
}

/** What a dry run says of one step on one location. */
export interface PlannedStep {
  readonly step: string;
  /** The step's name in the workflow. */
  readonly name: string;
  readonly location: string;
  readonly runs: boolean;
  readonly reason: string;
}
