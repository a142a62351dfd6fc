// Pegasus replaces `${NAME}` with that variable of the environment, anywhere in a workflow or a catalog.
import type { Source } from "../../support/errors.js";
import type { ReaderContext } from "../context.js";
import { type Document, isRecord, readDocument } from "../text/document.js";

/** In place of the braces while a file is parsed, since `[${X}]` is no YAML. Both are private-use characters. */
const [OPEN, CLOSE] = ["\ue000", "\ue001"];
const MASKED = new RegExp(`\\$${OPEN}(\\w+)${CLOSE}`, "g");
const VARIABLE = /(\\?)\$\{(\w+)\}/g;

/** In a path, `${PWD}` is left for the one who looks for the file. */
export function expanded(text: string, { environment, account }: ReaderContext, isPath = false): string {
  if (!text.includes("${")) return text;
  return text.replace(VARIABLE, (whole, backslash: string, name: string) => {
    if (backslash) return whole.slice(1);
    if (isPath && name === "PWD") return whole;
    const names = Object.keys(environment);
    // As in Pegasus, the case of a name does not matter.
    const found =
      names.find((candidate) => candidate === name) ??
      names.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
    if (found === undefined) account.note("these variables are not set, and stay as they are written", whole);
    return environment[found ?? ""] ?? whole;
  });
}

export function isPegasusYaml({ text }: Source): boolean {
  return /^["']?(pegasus|jobs)["']?\s*:/m.test(text);
}

export function readWithVariables(source: Source): Document {
  return readDocument(source, source.text.replace(VARIABLE, `$1$$${OPEN}$2${CLOSE}`));
}

export function withVariablesExpanded(document: Document, context: ReaderContext): Document {
  const unmasked = (text: string): string => text.replace(MASKED, (_, name: string) => `\${${name}}`);
  const visit = (value: unknown, key: string): unknown => {
    if (typeof value === "string") return expanded(unmasked(value), context, key === "pfn");
    if (Array.isArray(value)) return value.map((item) => visit(item, key));
    // A site's folders are not used, so variables in them need not be set.
    if (!isRecord(value) || key === "directories") return value;
    return Object.fromEntries(Object.entries(value).map(([field, inner]) => [unmasked(field), visit(inner, field)]));
  };
  return { ...document, value: visit(document.value, "") };
}
