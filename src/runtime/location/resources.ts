// The cores and memory of a location, which decide what runs together.
import { machineCores, machineMemory } from "../../common/capacity.js";
import type { Demand } from "../../common/units.js";

interface Waiter {
  readonly demand: Required<Demand>;
  readonly admit: () => void;
}

/** How far past a step that does not fit to look for one that does. */
const LOOKAHEAD = 200;

export function machineResources(): Required<Demand> {
  return { cores: machineCores(), memory: Math.floor(machineMemory() / 2 ** 20) };
}

/** A step takes all that it needs at once, and never more than there is, so none waits for ever. */
export class Resources {
  readonly capacity: Required<Demand>;
  private readonly free: { cores: number; memory: number };
  private readonly waiting = new Set<Waiter>();

  constructor(capacity: Required<Demand>) {
    this.capacity = capacity;
    this.free = { ...capacity };
  }

  /** What a step will get. */
  shareOf({ cores = 1, memory = 0 }: Demand): Required<Demand> {
    return { cores: Math.min(cores, this.capacity.cores), memory: Math.min(memory, this.capacity.memory) };
  }

  /** Returns the function that gives them back. */
  async take(wanted: Demand): Promise<() => void> {
    const demand = this.shareOf(wanted);
    await new Promise<void>((admit) => {
      this.waiting.add({ demand, admit });
      this.admitWaiters();
    });
    return () => {
      this.free.cores += demand.cores;
      this.free.memory += demand.memory;
      this.admitWaiters();
    };
  }

  private admitWaiters(): void {
    const { free } = this;
    let passed = 0;
    for (const waiter of this.waiting) {
      const { cores, memory } = waiter.demand;
      if (free.cores === 0 || passed === LOOKAHEAD) return;
      if (cores > free.cores || memory > free.memory) passed++;
      else {
        free.cores -= cores;
        free.memory -= memory;
        this.waiting.delete(waiter);
        waiter.admit();
      }
    }
  }
}
