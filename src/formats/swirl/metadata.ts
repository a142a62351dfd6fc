// The metadata of a workflow instance.
import { posix } from "node:path";
import { Document, isScalar } from "yaml";
import { shellWord } from "../../common/shell.js";
import { distinct } from "../../support/collections.js";
import { placeOf, writtenAt } from "../../workflow/gather.js";
import { type Instance, type InstanceDatum, type InstanceStep, type Ports, portsOf } from "../../workflow/instance.js";
import type { MetadataFields } from "./metadata-schema.js";
import { KEEP_WORD, PLACE_WORDS } from "./metadata-words.js";

type StepFields = NonNullable<MetadataFields["steps"]>[string];

type Argument = NonNullable<StepFields["arguments"]>[number];

function literal(word: string): string {
  return word === "OUT_DIR" ? "'OUT_DIR'" : shellWord(word);
}

/** The command, with whatever puts its files in their places before it and keeps its results after it. */
function commandLine(
  step: InstanceStep,
  inputs: readonly InstanceDatum[],
  outputs: readonly InstanceDatum[],
  ports: Ports,
): Argument[] {
  const isFile = (datum: InstanceDatum): boolean => datum.type !== "stdout" && !step.cwl;
  const text = (...words: string[]): Argument[] => words.map((value) => ({ value }));
  const moved = inputs.filter(
    (datum) => isFile(datum) && placeOf(datum) !== posix.basename(datum.path ?? placeOf(datum)),
  );
  const folders = distinct([...moved.map(placeOf), ...outputs.filter(isFile).map(writtenAt)].map(posix.dirname)).filter(
    (path) => path !== ".",
  );
  const isUpdated = (datum: InstanceDatum): boolean => outputs.some((output) => writtenAt(output) === placeOf(datum));
  const streams = [
    ["<", step.stdin],
    [">", step.stdout],
    ["2>", step.stderr],
  ] as const;
  const kept = outputs.filter((datum) => datum.keep && ports.consumers.has(datum.port));
  return [
    ...(folders.length > 0 ? text(PLACE_WORDS.folders, ...folders.map(literal), "&&") : []),
    ...moved.flatMap((datum) => [
      ...text(isUpdated(datum) ? PLACE_WORDS.copy : PLACE_WORDS.link),
      { valueFrom: datum.port },
      ...text(literal(`./${placeOf(datum)}`), "&&"),
    ]),
    ...text(step.command ?? "", ...(step.arguments ?? []).map(literal)),
    // A step that gathers a text prints it again.
    ...(step.pinned && outputs.some(({ type }) => type === "stdout")
      ? [...text("&& printf '%s\\n'"), { valueFrom: step.inputs[0] }]
      : []),
    ...streams.flatMap(([operator, file]) => (file === undefined ? [] : text(`${operator} ${literal(file)}`))),
    ...(kept.length > 0 ? text(KEEP_WORD, ...kept.map((datum) => literal(writtenAt(datum))), "OUT_DIR") : []),
  ];
}

function stepFields(step: InstanceStep, ports: Ports): StepFields {
  const [inputs, outputs] = [step.inputs, step.outputs].map((ids) =>
    distinct(ids).flatMap((port) => ports.data.get(port) ?? []),
  );
  const entries = outputs.map((datum) => {
    // The format has room for one datum on a port, so any others go under keys of their own.
    const key = ports.data.get(datum.port)?.[0] === datum ? datum.port : `${datum.port}__${datum.id}`;
    const glob = datum.type === "stdout" ? undefined : writtenAt(datum).replace(/[*?[]/g, "[$&]");
    return [key, { dataName: datum.id, glob }] as const;
  });
  const { cores, memory, retries, timeout, shell } = step;
  const [first, ...words] = step.command === undefined ? [] : commandLine(step, inputs, outputs, ports);
  return {
    displayName: step.name ?? step.id,
    command: first && "value" in first ? first.value : undefined,
    arguments: words.length > 0 ? words : undefined,
    outputs: entries.length > 0 ? Object.fromEntries(entries) : undefined,
    ...{ cores, memory, retries, timeout, shell },
    cwl: step.cwl as StepFields["cwl"],
  };
}

/** A location is this machine unless it says how to connect: a host that a workflow merely names is where it once ran. */
export function metadataOf(instance: Instance): MetadataFields {
  const ports = portsOf(instance);
  const dependencies = instance.data.map((datum) => {
    const { id, name = id, path = name, type = "file", locations, size, optional, role, names } = datum;
    // swirlc cannot run CWL, so its metadata may as well say more.
    const named = instance.cwlDocument !== undefined && names && { names: [...names] };
    if (role === "value") return [id, { type: "string", value: "", ...named }] as const;
    const isNamedText =
      type === "stdout" && name !== id && !locations?.length && (datum.keep || !ports.consumers.has(datum.port));
    const value = locations?.length && path !== "" ? path : undefined;
    const extras = { ...(optional && { optional }), ...(isNamedText && { fileName: writtenAt(datum) }), ...named };
    return [id, { type, value, size, ...extras, ...(role === "token" && { token: true }) }] as const;
  });
  return {
    version: "v1.0",
    ...(instance.cwlDocument !== undefined && { named: true }),
    steps: Object.fromEntries(instance.steps.map((step) => [step.id, stepFields(step, ports)])),
    locations: Object.fromEntries(
      instance.locations.map(({ id, connection }) => [id, connection ?? { hostname: "127.0.0.1" }]),
    ),
    dependencies: Object.fromEntries(dependencies),
  };
}

/** Sizes and tokens go in comments, because swirlc refuses a field that it does not know. */
export function printMetadata(fields: MetadataFields): string {
  // Quoted so that YAML 1.1 readers, such as Python's, see the same strings.
  const document = new Document(undefined, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  const dependencies = Object.entries(fields.dependencies ?? {}).map(([datum, { size, token, ...entry }]) => {
    const type = document.createNode(entry.type);
    if (size !== undefined && isScalar(type)) type.comment = ` ${Math.round(size)} bytes${token ? ", a token" : ""}`;
    return [datum, { ...entry, type }] as const;
  });
  document.contents = document.createNode({ ...fields, dependencies: new Map(dependencies) });
  return document.toString({ lineWidth: 0 });
}
