// Every field of a workflow file is used, known to change no verdict and no run, or named in a warning.
// A reader lists the first two kinds. Whatever it has not thought of is the third.
import type * as z from "zod";
import { getOrAdd } from "../support/collections.js";
import type { Position } from "../support/errors.js";
import { some } from "../support/words.js";
import type { Path } from "../workflow/validate.js";
import { conform, type Document, valueAt } from "./text/document.js";
import { inspectorOf, type Known, saysNothing } from "./text/fields.js";

const MAX_NAMED = 10;
const MAX_NAMED_FIELDS = 100;

/** Collects what a reader does not honour, and makes one warning of each kind. */
export class Account {
  private readonly notes = new Map<string, Set<string>>();
  /** By field, its first place. */
  private readonly unread = new Map<string, Position | undefined>();

  /** `subject` is what the remark is about this time. */
  note(remark: string, subject: string): void {
    getOrAdd(this.notes, remark, () => new Set<string>()).add(subject);
  }

  /** `field` says what the field is a part of, such as `jobs.retries`. */
  skip(field: string, locate: () => Position | undefined): void {
    if (!this.unread.has(field)) this.unread.set(field, this.unread.size < MAX_NAMED_FIELDS ? locate() : undefined);
  }

  /** Reports the fields of an object that are not known. */
  rest(kind: string, object: object, known: Pick<Known, "has">, locate: (key: string) => Position | undefined): void {
    for (const [key, value] of Object.entries(object))
      if (!known.has(key) && !saysNothing(value)) this.skip(kind ? `${kind}.${key}` : key, () => locate(key));
  }

  /** The part of a document that fits a schema. Fields that the schema does not know are reported. */
  read<T>(schema: z.ZodType<T>, document: Document, what: string, prefix: Path = []): T {
    const result = conform(schema, document, what, prefix);
    const path = [...prefix];
    const locate = (): Position | undefined => document.locate(path);
    inspectorOf(schema, "")?.(valueAt(document, prefix), path, (field) => this.skip(field, locate));
    return result;
  }

  /** Of two fields with one name, JSON keeps only the last. */
  noteRepeatedKeys(document: Document): void {
    for (const { key, position } of document.repeatedKeys?.() ?? [])
      this.note("a key is repeated, and only its last value is read", `${key} (${position?.file}:${position?.line})`);
  }

  warnings(): string[] {
    const places = [...this.unread].map(([field, at]) => (at ? `${field} (${at.file}:${at.line})` : field));
    return [
      ...(places.length > 0 ? [`these fields have no effect here: ${some(places, MAX_NAMED_FIELDS)}`] : []),
      ...[...this.notes].map(([remark, subjects]) => `${remark}: ${some(subjects, MAX_NAMED)}`),
    ];
  }
}
