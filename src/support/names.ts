import { HashChains } from "./hashing.js";
import { IntList, NONE } from "./rows.js";

/** Odd, and not known in advance, so that no file can be written to make its names collide. */
const FACTOR = (Math.floor(Math.random() * 2 ** 30) << 3) | 5;

/** Names that differ only in their last digit get near buckets, as they are often used together. */
function hashOf(name: string): number {
  const last = name.length - 1;
  let hash = last;
  for (let i = 0; i < last; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ name.charCodeAt(i), FACTOR);
  return ((hash ^ (hash >>> 15)) + (name.charCodeAt(last) | 0)) | 0;
}

/** Numbers strings from 0, in order of first use. For millions of them, it is far quicker than a `Map`. */
export class NameTable {
  readonly keys: string[];
  /** Of the first keys. It catches up when a name is looked for, which in many tables is never. */
  private readonly hashes = new IntList();
  private readonly chains = new HashChains((entry) => this.hashes.cells[entry]);

  /** The keys must be distinct. */
  constructor(keys: string[] = []) {
    this.keys = keys;
  }

  /** NONE if the name has no number. */
  find(name: string): number {
    return this.findHashed(name, hashOf(name));
  }

  numberOf(name: string): number {
    const hash = hashOf(name);
    const known = this.findHashed(name, hash);
    if (known !== NONE) return known;
    this.keys.push(name);
    return this.enter(hash);
  }

  /** Whether the name is new. */
  add(name: string): boolean {
    const count = this.keys.length;
    return this.numberOf(name) === count;
  }

  private enter(hash: number): number {
    this.hashes.push(hash);
    return this.chains.add(hash);
  }

  private findHashed(name: string, hash: number): number {
    const { keys, hashes, chains } = this;
    while (hashes.length < keys.length) this.enter(hashOf(keys[hashes.length]));
    let entry = chains.first(hash);
    while (entry !== NONE && (hashes.cells[entry] !== hash || keys[entry] !== name)) entry = chains.next(entry);
    return entry;
  }
}
