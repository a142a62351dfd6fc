// An instance as numbers. Steps, data and locations have those of their places in the instance.
import { NameTable } from "../support/names.js";
import { IntList, NONE, Rows } from "../support/rows.js";
import type { Instance } from "./instance.js";

/** No row has a number twice. */
export interface Wiring {
  readonly ports: NameTable;
  /** By step. */
  readonly inputs: Rows;
  readonly outputs: Rows;
  readonly mappings: Rows;
  /** By datum. */
  readonly portOf: Int32Array;
  readonly starts: Rows;
  /** By port. */
  readonly data: Rows;
  readonly producers: Rows;
  readonly consumers: Rows;
}

/** A row for each item, with the distinct names in it that have a number. */
export function numberedRows<Item>(
  items: readonly Item[],
  namesOf: (item: Item) => readonly string[] | undefined,
  numberOf: (name: string, row: number) => number,
): Rows {
  const rows = new Rows(items.length);
  /** By number, the last row that had it. */
  const lastRow = new IntList();
  for (let row = 0; row < items.length; row++) {
    for (const name of namesOf(items[row]) ?? []) {
      const number = numberOf(name, row);
      while (lastRow.length <= number) lastRow.push(NONE);
      if (number === NONE || lastRow.cells[number] === row) continue;
      lastRow.cells[number] = row;
      rows.add(number);
    }
    rows.close();
  }
  return rows;
}

/** Undeclared locations, and ports that hold no datum, are left out and reported. */
export function wiringOf({ locations, steps, data }: Instance, onUnknown: () => void): Wiring {
  const places = new NameTable(locations.map(({ id }) => id));
  const ports = new NameTable();
  const portOf = new Int32Array(data.length);
  for (let datum = 0; datum < data.length; datum++) portOf[datum] = ports.numberOf(data[datum].port);
  const known =
    (names: NameTable) =>
    (name: string): number => {
      const number = names.find(name);
      if (number === NONE) onUnknown();
      return number;
    };
  const inputs = numberedRows(steps, (step) => step.inputs, known(ports));
  const outputs = numberedRows(
    steps,
    (step) => step.outputs,
    (port) => ports.find(port),
  );
  const mappings = numberedRows(steps, (step) => step.locations, known(places));
  const starts = numberedRows(data, (datum) => datum.locations, known(places));
  return wiringFrom({ ports, inputs, outputs, mappings, portOf, starts });
}

export function wiringFrom(given: Omit<Wiring, "data" | "producers" | "consumers">): Wiring {
  const count = given.ports.keys.length;
  const [producers, consumers] = [given.outputs.inverted(count), given.inputs.inverted(count)];
  return { ...given, data: Rows.byKey(count, given.portOf), producers, consumers };
}
