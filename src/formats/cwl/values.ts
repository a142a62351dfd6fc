// Values of a CWL workflow, worked out as far as the job fixes them.
import { type CwlValue, mapAllFiles, mapFields, mapFiles } from "../../common/cwl/job.js";
import { listOf, type ReaderContext } from "../context.js";
import { isRecord } from "../text/document.js";
import { isReference, type Part, type Reference, shortName } from "./documents.js";

export const NULL: CwlValue = { constant: null };
const PICK_METHODS = ["first_non_null", "the_only_non_null", "all_non_null"];

/** What is known of a leaf while a workflow is read. A run is not told. */
interface Marks {
  /** For a constant, the input of the workflow that it comes from. */
  readonly input?: string;
  /** For an input that some job is yet to give: how many items stand for it if it is an array. */
  readonly standIns?: number;
  /** It comes out of a step that a run keeps whole, so no job fixes its length. */
  readonly isComputed?: boolean;
  readonly isBoolean?: boolean;
}

export type Leaf = Extract<CwlValue, { datum: string } | { constant: unknown }> & Marks;

export interface List {
  readonly list: readonly CwlValue[];
  /** Set if all of its items, or some, stand for any number of their like. */
  readonly open?: "all" | "some";
}

/** Two items show all that any number can, as docs/proofs.md argues. */
export const STAND_INS = 2;

/** An array of any length, each of whose items could be any part of the value. */
export function anyListOf(value: CwlValue, length = STAND_INS): List {
  return { list: Array.from({ length }, () => value), open: "all" };
}

function itemsOf(value: CwlValue): readonly CwlValue[] | undefined {
  if ("list" in value) return value.list;
  if ("withContents" in value) return itemsOf(value.withContents)?.map((item) => ({ withContents: item }));
  return "constant" in value && Array.isArray(value.constant)
    ? value.constant.map((constant) => ({ ...value, constant }))
    : undefined;
}

/** An array whose length is known before the run, from this job or from whichever is given. */
export function listIn(value: CwlValue): List | undefined {
  if ("list" in value) return value;
  if ("withContents" in value) {
    const inner = listIn(value.withContents);
    return inner && { ...inner, list: inner.list.map((item) => ({ withContents: item })) };
  }
  const list = itemsOf(value);
  if (list) return { list };
  const leaves = leavesOf([value]);
  const length = leaves.reduce((most, { standIns = 0 }) => Math.max(most, standIns), 0);
  const isFromJob = leaves.every((leaf) => !leaf.isComputed && ("constant" in leaf || leaf.standIns));
  return isFromJob && length > 0 ? anyListOf(value, length) : undefined;
}

export function hasEmptyList(value: CwlValue): boolean {
  return "list" in value && (value.list.length === 0 || value.list.some(hasEmptyList));
}

export function isBooleanType(type: unknown): boolean {
  return (
    listOf(type)
      .filter((member) => member !== "null" && member !== null)
      .join()
      .replace("?", "") === "boolean"
  );
}

export function withDefault(value: CwlValue, fallback: unknown): CwlValue {
  if (fallback === undefined || itemsOf(value)) return value;
  if ("constant" in value) return (value.constant ?? null) === null ? { constant: fallback } : { ...value };
  return { first: value, otherwise: { constant: fallback } };
}

/** What a step input or a workflow output gets from its sources, after `linkMerge` and `pickValue`. */
export function merged(sink: Part, sources: readonly CwlValue[]): CwlValue {
  const { linkMerge, pickValue } = sink.fields;
  if (sources.length === 0) return NULL;
  let value: CwlValue = sources.length === 1 && linkMerge === undefined ? sources[0] : { list: sources };
  if (linkMerge === "merge_flattened") {
    const lists = sources.map((source) => listIn(source) ?? ("constant" in source ? { list: [source] } : undefined));
    const open = lists.some((source) => source?.open) && ({ open: "some" } as const);
    value = lists.every((source) => source !== undefined)
      ? { list: lists.flatMap(({ list }) => list), ...open }
      : { flatten: sources };
  } else if (linkMerge !== undefined && linkMerge !== "merge_nested")
    sink.fail("schema", `linkMerge cannot be ${linkMerge}`);
  if (pickValue === undefined) return value;
  if (!PICK_METHODS.includes(String(pickValue))) sink.fail("schema", `pickValue cannot be ${pickValue}`);
  const items = itemsOf(value);
  const present =
    items?.every((item) => "constant" in item) && !("open" in value)
      ? items.filter((item) => item.constant !== null)
      : undefined;
  if (present && pickValue === "all_non_null") return { list: present };
  return present?.length === 1 ? present[0] : { pick: String(pickValue), from: value };
}

