// Lets the command line follow long work, and move it to a process with more memory before it grows large.

export interface Overseer {
  /** `phase` completes the words "ran out of memory while". */
  enter(phase: string): void;
  /** May throw, to start the work again where there is room. */
  expectHeap(bytes: number): void;
  /** Much has just become garbage. */
  release(): void;
  isHeapNearlyFull(): boolean;
}

let overseer: Partial<Overseer> = {};

export function oversee(replacement: Partial<Overseer>): void {
  overseer = replacement;
}

export function enterPhase(phase: string): void {
  overseer.enter?.(phase);
}

/** `bytes` is the most that the work could need, not what it usually does. */
export function expectHeap(bytes: number): void {
  overseer.expectHeap?.(bytes);
}

export function releaseGarbage(): void {
  overseer.release?.();
}

export function isHeapNearlyFull(): boolean {
  return overseer.isHeapNearlyFull?.() ?? false;
}

/** Whether V8 has refused to make an array, a map or a string. */
export function isRefusedAllocation(error: unknown): boolean {
  const refusal = /allocation failed|array length|maximum size|string length|string longer than|could not allocate/i;
  return error instanceof Error && (error instanceof RangeError || "code" in error) && refusal.test(error.message);
}
