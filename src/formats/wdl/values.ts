// What is known of a WDL value before a run: the data that it is made from, the steps that it waits for, and as much of
// its content as the job and the text fix.
import type { Constant } from "./syntax.js";

export interface Value {
  /** Data, by their keys. */
  readonly reads: ReadonlySet<string>;
  /** Steps, by their titles. The makers of the data are among them. */
  readonly waits: ReadonlySet<string>;
  readonly constant?: Constant;
  readonly items?: readonly Value[];
  readonly members?: ReadonlyMap<string, Value>;
  /** With items or members: the data that decide which there are. Each of them is made from these too. */
  readonly shape?: ReadonlySet<string>;
}

const NONE: ReadonlySet<string> = new Set();
export const UNKNOWN: Value = { reads: NONE, waits: NONE };

export function unionOf(sets: readonly (ReadonlySet<string> | undefined)[]): ReadonlySet<string> {
  const full = [...new Set(sets)].filter((set): set is ReadonlySet<string> => Boolean(set?.size));
  if (full.length < 2) return full[0] ?? NONE;
  const union = new Set<string>();
  for (const set of full) for (const member of set) union.add(member);
  return union;
}

/** Something made from all the values. */
export function madeFrom(values: readonly Value[]): Value {
  return { reads: unionOf(values.map(({ reads }) => reads)), waits: unionOf(values.map(({ waits }) => waits)) };
}

export function listOfValues(items: readonly Value[], shape: ReadonlySet<string> = NONE): Value {
  return { ...madeFrom([...items, { reads: shape, waits: NONE }]), items, shape };
}

export function recordOf(members: ReadonlyMap<string, Value>, shape: ReadonlySet<string> = NONE): Value {
  return { ...madeFrom([...members.values(), { reads: shape, waits: NONE }]), members, shape };
}

export function waitingFor(value: Value, steps: ReadonlySet<string>): Value {
  return { ...value, waits: unionOf([value.waits, steps]) };
}

/** A part of a value has its own data, but is not ready before the whole is. */
export function partOf(whole: Pick<Value, "waits" | "shape">, part: Value): Value {
  return {
    ...part,
    reads: unionOf([part.reads, whole.shape]),
    shape: unionOf([part.shape, whole.shape]),
    waits: unionOf([whole.waits, part.waits]),
  };
}
