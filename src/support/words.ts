/** With commas between thousands. `toLocaleString` takes 25 ms to load its tables. */
export function digitsOf(count: number | string): string {
  const digits = String(count);
  const head = digits.length % 3 || 3;
  return /^\d+$/.test(digits) ? digits.slice(0, head) + digits.slice(head).replace(/\d{3}/g, ",$&") : digits;
}

export function plural(count: number, noun: string): string {
  return `${digitsOf(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A few names, for a message. */
export function some(names: Iterable<string>, most = 5): string {
  const all = [...new Set(names)];
  return all.slice(0, most).join(", ") + (all.length > most ? ` and ${all.length - most} more` : "");
}

/** An order of texts that is the same in every locale. */
export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Says how a set of names has changed, as in "reads b in place of a". Undefined if it has not. */
export function changeText(verb: string, before: readonly string[], after: readonly string[]): string | undefined {
  const [old, now] = [new Set(before), new Set(after)];
  const gained = some(after.filter((name) => !old.has(name)).sort());
  const lost = some(before.filter((name) => !now.has(name)).sort());
  if (gained && lost) return `${verb} ${gained} in place of ${lost}`;
  return gained ? `also ${verb} ${gained}` : lost ? `no longer ${verb} ${lost}` : undefined;
}
