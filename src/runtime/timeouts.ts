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
  return { start: seconds("START", 60), silence: seconds("SILENCE", 8), stop: seconds("STOP", 5) };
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
