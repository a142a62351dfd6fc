/** Rows of integers in one array: row `i` is `cells[start[i]]` up to `cells[start[i + 1]]`. */
export class Rows {
  readonly start: Int32Array;
  readonly cells: Int32Array;

  private constructor(start: Int32Array, cells: Int32Array) {
    this.start = start;
    this.cells = cells;
  }

  /** `forEach` is called twice, and must add the same cells both times. */
  static collect(count: number, forEach: (add: (row: number, cell: number) => void) => void): Rows {
    const start = new Int32Array(count + 1);
    forEach((row) => start[row + 1]++);
    for (let row = 0; row < count; row++) start[row + 1] += start[row];
    const cells = new Int32Array(start[count]);
    const next = start.slice();
    forEach((row, cell) => {
      cells[next[row]++] = cell;
    });
    return new Rows(start, cells);
  }

  static of(rows: readonly (readonly number[])[]): Rows {
    const start = new Int32Array(rows.length + 1);
    for (let row = 0; row < rows.length; row++) start[row + 1] = start[row] + rows[row].length;
    const cells = new Int32Array(start[rows.length]);
    for (let row = 0; row < rows.length; row++)
      for (let i = 0; i < rows[row].length; i++) cells[start[row] + i] = rows[row][i];
    return new Rows(start, cells);
  }
}
