// Integers in typed arrays, which cost the garbage collector nothing.

export const NONE = -1;

/** The largest array that V8 makes without a call to the system's allocator. */
const FIRST_CAPACITY = 16;

function doubled(cells: Int32Array): Int32Array {
  const larger = new Int32Array(Math.max(2 * cells.length, 16 * FIRST_CAPACITY));
  larger.set(cells);
  return larger;
}

export function includesSorted(cells: Int32Array, from: number, to: number, value: number): boolean {
  let low = from;
  for (let high = to; low < high; ) {
    const middle = (low + high) >>> 1;
    if (cells[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low < to && cells[low] === value;
}

/** A list that grows. `cells` has spare room at its end, and is replaced when that runs out. */
export class IntList {
  cells: Int32Array;
  length = 0;

  constructor(capacity: number = FIRST_CAPACITY) {
    this.cells = new Int32Array(capacity);
  }

  /** Returns the index of the value. */
  push(value: number): number {
    if (this.length === this.cells.length) this.cells = doubled(this.cells);
    this.cells[this.length] = value;
    return this.length++;
  }

  view(): Int32Array {
    return this.cells.subarray(0, this.length);
  }
}

/** Rows of integers in one array: row `i` is `cells[start[i]]` up to `cells[start[i + 1]]`. */
export class Rows {
  start: Int32Array;
  cells: Int32Array;
  /** The number of rows, and of cells. The arrays can be longer. */
  length = 0;
  cellCount = 0;

  /** With no rows yet. Room that is never written takes no memory, so it pays to ask for enough. */
  constructor(rows: number = FIRST_CAPACITY - 1, cells: number = FIRST_CAPACITY) {
    this.start = new Int32Array(rows + 1);
    this.cells = new Int32Array(cells);
  }

  /** `forEach` is called twice, and must add the same cells both times. */
  static collect(count: number, forEach: (add: (row: number, cell: number) => void) => void): Rows {
    const rows = new Rows(count + 1, 0);
    const { start } = rows;
    forEach((row) => void start[row + 2]++);
    const cells = rows.makeRoom(count);
    forEach((row, cell) => {
      cells[start[row + 1]++] = cell;
    });
    return rows;
  }

  /** Row `k` lists the indices at which `keys` has `k`. NONE is in no row. */
  static byKey(count: number, keys: Int32Array): Rows {
    const rows = new Rows(count + 1, 0);
    const { start } = rows;
    for (let index = 0; index < keys.length; index++) if (keys[index] !== NONE) start[keys[index] + 2]++;
    const cells = rows.makeRoom(count);
    for (let index = 0; index < keys.length; index++) if (keys[index] !== NONE) cells[start[keys[index] + 1]++] = index;
    return rows;
  }

  static of(lists: readonly (readonly number[])[]): Rows {
    const rows = new Rows(lists.length);
    for (const list of lists) {
      for (const cell of list) rows.add(cell);
      rows.close();
    }
    return rows;
  }

  /** Row `k` lists the rows of this that have the cell `k`. */
  inverted(count: number): Rows {
    const rows = new Rows(count + 1, 0);
    const { start } = rows;
    for (let i = 0; i < this.cellCount; i++) start[this.cells[i] + 2]++;
    const cells = rows.makeRoom(count);
    for (let row = 0, i = 0; row < this.length; row++)
      for (const end = this.start[row + 1]; i < end; i++) cells[start[this.cells[i] + 1]++] = row;
    return rows;
  }

  /** Adds a cell to the row that is being written. */
  add(cell: number): void {
    if (this.cellCount === this.cells.length) this.cells = doubled(this.cells);
    this.cells[this.cellCount++] = cell;
  }

  /** Ends the row that is being written, and returns its number. */
  close(): number {
    if (this.length + 1 === this.start.length) this.start = doubled(this.start);
    this.start[this.length + 1] = this.cellCount;
    return this.length++;
  }

  sizeOf(row: number): number {
    return this.start[row + 1] - this.start[row];
  }

  /** NONE if the row is empty. */
  firstOf(row: number): number {
    return this.start[row] < this.start[row + 1] ? this.cells[this.start[row]] : NONE;
  }

  /** The row must be sorted. */
  includes(row: number, cell: number): boolean {
    return includesSorted(this.cells, this.start[row], this.start[row + 1], cell);
  }

  /** A copy of a row. */
  at(row: number): number[] {
    const from = this.start[row];
    const copy = new Array<number>(this.start[row + 1] - from);
    for (let i = 0; i < copy.length; i++) copy[i] = this.cells[from + i];
    return copy;
  }

  /** `start[row + 2]` has the size of each row. Afterwards `start[row + 1]` is where to write it. */
  private makeRoom(count: number): Int32Array {
    const { start } = this;
    for (let row = 0; row < count; row++) start[row + 2] += start[row + 1];
    this.length = count;
    this.cellCount = start[count + 1];
    this.cells = new Int32Array(this.cellCount);
    return this.cells;
  }
}
