/** Makes distinct SWIRL names that stay close to the real ones. */
export class Namer {
  private readonly used = new Set<string>();
  private readonly clashes = new Map<string, number>();

  fresh(realName: string): string {
    const words = realName.normalize("NFKD").replace(/\p{M}/gu, "").match(/\w+/g) ?? [];
    const stem = words.join("_").replace(/^(?=\d|$)/, "_");
    let name = stem;
    while (this.used.has(name)) {
      const count = (this.clashes.get(stem) ?? 1) + 1;
      this.clashes.set(stem, count);
      name = `${stem}_${count}`;
    }
    this.used.add(name);
    return name;
  }
}
