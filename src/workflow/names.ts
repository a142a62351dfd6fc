import { NameTable } from "../support/names.js";
import { stemOf } from "../support/titles.js";

/** Makes distinct SWIRL names that stay close to the real ones. */
export class Namer {
  private readonly used = new NameTable();
  private readonly clashes = new Map<string, number>();

  constructor(taken: readonly string[] = []) {
    for (const name of taken) this.fresh(name);
  }

  fresh(realName: string): string {
    const stem = stemOf(realName);
    let name = stem;
    while (!this.used.add(name)) {
      const count = (this.clashes.get(stem) ?? 1) + 1;
      this.clashes.set(stem, count);
      name = `${stem}_${count}`;
    }
    return name;
  }
}
