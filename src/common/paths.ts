// Paths as text, with no look at the disk.
import { dirname } from "node:path";

/** Nearest first, up to `/` or `.`. */
export function ancestorsOf(path: string): string[] {
  const ancestors: string[] = [];
  for (let current = path; dirname(current) !== current; current = dirname(current)) ancestors.push(dirname(current));
  return ancestors;
}

/** A name as part of a file's name, which may have only 255 bytes. One that is too long gives way to a stand-in. */
export function shortened(name: string, standIn: () => string): string {
  return new TextEncoder().encode(name).length > 200 ? standIn() : name;
}
