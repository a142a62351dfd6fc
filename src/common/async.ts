export interface Deferred<T> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve: (value: T) => void = () => {};
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

export function never(): Promise<never> {
  return new Promise(() => {});
}

/** Lets only so many pass at a time. */
export class Gate {
  private readonly tickets = new Queue<void>();

  constructor(width: number) {
    for (let count = 0; count < width; count++) this.tickets.put();
  }

  /** Returns the function that leaves, which can be called again to no effect. */
  async enter(): Promise<() => void> {
    await this.tickets.take();
    const left = deferred();
    void left.promise.then(() => this.tickets.put());
    return () => left.resolve();
  }
}

/** First in, first out, for takers that may come before or after what they take. */
export class Queue<T> {
  private readonly slots = new Map<number, Deferred<T>>();
  private puts = 0;
  private takes = 0;

  get waiting(): number {
    return Math.max(0, this.takes - this.puts);
  }

  put(value: T): void {
    this.slot(this.puts++).resolve(value);
  }

  take(): Promise<T> {
    return this.slot(this.takes++).promise;
  }

  private slot(index: number): Deferred<T> {
    const slot = this.slots.get(index) ?? deferred<T>();
    if (!this.slots.delete(index)) this.slots.set(index, slot);
    return slot;
  }
}

/** Queues by name, made on first use. */
export class Mailboxes<T> {
  private readonly queues = new Map<string, Queue<T>>();

  at(...name: readonly (string | number)[]): Queue<T> {
    const key = name.join(" ");
    const queue = this.queues.get(key) ?? new Queue<T>();
    this.queues.set(key, queue);
    return queue;
  }
}

/** Long work on files, which yields wherever it can pause. */
export type Work<T = void> = Generator<void, T, void>;

const TURN_MILLISECONDS = 20;
let turnEnds = 0;

/** Returns a promise to wait for when heartbeats, messages and signals are due their turn. */
export function pause(): Promise<void> | undefined {
  if (performance.now() < turnEnds) return undefined;
  return new Promise((resolve) =>
    setImmediate(() => {
      // Everyone who paused shares the next turn.
      if (performance.now() >= turnEnds) turnEnds = performance.now() + TURN_MILLISECONDS;
      resolve();
    }),
  );
}

/** Does the work without starving the rest of the process. */
export async function paced<T>(work: Work<T>): Promise<T> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    const waiting = pause();
    if (waiting) await waiting;
  }
}

export function atOnce<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}
