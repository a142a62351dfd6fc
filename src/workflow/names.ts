import { NameTable } from "../support/names.js";

function stemOf(realName: string): string {
  if (/^[A-Za-z_]\w*$/.test(realName)) return realName;
  const plain = /^[ -~]*$/.test(realName) ? realName : realName.normalize("NFKD").replace(/\p{M}/gu, "");
  const stem = plain.match(/\w+/g)?.join("_") ?? "";
  return /^\D/.test(stem) ? stem : `_${stem}`;
}

/** Makes distinct SWIRL names that stay close to the real ones. */
export class Namer {
  private readonly used = new NameTable();
  private readonly clashes = new Map<string, number>();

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
