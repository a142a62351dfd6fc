// Values of a CWL workflow, worked out as far as the job fixes them.
import { type CwlValue, mapAllFiles, mapFiles } from "../../runtime/cwl-job.js";
import { listOf, type ReaderContext } from "../context.js";
import { isRecord } from "../document.js";
import { isReference, type Part, type Reference } from "./documents.js";

export const NULL: CwlValue = { constant: null };
const PICK_METHODS = ["first_non_null", "the_only_non_null", "all_non_null"];

/** The items of an array whose length is known before the run. */
export function itemsOf(value: CwlValue): readonly CwlValue[] | undefined {
  if ("list" in value) return value.list;
  if ("withContents" in value) return itemsOf(value.withContents)?.map((item) => ({ withContents: item }));
  return "constant" in value && Array.isArray(value.constant)
    ? value.constant.map((constant) => ({ constant }))
    : undefined;
}

export function withDefault(value: CwlValue, fallback: unknown): CwlValue {
  if (fallback === undefined || itemsOf(value)) return value;
  if ("constant" in value) return { constant: value.constant ?? fallback };
  return { first: value, otherwise: { constant: fallback } };
}

/** What a step input or a workflow output gets from its sources, after `linkMerge` and `pickValue`. */
export function merged(sink: Part, sources: readonly CwlValue[]): CwlValue {
  const { linkMerge, pickValue } = sink.fields;
  if (sources.length === 0) return NULL;
  let value: CwlValue = sources.length === 1 && linkMerge === undefined ? sources[0] : { list: sources };
  if (linkMerge === "merge_flattened") {
    const items = sources.map((source) => itemsOf(source) ?? ("constant" in source ? [source] : undefined));
    value = items.every((own) => own !== undefined) ? { list: items.flat() } : { flatten: sources };
  } else if (linkMerge !== undefined && linkMerge !== "merge_nested")
    sink.fail("schema", `linkMerge cannot be ${linkMerge}`);
  if (pickValue === undefined) return value;
  if (!PICK_METHODS.includes(String(pickValue))) sink.fail("schema", `pickValue cannot be ${pickValue}`);
  const items = itemsOf(value);
  const present = items?.every((item) => "constant" in item)
    ? items.filter((item) => item.constant !== null)
    : undefined;
  if (present && pickValue === "all_non_null") return { list: present };
  return present?.length === 1 ? present[0] : { pick: String(pickValue), from: value };
}

function withSecondaryFiles(constant: unknown, input: Part, context: ReaderContext): unknown {
  const patterns = listOf(input.fields.secondaryFiles).map((entry) => String(isRecord(entry) ? entry.pattern : entry));
  return mapFiles(constant, (file) => {
    if (!isReference(file.location) || file.class !== "File" || patterns.length === 0) return file;
    const primary = file.location().path;
    const [, basename, nameroot, nameext] = /(([^/]+?)(\.[^./]*)?)$/.exec(primary) ?? [];
    const known = new Map(Object.entries({ basename, nameroot, nameext: nameext ?? "" }));
    const given = listOf(file.secondaryFiles);
    const listed = new Set(given.map((own) => isRecord(own) && isReference(own.location) && own.location().path));
    const found = patterns.flatMap((pattern) => {
      const named = pattern.replace(/\$\(self\.(\w+)\)/g, (whole, field: string) => known.get(field) ?? whole);
      if (/\$[({]/.test(named))
        context.warn(
          `the secondaryFiles expression of input ${input.id} is not evaluated: list those files in the job`,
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

/** What a workflow's input makes of the value that it is given. */
export function bound(input: Part, given: CwlValue, context: ReaderContext, findsSecondaryFiles: boolean): CwlValue {
  const { default: fallback, loadContents, inputBinding } = input.fields;
  const complete = (constant: unknown): unknown => constant && withSecondaryFiles(constant, input, context);
  const value = withDefault(
    findsSecondaryFiles && "constant" in given ? { constant: complete(given.constant) } : given,
    complete(fallback),
  );
  return loadContents || (isRecord(inputBinding) && inputBinding.loadContents) ? { withContents: value } : value;
}

/** Names each datum by `dataOf`, which is told of every output and every file that the value uses. */
export function withData(value: CwlValue, dataOf: (source: string | Reference, kind?: string) => string): CwlValue {
  const again = (inner: CwlValue): CwlValue => withData(inner, dataOf);
  if ("datum" in value) return { datum: dataOf(value.datum) };
  if ("list" in value) return { list: value.list.map(again) };
  if ("flatten" in value) return { flatten: value.flatten.map(again) };
  if ("pick" in value) return { ...value, from: again(value.from) };
  if ("first" in value) return { first: again(value.first), otherwise: again(value.otherwise) };
  if ("withContents" in value) return { withContents: again(value.withContents) };
  const constant = mapAllFiles(value.constant, ({ location, type: _, ...file }) =>
    isReference(location)
      ? { ...file, datum: dataOf(location, file.class) }
      : { ...file, ...(location !== undefined && { location }) },
  );
  return { constant };
}
