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
