// Galaxy's Format 2.
import { dirname, resolve } from "node:path";
import { SwirlError } from "../../support/errors.js";
import type { Path } from "../../workflow/validate.js";
import { listOf, localPath, type ReaderContext } from "../context.js";
import { type Document, type Entry, entriesOf, isRecord, readDocument, valueAt } from "../text/document.js";
import { Known } from "../text/fields.js";
import { toolOf } from "./definition.js";
import type { Connection, GalaxyStep, GalaxyWorkflow, Link } from "./model.js";
import { ABOUT_A_STEP, ABOUT_A_WORKFLOW, nativeWorkflow } from "./native.js";

const INPUT_TYPES = /^(input|input_collection|parameter|\w+_input)$/;

const UNLABELLED = /^_unlabeled_(?:input|step)_(\d+)$/;
const ABOUT_AN_INPUT = `format optional default collection_type column_definitions fields restrictions suggestions
  restrictOnConnections min max validators multiple tag`;
const KNOWN = {
  workflow: new Known(ABOUT_A_WORKFLOW, "class id label name inputs outputs steps test_data $*"),
  steps: new Known(ABOUT_A_STEP, ABOUT_AN_INPUT, "id label name type tool_id in connect out outputs state run when"),
  "steps.in": new Known("id label source default"),
  outputs: new Known("id label doc type outputSource source"),
};

/** The sources that `$link` names anywhere in a tool's state. */
function linksIn(state: unknown): unknown[] {
  if (typeof state !== "object" || state === null) return [];
  return "$link" in state ? [state.$link] : Object.values(state).flatMap(linksIn);
}

function subworkflowOf(document: Document, path: Path, context: ReaderContext): GalaxyWorkflow {
  const run = valueAt(document, path);
  const reference = isRecord(run) ? (run["@import"] ?? run.$import) : run;
  if (reference === undefined) return anyWorkflow(document, context, path);
  const graph = listOf(valueAt(document, ["$graph"]));
  const index = graph.findIndex((entry) => isRecord(entry) && `#${entry.id}` === reference);
  if (index >= 0) return anyWorkflow(document, context, ["$graph", index]);
  const file = typeof reference === "string" && !reference.startsWith("#") ? localPath(reference) : undefined;
  if (file === undefined)
    throw new SwirlError(
      "unsupported-construct",
      `the subworkflow ${reference} is not on this machine`,
      document.locate(path),
    );
  const full = resolve(dirname(context.path), file);
  const imported = readDocument(context.read(full));
  context.account.noteRepeatedKeys(imported);
  return anyWorkflow(imported, { ...context, path: full });
}

function format2Workflow(document: Document, context: ReaderContext, path: Path): GalaxyWorkflow {
  const inputs = entriesOf(document, [...path, "inputs"], "type");
  const entries = [...inputs, ...entriesOf(document, [...path, "steps"], "tool_id")];
  const idOf = (index: number): string => entries[index].id ?? String(entries[index].fields.label ?? index);
  const aliases = new Map(
    entries.flatMap(({ fields }, index) => [
      [String(index), idOf(index)],
      [String(fields.label ?? idOf(index)), idOf(index)],
    ]),
  );
  for (const index of entries.keys()) aliases.set(UNLABELLED.exec(idOf(index))?.[1] ?? idOf(index), idOf(index));
  for (const index of entries.keys()) aliases.set(idOf(index), idOf(index));
  /** A label may itself hold a `/`, so the longest known one wins. */
  const linkOf = (source: unknown): Link => {
    const text = String(source);
    for (
      let cut = text.length;
      cut > 0;
      cut = Math.max(text.lastIndexOf("/", cut - 1), text.lastIndexOf("#", cut - 1))
    ) {
      const step = aliases.get(text.slice(0, cut));
      if (step !== undefined) return { step, output: text.slice(cut + 1) || "output" };
    }
    return { step: text, output: "output" };
  };
  const accountFor = (kind: keyof typeof KNOWN, { fields, path: at }: Omit<Entry, "id">): void =>
    context.account.rest(kind, fields, KNOWN[kind], (key) => document.locate([...at, key]));
  const steps = entries.map(({ fields, path: at }, index): GalaxyStep => {
    const declared = ["in", "connect"].flatMap((key) => entriesOf(document, [...at, key], "source"));
    accountFor("steps", entries[index]);
    for (const entry of declared) accountFor("steps.in", entry);
    const connections: Connection[] = [
      ...declared.flatMap(({ id, fields: outputFields }) =>
        listOf(outputFields.source).map((source) => ({ input: id ?? "", ...linkOf(source) })),
      ),
      ...linksIn([fields.state, fields.tool_state]).map((source) => ({ input: "", ...linkOf(source) })),
    ];
    const isInput = index < inputs.length || INPUT_TYPES.test(String(fields.type));
    const isSubworkflow =
      !isInput && fields.run !== undefined && !(isRecord(fields.run) && /Tool$/.test(String(fields.run.class)));
    return {
      id: idOf(index),
      number: UNLABELLED.exec(idOf(index))?.[1] ?? (/^\d+$/.test(idOf(index)) ? idOf(index) : String(index)),
      otherLabel: fields.label === undefined ? undefined : String(fields.label),
      label: entries[index].id ?? String(fields.label ?? fields.tool_id ?? index),
      type: isInput ? "input" : isSubworkflow ? "subworkflow" : String(fields.type ?? "tool"),
      isOptional: fields.optional === true,
      connections,
      tool: toolOf(fields),
      outputs: entriesOf(document, [...at, "out"], "type").flatMap(({ id }) => id ?? []),
      condition: fields.when === undefined || fields.when === null ? undefined : String(fields.when),
      subworkflow: isSubworkflow ? () => subworkflowOf(document, [...at, "run"], context) : undefined,
      position: () => document.locate(at),
    };
  });
  const outputs = entriesOf(document, [...path, "outputs"], "outputSource").flatMap((entry) => {
    const { id, fields, path: at } = entry;
    const source = fields.outputSource ?? fields.source;
    accountFor("outputs", entry);
    if (source === undefined || source === null) return [];
    const otherLabel = fields.label === undefined ? undefined : String(fields.label);
    return { label: id ?? otherLabel ?? "", otherLabel, link: linkOf(source), position: () => document.locate(at) };
  });
  const fields = valueAt(document, path) as Record<string, unknown>;
  const { label, name = label } = fields;
  accountFor("workflow", { fields, path });
  return { name: typeof name === "string" ? name : undefined, steps, outputs };
}

/** A workflow in either format. */
export function anyWorkflow(document: Document, context: ReaderContext, path: Path = []): GalaxyWorkflow {
  const value = valueAt(document, path);
  if (!isRecord(value)) throw new SwirlError("schema", "not a Galaxy workflow", document.locate(path));
  if (!Array.isArray(value.$graph)) {
    return "a_galaxy_workflow" in value
      ? nativeWorkflow(document, context.account, path)
      : format2Workflow(document, context, path);
  }
  const main = value.$graph.findIndex((entry) => isRecord(entry) && entry.id === (context.fragment ?? "main"));
  return anyWorkflow(document, context, [...path, "$graph", main]);
}
