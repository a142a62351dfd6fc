// A JSON or YAML file as a value that can say where each of its parts stands.
import { type Position, positionAt, type Source } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";

export const MAX_DOCUMENT_NESTING = 200;

export interface Document {
  readonly value: unknown;
  /** The position of a part, or of the nearest part around it that exists. */
  readonly locate: (path: Path) => Position | undefined;
  /** The value, in which numbers keep their spelling as CWL values do. */
  readonly exactValue: () => unknown;
  /** A number or a YAML scalar as it was written, and the comment after it. */
  readonly textAt?: (path: Path) => string | undefined;
  readonly commentAt?: (path: Path) => string | undefined;
  /** In JSON, which allows them. */
  readonly repeatedKeys?: () => readonly { readonly key: string; readonly position: Position | undefined }[];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function nearest(
  source: Source,
  path: Path,
  offsetOf: (path: Path) => number | undefined,
): Position | undefined {
  for (let length = path.length; length > 0; length--) {
    const offset = offsetOf(path.slice(0, length));
    if (offset !== undefined) return positionAt(source, offset);
  }
  return positionAt(source, offsetOf([]) ?? 0);
}
