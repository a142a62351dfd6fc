// What a CWL step runs, apart from how it is laid out, what it says in prose, and which file it is in.
import type { CwlValue } from "../../common/cwl/job.js";
import { fingerprintOf } from "../../support/fingerprint.js";
import { byText } from "../../support/words.js";
import type { Definition } from "../../workflow/instance.js";
import { isRecord } from "../text/document.js";
import { isReference, type Loader, type Part, shortName } from "./documents.js";
import { leavesOf } from "./values.js";
import type { Inherited } from "./wrapper.js";

/** Fields that can be a list or a map: what names an entry, and what a bare value in the map stands for. */
const NAMED = new Map([
  ["inputs", ["id", "type"]],
  ["outputs", ["id", "type"]],
  ["fields", ["name", "type"]],
  ["envDef", ["envName", "envValue"]],
  ["requirements", ["class", ""]],
  ["hints", ["class", ""]],
  ["steps", ["id", ""]],
  ["in", ["id", "source"]],
]);
const PROSE = /^(id|doc|label|intent|cwlVersion|\$namespaces|\$schemas)$|:/;
/** These only permit a construct, and a workflow gains them when another step needs one. */
const PERMISSION = /FeatureRequirement$|^StepInputExpressionRequirement$/;
const MAX_DEPTH = 200;

class Normaliser {
  readonly files: string[] = [];
  private readonly loader: Loader;
  private readonly open = new Set<unknown>();

  constructor(loader: Loader) {
    this.loader = loader;
  }

  of(value: unknown, isLiteral = false): unknown {
    if (this.open.has(value) || this.open.size > MAX_DEPTH) return null;
    this.open.add(value);
    const plain = this.plain(value, isLiteral);
    this.open.delete(value);
    return plain;
  }

  private plain(value: unknown, isLiteral: boolean): unknown {
    if (Array.isArray(value)) return value.map((item) => this.of(item, isLiteral));
    if (isReference(value)) {
      const { path, fragment, isDocument } = value();
      if (!isDocument) return this.files.push(path);
      if (!this.loader.context.kindOf(path) && path !== this.loader.context.path) return null;
      const file = this.loader.load(path);
      return this.of(fragment ? this.loader.process(file, fragment).fields : file.value);
    }
    if (!isRecord(value)) return value;
    const keys = Object.keys(value).filter((key) => isLiteral || !PROSE.test(key));
    return keys.sort().flatMap((key) => {
      const names = isLiteral ? undefined : NAMED.get(key);
      const field = names ? this.entries(value[key], names) : this.of(value[key], isLiteral || key === "default");
      return field === undefined || (names && Array.isArray(field) && field.length === 0) ? [] : [[key, field]];
    });
  }

  private entries(value: unknown, [nameField, shorthand]: readonly string[]): unknown {
    if (!Array.isArray(value) && !isRecord(value)) return value;
    const named = Object.entries(value).map(([key, entry]): [string, Record<string, unknown>] => {
      const { [nameField]: name, ...fields } = isRecord(entry) ? entry : { [shorthand]: entry ?? undefined };
      return [shortName(Array.isArray(value) ? name : key), fields];
    });
    return named
      .filter(
        ([name, fields]) => !PERMISSION.test(name) && (name !== "InlineJavascriptRequirement" || fields.expressionLib),
      )
      .sort(([a], [b]) => byText(a, b))
      .map(([name, fields]) => [name, this.of(fields)]);
  }
}

/** `step` has the fields of a workflow step. */
export function toolOf(loader: Loader, part: Part, inherited: Inherited, step: Record<string, unknown>): Definition {
  const normaliser = new Normaliser(loader);
  const sinks = part
    .list("in", "source")
    .flatMap(({ id, fields: { source: _, id: __, doc, label, ...rest } }) =>
      Object.keys(rest).length > 0 ? { ...rest, id } : [],
    );
  const around = { requirements: [...inherited.requirements.values()], hints: [...inherited.hints.values()] };
  const tool = fingerprintOf(normaliser.of([{ ...step, in: sinks, out: undefined }, around]));
  return { tool, files: normaliser.files };
}

/** Which data and values go to which input. */
export function wiringOf(inputs: ReadonlyMap<string, CwlValue>): number {
  const textOf = (constant: unknown): string =>
    JSON.stringify(constant ?? null, (_, part) => (isRecord(part) && isReference(part.location) ? "file" : part));
  const sources = [...inputs].map(([name, value]) => [
    name,
    leavesOf([value]).map((leaf) => ("datum" in leaf ? leaf.datum : [leaf.input, textOf(leaf.constant)])),
  ]);
  return fingerprintOf(Object.fromEntries(sources));
}
