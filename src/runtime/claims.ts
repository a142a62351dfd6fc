import { ancestorsOf } from "../common/paths.js";

/** Gives out paths so that none is another, or lies inside another. */
export class Claims {
  private readonly paths = new Set<string>();
  private readonly folders = new Set<string>();

  /** Tells whether the path was free. */
  take(path: string): boolean {
    const above = ancestorsOf(path);
    if (this.paths.has(path) || this.folders.has(path) || above.some((folder) => this.paths.has(folder))) return false;
    this.paths.add(path);
    for (const folder of above) this.folders.add(folder);
    return true;
  }
}
