// Short stand-ins for long texts. They catch a change or a mix-up, not a forgery.
import { byText } from "./words.js";

/** Two independent hashes of the pieces, joined. */
export function hashesOf(write: (take: (piece: string) => void) => void): [number, number] {
  const halves = new Int32Array(2).fill(0x811c9dc5);
  write((text) => {
    let first = halves[0];
    let second = halves[1];
    for (let i = 0; i < text.length; i++) {
      first = Math.imul(first ^ (first >>> 16) ^ text.charCodeAt(i), 0x01000193);
      second = Math.imul(second ^ (second >>> 16) ^ text.charCodeAt(i), 0x9e3779b1);
    }
    halves[0] = first;
    halves[1] = second;
  });
  return [halves[0] >>> 0, halves[1] >>> 0];
}

function writeValue(value: unknown, take: (piece: string) => void): void {
  if (typeof value !== "object" || value === null) take(String(value));
  else if (Array.isArray(value)) {
    take("\x01");
    for (const item of value) writeValue(item, take);
  } else {
    const fields = Object.entries(value).filter(([, field]) => field !== undefined);
    take("\x02");
    for (const field of fields.sort(([a], [b]) => byText(a, b))) writeValue(field, take);
  }
  take("\0");
}

/** 53 bits, whatever the order of the fields of a JSON value. */
export function fingerprintOf(value: unknown): number {
  const [high, low] = hashesOf((take) => writeValue(value, take));
  return high * 2 ** 21 + (low >>> 11);
}
