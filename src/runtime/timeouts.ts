/** In seconds. The launcher reads them once and tells every location, since a remote one has another environment. */
export interface Timeouts {
  /** For a location to start, or to reach a peer that is started by hand. */
  readonly start: number;
  /** After which a peer counts as lost. */
  readonly silence: number;
  /** Between SIGTERM and SIGKILL. */
  readonly stop: number;
}

export function timeoutsFromEnvironment(): Timeouts {
  const seconds = (name: string, fallback: number): number => {
    const given = Number(process.env[`SWIRL_${name}_TIMEOUT`]);
    return given > 0 ? given : fallback;
  };
  return { start: seconds("START", 60), silence: seconds("SILENCE", 600), stop: seconds("STOP", 5) };
}

/** After this long in silence, another connection is tried. */
export function quietSeconds({ silence }: Timeouts): number {
  return Math.max(2, Math.min(10, silence / 3));
}

/** Says once that someone is waited for, and once that the wait is over. */
export class Outage {
  private readonly texts: { readonly waiting: string; readonly over: string };
  private readonly patience: number;
  private readonly note: (text: string) => void;
  private isNoted = false;

  constructor(waiter: string, location: string, { silence }: Timeouts, note: (text: string) => void) {
    this.texts = {
      waiting: `${waiter} is waiting for location ${location}`,
      over: `${waiter} has reached location ${location}`,
    };
    this.patience = silence;
    this.note = note;
  }

  /** Call once a second. A connection that is known to be cut is worth a word sooner. */
  observe(silentSeconds: number, isCut: boolean, cause?: string): void {
    const isOut = silentSeconds > (isCut ? 1 : 4);
    const why = isCut && cause ? ` (${cause})` : "";
    if (isOut && !this.isNoted) this.note(`${this.texts.waiting}${why}, and gives up after ${this.patience} s`);
    if (silentSeconds <= 1 && this.isNoted) this.note(this.texts.over);
    this.isNoted = isOut || (this.isNoted && silentSeconds > 1);
  }
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** Returns a function that cancels it. Node's own timers fire at once if they are set for more than 24 days. */
export function after(seconds: number, action: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (left: number): void => {
    timer = setTimeout(
      () => (left > LONGEST_TIMER ? wait(left - LONGEST_TIMER) : action()),
      Math.min(left, LONGEST_TIMER),
    );
  };
  wait(1000 * seconds);
  return () => clearTimeout(timer);
}
