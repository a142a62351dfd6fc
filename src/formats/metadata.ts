// The metadata of a workflow instance.
import { Document, isScalar } from "yaml";
import { shellWord } from "../runtime/shell.js";
import {
  distinct,
  type Instance,
  type InstanceDatum,
  type InstanceStep,
  type Ports,
  portsOf,
} from "../workflow/instance.js";
import type { MetadataFields } from "./metadata-schema.js";

type StepFields = NonNullable<MetadataFields["steps"]>[string];

function globOf({ id, name = id }: InstanceDatum): string {
  return (name.split("/").findLast(Boolean) ?? id).replace(/[*?[]/g, "[$&]");
}

function stepFields(step: InstanceStep, ports: Ports): StepFields {
  // The format has room for one datum on a port, so any others go under keys of their own.
  const outputs = distinct(step.outputs).flatMap((port) =>
    (ports.data.get(port) ?? []).map((datum, i) => {
      const source = datum.type === "stdout" ? {} : { glob: globOf(datum) };
      return [i === 0 ? port : `${port}__${datum.id}`, { dataName: datum.id, ...source }] as const;
    }),
  );
  const words = step.arguments?.map((word) => ({ value: word === "OUT_DIR" ? "'OUT_DIR'" : shellWord(word) }));
  return {
    displayName: step.name ?? step.id,
    command: step.command,
    arguments: words?.length ? words : undefined,
    outputs: outputs.length > 0 ? Object.fromEntries(outputs) : undefined,
  };
}

/** Every location is this machine: a host that a workflow names is a record of where it once ran. */
export function metadataOf(instance: Instance): MetadataFields {
  const ports = portsOf(instance);
  const dependencies = instance.data.map(({ id, name = id, type = "file", locations, size }) => {
    return [id, { type, value: locations?.length ? name : undefined, size }] as const;
  });
  return {
    version: "v1.0",
    steps: Object.fromEntries(instance.steps.map((step) => [step.id, stepFields(step, ports)])),
    locations: Object.fromEntries(instance.locations.map(({ id }) => [id, { hostname: "127.0.0.1" }])),
    dependencies: Object.fromEntries(dependencies),
  };
}

/** Sizes go in comments, because swirlc refuses a field that it does not know. */
export function printMetadata(fields: MetadataFields): string {
  // Quoted so that YAML 1.1 readers, such as Python's, see the same strings.
  const document = new Document(undefined, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  const dependencies = Object.entries(fields.dependencies ?? {}).map(([datum, { size, ...entry }]) => {
    const type = document.createNode(entry.type);
    if (size !== undefined && isScalar(type)) type.comment = ` ${Math.round(size)} bytes`;
    return [datum, { ...entry, type }] as const;
  });
  document.contents = document.createNode({ ...fields, dependencies: new Map(dependencies) });
  return document.toString({ lineWidth: 0 });
}
