// A task's cores and memory, from what its runtime section comes to.
import type { Constant } from "./syntax.js";

const AMOUNT = /^\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i)?)?b?\s*$/i;

/** In MiB. A bare number is in bytes, and `GB` or `G` is a power of ten. */
export function mebibytesIn(amount: Constant | undefined): number | undefined {
  const [, number, prefix, binary] = AMOUNT.exec(String(amount)) ?? [];
  if (number === undefined) return undefined;
  const power = prefix === undefined ? 0 : 1 + "kmgt".indexOf(prefix.toLowerCase());
  return Math.max(1, Math.ceil((Number(number) * (binary ? 1024 : 1000) ** power) / 2 ** 20));
}

export function coresIn(amount: Constant | undefined): number | undefined {
  return typeof amount !== "boolean" && Number(amount) > 0 && Number(amount) < 2 ** 31
    ? Math.ceil(Number(amount))
    : undefined;
}
