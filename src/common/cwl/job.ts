// How one step of a CWL workflow is described to the location that runs it. Part of the metadata format.

/** How a value of a step's input is put together from data, at run time. */
export type CwlValue =
  /** A JSON value. A File or Directory in it with a `datum` field stands for that datum. */
  | { readonly constant: unknown }
  /** An output of another step: a folder with `value.json` and the files that it names. */
  | { readonly datum: string }
  | { readonly list: readonly CwlValue[] }
  | { readonly flatten: readonly CwlValue[] }
  | { readonly pick: string; readonly from: CwlValue }
  | { readonly first: CwlValue; readonly otherwise: CwlValue }
  | { readonly withContents: CwlValue };

export interface CwlJob {
  readonly version: 1;
  /** A workflow of this one step, and where it goes among the `assets` so that its relative references hold. */
  readonly document: Readonly<Record<string, unknown>>;
  readonly path: string;
  readonly assets: readonly { readonly datum: string; readonly path: string }[];
  readonly inputs: Readonly<Record<string, CwlValue>>;
  /** The document's outputs. Output `i` goes to the folder `outputFolder(i)`. */
  readonly outputs: readonly string[];
  /** Data that the step may change in place. It works on copies, which are its further outputs. */
  readonly updates?: readonly string[];
  /** Whether an earlier step did so, in which case one folder can reach this step under two names. */
  readonly followsUpdate?: boolean;
  /** The statuses of its tool after which the step is not tried again. */
  readonly permanentFailCodes?: readonly number[];
  /** The last step puts the workflow's outputs in the outdir and prints the output object. */
  readonly isFinal?: boolean;
}

export const WRAPPER_ID = "swirl-step";

export const NO_CONTAINER = "--no-container";

/** What `translate` writes as a step's command. A Docker hint must not fail a step on a machine with no engine. */
export const CWLTOOL_COMMANDS = {
  plain: "cwltool",
  withDocker: `cwltool $(docker info >/dev/null 2>&1 || echo ${NO_CONTAINER})`,
};

/** Added to the command of a step that has a loop. */
export const EXTENSIONS_FLAG = "--enable-ext";

/** For validating and for running alike. Schemas are skipped because cwltool would fetch them. */
export const CWLTOOL_FLAGS = ["--quiet", "--disable-color", "--skip-schemas"];

export function outputFolder(index: number): string {
  return `output-${index}`;
}

export type FileObject = Record<string, unknown> & { readonly class: "File" | "Directory" };

/** Changes each outermost File and Directory of a value. */
export function mapFiles(value: unknown, change: (file: FileObject) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapFiles(item, change));
  if (typeof value !== "object" || value === null) return value;
  if ("class" in value && (value.class === "File" || value.class === "Directory")) return change(value as FileObject);
  return mapFields(value, (field) => mapFiles(field, change));
}

export function mapFields(object: object, change: (value: unknown, key: string) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
}

/** Changes every File and Directory of a value, those within others too. */
export function mapAllFiles(value: unknown, change: (file: FileObject) => object): unknown {
  return mapFiles(value, (file) => mapFields(change(file), (field) => mapAllFiles(field, change)));
}
