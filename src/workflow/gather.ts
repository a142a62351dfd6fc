// Brings the results of a workflow to one location.
import { type Instance, type InstanceDatum, type InstanceStep, portsOf } from "./instance.js";
import { Namer } from "./names.js";
import { PORT_PREFIX } from "./tasks.js";

/** The name of what gathers the results. */
export const GATHERER = "outputs";

/** Where a step expects a datum in its folder. Of an absolute path or a URL, only the last part can be honoured. */
export function placeOf({ id, name = id }: InstanceDatum): string {
  const parts = name.split("/");
  return parts.every((part) => part !== "" && part !== "..")
    ? name
    : (parts.findLast((part) => /[^.]/.test(part)) ?? id);
}

export function writtenAt(datum: InstanceDatum): string {
  return (datum.locations?.length ? undefined : datum.path) ?? placeOf(datum);
}

/** A workflow with no step of its own for this gets one for each port with results, which passes them on as they are. */
export function gatheredOn(instance: Instance, location: string): Instance {
  const locations = [location];
  if (instance.steps.some(({ pinned }) => pinned))
    return { ...instance, steps: instance.steps.map((step) => (step.pinned ? { ...step, locations } : step)) };
  const { producers, consumers, data: onPort } = portsOf(instance);
  const stepIds = new Namer(instance.steps.map(({ id }) => id));
  const dataIds = new Namer(instance.data.map(({ id }) => id));
  const ports = new Namer([...onPort.keys()]);
  const steps: InstanceStep[] = [...instance.steps];
  const data = instance.data.map((datum) => (datum.keep ? { ...datum, keep: false } : datum));
  for (const [input, all] of onPort) {
    const results = all.filter(({ role, keep }) => role !== "token" && (keep || !consumers.has(input)));
    if (results.length === 0 || !producers.has(input)) continue;
    const copies = results.map((result): InstanceDatum => {
      const name = `${GATHERER}/${result.name ?? result.id}`;
      const id = dataIds.fresh(name);
      const { type, size, optional } = result;
      return { id, name, port: ports.fresh(PORT_PREFIX + id), type, size, optional, path: writtenAt(result) };
    });
    const [{ name }] = copies as { name: string }[];
    const outputs = copies.map(({ port }) => port);
    steps.push({
      id: stepIds.fresh(name),
      name,
      names: [GATHERER],
      inputs: [input],
      outputs,
      locations,
      pinned: true,
      command: "true",
    });
    for (const copy of copies) data.push(copy);
  }
  return { ...instance, steps, data };
}
