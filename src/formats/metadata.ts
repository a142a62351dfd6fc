// swirlc's metadata v1.0 for a workflow instance.
import { stringify } from "yaml";
import { distinct, type Instance, type InstanceDatum, portsOf } from "../workflow/instance.js";
import { shellWord } from "./shell.js";

const FIRST_PORT = 21000;

function globOf({ id, name = id }: InstanceDatum): string {
  return (name.split("/").findLast(Boolean) ?? id).replace(/[*?[]/g, "[$&]");
}

/** Every location is this machine: a host that a workflow names is a record of where it once ran. */
export function metadataOf(instance: Instance): string {
  const ports = portsOf(instance);
  const steps = instance.steps.map((step) => {
    // The format has room for one datum on a port, so any others go under keys of their own.
    const outputs = distinct(step.outputs).flatMap((port) =>
      (ports.data.get(port) ?? []).map(
        (datum, i) => [i === 0 ? port : `${port}__${datum.id}`, { dataName: datum.id, glob: globOf(datum) }] as const,
      ),
    );
    const words = step.arguments?.map((word) => ({ value: shellWord(word) }));
    const entry = {
      displayName: step.name ?? step.id,
      command: step.command,
      arguments: words?.length ? words : undefined,
      outputs: outputs.length > 0 ? new Map(outputs) : undefined,
    };
    return [step.id, entry] as const;
  });
  const metadata = {
    version: "v1.0",
    steps: new Map(steps),
    locations: new Map(instance.locations.map(({ id }, i) => [id, { hostname: "127.0.0.1", port: FIRST_PORT + i }])),
    dependencies: new Map(
      instance.data.map(({ id, name = id, locations }) => [
        id,
        { type: "file", value: locations?.length ? name : undefined },
      ]),
    ),
  };
  // Quoted so that YAML 1.1 readers, such as Python's, see the same strings.
  return stringify(metadata, { lineWidth: 0, aliasDuplicateObjects: false, compat: "yaml-1.1" });
}
