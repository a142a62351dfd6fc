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
