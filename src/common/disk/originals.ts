// The user's files that a run reads, by whatever name they are reached.
import type { BigIntStats } from "node:fs";
import { basename, join } from "node:path";
import type { Work } from "../async.js";
import { entryAt, hopsOf, identityOf, isWithin, microsecondsOf, namesIn, reachable, realPath } from "./disk.js";

const likenessOf = (path: string, stats: BigIntStats): string =>
  `${basename(path)}/${stats.size}/${microsecondsOf(stats)}`;

export class Originals {
  private readonly paths: OriginalPaths;
  private readonly outdir: string;
  private realInputs: readonly string[] | undefined;
  private enclosure: boolean | undefined;
  private overlap: boolean | undefined;
  private known: ReadonlySet<string> | undefined;

  constructor(paths: OriginalPaths, outdir: string) {
    this.paths = paths;
    this.outdir = realPath(outdir);
  }

  /** Whether an input folder holds the outdir, so that whatever is there already is an input. */
  get encloseOutdir(): boolean {
    this.enclosure ??= this.inputs().some((input) => isWithin(input, this.outdir));
    return this.enclosure;
  }

  /** Whether writing anywhere in the outdir could hit an input. */
  get overlapOutdir(): boolean {
    const isInOutdir = (input: string): boolean => isWithin(this.outdir, input);
    const { bundle, inputs } = this.paths;
    // The files that a bundle's inputs were copied from could be anywhere.
    const isCopy = (input: string): boolean => bundle !== undefined && isWithin(bundle, input);
    const mayHoldSource = (input: string): boolean => isCopy(input) && !!entryAt(join(this.outdir, basename(input)));
    this.overlap ??= this.encloseOutdir || [...this.inputs(), ...inputs].some(isInOutdir) || inputs.some(mayHoldSource);
    return this.overlap;
  }

  /** Input folders that hold the outdir are left out. */
  *include(path: string, stats: BigIntStats): Work<boolean> {
    this.known ??= yield* this.search();
    return this.known.has(identityOf(stats)) || (stats.isFile() && this.known.has(likenessOf(path, stats)));
  }

  private inputs(): readonly string[] {
    this.realInputs ??= this.paths.inputs.flatMap((path) => reachable(() => [realPath(path)]));
    return this.realInputs;
  }

  private *search(): Work<Set<string>> {
    const { inputs, sources, bundle } = this.paths;
    const copies = bundle === undefined ? [] : reachable(() => [realPath(bundle)]);
    const known = new Set<string>();
    const pending = [...inputs, ...sources];
    for (let path = pending.pop(); path !== undefined; path = pending.pop()) {
      const from = path;
      for (const hop of reachable(() => [...hopsOf(from)])) {
        const [stats] = reachable(() => [entryAt(hop)]);
        if (!stats || known.has(identityOf(stats)) || isWithin(hop, this.outdir)) continue;
        known.add(identityOf(stats));
        // A bundle holds copies. The files that they were made from are known by their names, sizes and times.
        if (copies.some((folder) => isWithin(folder, hop))) known.add(likenessOf(hop, stats));
        for (const name of stats.isDirectory() ? reachable(() => namesIn(hop)) : []) pending.push(join(hop, name));
      }
      yield;
    }
    return known;
  }
}

/** The files that no result may replace, as absolute paths. */
export interface OriginalPaths {
  /** The initial data of every location. */
  readonly inputs: readonly string[];
  /** The files that describe the run. */
  readonly sources: readonly string[];
  /** Where the bundle keeps its copies of inputs. */
  readonly bundle?: string;
}
