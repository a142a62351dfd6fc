// Visits states by following the paths of their decision diagram. Each path is one state, so no table of states is
// needed, and jobs are disjoint whatever conflicts there are.
// Needs: the whole diagram of reachable states.
// Cost: one intersection of sets of transitions for each node on each path. Argument: docs/proofs.md#exploring.
import { emptyTally, type Job, type Search, type Tally } from "./jobs.js";
import type { PackedDiagram } from "./packed-diagram.js";
import { WALK } from "./walk.generated.js";

/** Small enough that the transitions of a batch can be counted in 32 bits. */
const BATCH = 2 ** 17;
const PAGE_BYTES = 2 ** 16;

interface Loop {
  visit(edge: number, last: number, from: number, to: number, actionsAbove: number): number;
  readonly statesLeft: { value: number };
  readonly transitions: { value: number };
}

/** False where Node runs without a compiler, or with too little address space. */
export function canWalk(): boolean {
  try {
    return new WebAssembly.Memory({ initial: 1 }).buffer.byteLength > 0;
  } catch {
    return false;
  }
}

export class DiagramWalk implements Search {
  private readonly diagram: PackedDiagram;
  /** It starts with room for the loop's stack of allowed transitions, and has the tables after that. */
  private readonly heap: Int32Array;
  private readonly loop: Loop;
  private tally = emptyTally();
  private nextBatch = (): boolean => false;

  constructor(diagram: PackedDiagram) {
    const { start, target, weight, allowed, words, levels } = diagram;
    const tables = Object.entries({ start, target, weight, allowed });
    let used = 2 * words * (levels + 2);
    const bytes = 4 * tables.reduce((sum, [, table]) => sum + table.length, used);
    const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
    this.diagram = diagram;
    this.heap = new Int32Array(memory.buffer);
    const offsets = tables.map(([name, table]) => {
      this.heap.set(table, used);
      used += table.length;
      return [name, 4 * (used - table.length)];
    });
    const onNormalForm = (actionsLeft: number): void => {
      this.tally.normalForms++;
      if (actionsLeft > 0) this.tally.deadlocks++;
    };
    const walk = {
      ...Object.fromEntries(offsets),
      memory,
      setSize: 4 * words,
      onNormalForm,
      nextBatch: () => this.nextBatch(),
    };
    this.loop = new WebAssembly.Instance(new WebAssembly.Module(WALK), { walk }).exports as unknown as Loop;
  }

  run(job: Job, tally: Tally, maxStates: number, onProgress: () => void): boolean {
    const { statesLeft, transitions } = this.loop;
    let batch = 0;
    const startBatch = (size: number): boolean => {
      batch = size;
      statesLeft.value = size;
      transitions.value = 0;
      return size > 0;
    };
    const addUp = (): void => {
      tally.states += batch - statesLeft.value;
      tally.transitions += transitions.value;
      startBatch(0);
    };
    this.tally = tally;
    this.nextBatch = () => {
      addUp();
      onProgress();
      return startBatch(Math.min(BATCH, maxStates - tally.states));
    };
    startBatch(0);
    const isWhole = this.visitBelow(job.state);
    addUp();
    return isWhole;
  }

  private visitBelow(prefix: Int32Array): boolean {
    const { start, weight, allowed, words } = this.diagram;
    const above = prefix.subarray(0, -1);
    for (let word = 0; word < words; word++)
      this.heap.set([4 * word, above.reduce((bits, edge) => bits & allowed[edge * words + word], -1)], 2 * word);
    const [first, last] = prefix.length > 0 ? [prefix[above.length], prefix[above.length] + 1] : start;
    return (
      this.loop.visit(
        first,
        last,
        0,
        8 * words,
        above.reduce((sum, edge) => sum + weight[edge], 0),
      ) === 1
    );
  }
}
