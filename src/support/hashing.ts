// Hash tables whose keys are integers.
import { IntList, NONE } from "./rows.js";

export function mixed(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Finds entries by their hashes. Entries are numbered from 0, and the caller keeps their keys. */
export class HashChains {
  /** Each of these two holds an entry's number plus 1, so that 0 ends a chain. */
  private heads: Int32Array = new Int32Array(16);
  private readonly links = new IntList();
  private readonly hashOf: (entry: number) => number;

  constructor(hashOf: (entry: number) => number) {
    this.hashOf = hashOf;
  }

  /** The first entry that may have this hash, or NONE. */
  first(hash: number): number {
    return this.heads[hash & (this.heads.length - 1)] - 1;
  }

  next(entry: number): number {
    return this.links.cells[entry] - 1;
  }

  /** Adds the next entry, whose key must be stored already. */
  add(hash: number): number {
    const entry = this.links.push(0);
    if (entry < this.heads.length) this.link(entry, hash);
    else {
      this.heads = new Int32Array(4 * this.heads.length);
      for (let earlier = 0; earlier <= entry; earlier++) this.link(earlier, this.hashOf(earlier));
    }
    return entry;
  }

  private link(entry: number, hash: number): void {
    const bucket = hash & (this.heads.length - 1);
    this.links.cells[entry] = this.heads[bucket];
    this.heads[bucket] = entry + 1;
  }
}

/** Names that are used together have near numbers, and this keeps their buckets near too. */
function hashOfPair(name: number, key: number): number {
  return (name + mixed(1, key)) | 0;
}

/** Numbers pairs of integers from 0, in order of first use. */
export class Pairs {
  private readonly cells = new IntList();
  private readonly chains = new HashChains((pair) => hashOfPair(this.firstOf(pair), this.secondOf(pair)));

  get length(): number {
    return this.cells.length >> 1;
  }

  firstOf(pair: number): number {
    return this.cells.cells[2 * pair];
  }

  secondOf(pair: number): number {
    return this.cells.cells[2 * pair + 1];
  }

  /** NONE if the pair has no number. */
  find(first: number, second: number): number {
    const { cells } = this.cells;
    let pair = this.chains.first(hashOfPair(first, second));
    while (pair !== NONE && (cells[2 * pair] !== first || cells[2 * pair + 1] !== second))
      pair = this.chains.next(pair);
    return pair;
  }

  numberOf(first: number, second: number): number {
    const known = this.find(first, second);
    if (known !== NONE) return known;
    this.cells.push(first);
    this.cells.push(second);
    return this.chains.add(hashOfPair(first, second));
  }
}
