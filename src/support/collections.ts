import { heedLimits, heedMemory } from "./budget.js";

/** The value at `key`, which `make` supplies the first time. */
export function getOrAdd<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}

export function groupBy<K, V>(values: Iterable<V>, keyOf: (value: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const value of values) append(groups, keyOf(value), value);
  return groups;
}

/** Every way to take one value from each list, lazily. There can be very many, and callers may keep them all. */
export function* product<T>(lists: readonly (readonly T[])[]): Generator<T[]> {
  if (lists.some((list) => list.length === 0)) return;
  const digits = lists.map(() => 0);
  for (let carry = 0, made = 0; carry >= 0; made++) {
    heedLimits(20 + lists.length);
    heedMemory(made * (32 + 8 * lists.length));
    yield digits.map((digit, index) => lists[index][digit]);
    for (carry = lists.length - 1; carry >= 0 && ++digits[carry] === lists[carry].length; carry--) digits[carry] = 0;
  }
}

/** Numbers keys from 0, in order of first use. */
export class Numbering<K> {
  readonly keys: K[] = [];
  private readonly numbers = new Map<K, number>();

  numberOf(key: K): number {
    let number = this.numbers.get(key);
    if (number === undefined) {
      number = this.keys.push(key) - 1;
      this.numbers.set(key, number);
    }
    return number;
  }
}

export class UnionFind {
  private readonly parents: Int32Array;

  constructor(size: number) {
    this.parents = new Int32Array(size);
    for (let member = 0; member < size; member++) this.parents[member] = member;
  }

  find(member: number): number {
    const { parents } = this;
    let root = member;
    while (parents[root] !== root) {
      parents[root] = parents[parents[root]];
      root = parents[root];
    }
    return root;
  }

  union(a: number, b: number): void {
    this.parents[this.find(a)] = this.find(b);
  }
}

export function* take<T>(values: Iterable<T>, count: number): Generator<T> {
  let left = count;
  for (const value of values) {
    yield value;
    if (--left <= 0) return;
  }
}

/** A recursive function written as a generator: it yields a call, and is resumed with that call's result. */
export type Recursion<T> = Generator<Recursion<T>, T, T>;

/** Runs a recursion on the heap, so that its depth is not limited by the stack. */
export function recurse<T>(call: Recursion<T>): T {
  const calls = [call];
  let result = undefined as T;
  while (calls.length > 0) {
    const step = calls[calls.length - 1].next(result);
    if (!step.done) calls.push(step.value);
    else {
      result = step.value;
      calls.pop();
    }
  }
  return result;
}

/** The longest chain of sources before each node, sources first. A link that closes a cycle is left out. */
export function depthsOf<T>(nodes: readonly T[], sourcesOf: (node: T) => readonly T[]): Map<T, number> {
  const depths = new Map<T, number>();
  const opened = new Set<T>();
  const stack = nodes.map((node) => ({ node, isReturn: false }));
  for (let top = stack.pop(); top; top = stack.pop()) {
    const { node, isReturn } = top;
    if (isReturn)
      depths.set(
        node,
        sourcesOf(node).reduce((depth, source) => Math.max(depth, (depths.get(source) ?? -1) + 1), 0),
      );
    else if (opened.size < opened.add(node).size) {
      stack.push({ node, isReturn: true });
      for (const source of sourcesOf(node)) stack.push({ node: source, isReturn: false });
    }
  }
  return depths;
}

export function distinct<T>(values: readonly T[]): readonly T[] {
  return values.length < 2 ? values : [...new Set(values)];
}