function withSecondaryFiles(constant: unknown, declared: unknown, input: Part, context: ReaderContext): unknown {
  const patterns = listOf(declared).map((entry) => String(isRecord(entry) ? entry.pattern : entry));
  return mapFiles(constant, (file) => {
    if (!isReference(file.location) || file.class !== "File" || patterns.length === 0) return file;
    const primary = file.location().path;
    const [, basename, nameroot, nameext] = /(([^/]+?)(\.[^./]*)?)$/.exec(primary) ?? [];
    const known = new Map(Object.entries({ basename, nameroot, nameext: nameext ?? "" }));
    const given = listOf(file.secondaryFiles);
    const listed = new Set(
      given.map((listing) => isRecord(listing) && isReference(listing.location) && listing.location().path),
    );
    const found = patterns.flatMap((pattern) => {
      const named = pattern.replace(/\$\(self\.(\w+)\)/g, (whole, field: string) => known.get(field) ?? whole);
      if (/\$[({]/.test(named))
        context.account.note(
          "secondaryFiles expressions are not evaluated, so list those files in the job for",
          input.id,
        );
      const [, carets, suffix] = /^(\^*)(.*?)\??$/s.exec(pattern) ?? [];
      const stem = [...carets].reduce((path) => path.replace(/\.[^./]*$/, ""), primary);
      const path = named === pattern ? stem + suffix : primary.slice(0, -basename.length) + named;
      const kind = listed.has(path) ? undefined : context.kindOf(path);
      const location: Reference = () => ({ path, fragment: "", isDocument: false });
      return kind ? [{ class: kind === "file" ? "File" : "Directory", location }] : [];
    });
    return { ...file, secondaryFiles: [...given, ...found] };
  });
}

/** The fields of a record can have secondaryFiles of their own. `declaration` is an input, a field or a type. */
function completed(constant: unknown, declaration: unknown, input: Part, context: ReaderContext): unknown {
  if (Array.isArray(declaration))
    return declaration.reduce((value, memberType) => completed(value, memberType, input, context), constant);
  if (!constant || !isRecord(declaration)) return constant;
  const { type, items, fields, secondaryFiles } = declaration;
  const value = completed(withSecondaryFiles(constant, secondaryFiles, input, context), type, input, context);
  if (Array.isArray(value)) return value.map((item) => completed(item, items, input, context));
  if (!isRecord(value) || typeof fields !== "object" || fields === null) return value;
  const declared = new Map(
    Object.entries(fields).map(([key, field]) => [Array.isArray(fields) ? shortName(field?.name) : key, field]),
  );
  return mapFields(value, (field, name) => completed(field, declared.get(name), input, context));
}

/** What a workflow's input makes of the value that it is given. */
export function bound(input: Part, given: CwlValue, context: ReaderContext, findsSecondaryFiles: boolean): CwlValue {
  const { default: fallback, loadContents, inputBinding } = input.fields;
  const complete = (constant: unknown): unknown => completed(constant, input.fields, input, context);
  const value = withDefault(
    findsSecondaryFiles && "constant" in given ? { constant: complete(given.constant) } : given,
    complete(fallback),
  );
  return loadContents || (isRecord(inputBinding) && inputBinding.loadContents) ? { withContents: value } : value;
}

export function mapLeaves(value: CwlValue, change: (leaf: Leaf) => Leaf): CwlValue {
  const again = (inner: CwlValue): CwlValue => mapLeaves(inner, change);
  if ("list" in value) return { ...value, list: value.list.map(again) };
  if ("flatten" in value) return { flatten: value.flatten.map(again) };
  if ("pick" in value) return { ...value, from: again(value.from) };
  if ("first" in value) return { first: again(value.first), otherwise: again(value.otherwise) };
  return "withContents" in value ? { withContents: again(value.withContents) } : change(value);
}

export function leavesOf(values: Iterable<CwlValue>): Leaf[] {
  const leaves: Leaf[] = [];
  const collect = (leaf: Leaf): Leaf => {
    leaves.push(leaf);
    return leaf;
  };
  for (const value of values) mapLeaves(value, collect);
  return leaves;
}

/** Changes the outputs of other steps that a value uses. */
export function renamed(value: CwlValue, rename: (datum: string) => string): CwlValue {
  return mapLeaves(value, (leaf) => ("datum" in leaf ? { ...leaf, datum: rename(leaf.datum) } : leaf));
}

/** Whether a constant says anything beyond which local files it has. */
export function isPlain(constant: unknown): boolean {
  if (typeof constant !== "object" || constant === null) return constant !== null && constant !== undefined;
  const isFile = isRecord(constant) && isReference(constant.location);
  return (isFile ? [constant.secondaryFiles, constant.listing] : Object.values(constant)).some(isPlain);
}

/** As a run gets the value. Names each datum by `dataOf`, which is told of every output and every file that it uses. */
export function withData(value: CwlValue, dataOf: (source: string | Reference, kind?: string) => string): CwlValue {
  const withFiles = (constant: unknown): unknown =>
    mapAllFiles(constant, ({ location, type: _, ...file }) =>
      isReference(location)
        ? { ...file, datum: dataOf(location, file.class) }
        : { ...file, ...(location !== undefined && { location }) },
    );
  return mapLeaves(value, (leaf) =>
    "datum" in leaf ? { datum: dataOf(leaf.datum) } : { constant: withFiles(leaf.constant) },
  );
}
