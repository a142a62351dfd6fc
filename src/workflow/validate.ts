import { type ErrorCode, type Position, SwirlError } from "../support/errors.js";
import { isName } from "../syntax/terms.js";
import { type Instance, type InstanceStep, type Ports, parentsOf, portsOf } from "./instance.js";

export type Path = readonly (string | number)[];
/** Finds a part of an instance in the file that it came from. */
export type Locate = (path: Path) => Position | undefined;

const MAX_NAMED = 12;

/** Some cycle, with each step before the one that reads from it. */
function findCycle(steps: readonly InstanceStep[], ports: Ports): InstanceStep[] | undefined {
  const finished = new Set<InstanceStep>();
  const depths = new Map<InstanceStep, number>();
  const trail: { step: InstanceStep; parents: InstanceStep[] }[] = [];
  const enter = (step: InstanceStep): void => {
    depths.set(step, trail.push({ step, parents: [...parentsOf(step, ports)] }) - 1);
  };
  for (const root of steps) {
    if (!finished.has(root)) enter(root);
    while (trail.length > 0) {
      const { step, parents } = trail[trail.length - 1];
      const parent = parents.pop();
      if (!parent) {
        finished.add(step);
        trail.pop();
      } else if (!depths.has(parent)) enter(parent);
      else if (!finished.has(parent))
        return [
          parent,
          ...trail
            .slice((depths.get(parent) ?? 0) + 1)
            .map((at) => at.step)
            .reverse(),
        ];
    }
  }
  return undefined;
}

const valid = new WeakSet<Instance>();

/** Throws a {@link SwirlError} unless the instance is an acyclic workflow in which every name is known. */
export function validate(instance: Instance, locate: Locate = () => undefined): Instance {
  if (valid.has(instance)) return instance;
  const fail = (code: ErrorCode, message: string, ...path: Path): never => {
    throw new SwirlError(code, message, locate(path));
  };
  const checkName = (name: string, ...path: Path): void => {
    if (isName(name)) return;
    fail(
      "schema",
      `${JSON.stringify(name)} is not a SWIRL name: use letters, digits and _, and put the real name in "name"`,
      ...path,
    );
  };
  const [locations] = (["locations", "steps", "data"] as const).map((list) => {
    const ids = new Set<string>();
    for (const [index, { id }] of instance[list].entries()) {
      checkName(id, list, index, "id");
      if (ids.size === ids.add(id).size) fail("duplicate-name", `${id} appears twice in ${list}`, list, index, "id");
    }
    return ids;
  });
  if (locations.size === 0) fail("schema", "a workflow needs at least one location", "locations");
  const checkLocations = (names: readonly string[], ...path: Path): void => {
    const index = names.findIndex((name) => !locations.has(name));
    if (index >= 0) fail("unknown-name", `location ${names[index]} is not declared`, ...path, "locations", index);
  };
  const ports = portsOf(instance);
  for (const [index, step] of instance.steps.entries()) {
    if (step.locations.length === 0) fail("schema", `step ${step.id} has no location`, "steps", index, "locations");
    checkLocations(step.locations, "steps", index);
    const empty = step.inputs.findIndex((port) => !ports.data.has(port));
    if (empty >= 0) fail("unknown-name", `port ${step.inputs[empty]} holds no datum`, "steps", index, "inputs", empty);
  }
  for (const [index, { id, port, locations: homes = [] }] of instance.data.entries()) {
    checkName(port, "data", index, "port");
    checkLocations(homes, "data", index);
    const [producer] = ports.producers.get(port) ?? [];
    if (producer && homes.length > 0)
      fail("schema", `datum ${id} has starting locations, but step ${producer.id} produces it`, "data", index);
    if (!producer && homes.length === 0)
      fail("schema", `no step produces datum ${id}, so it needs "locations" to start on`, "data", index);
  }
  const cycle = findCycle(instance.steps, ports);
  if (cycle) {
    const names = [...cycle, cycle[0]].map((step) => step.name ?? step.id);
    if (names.length > MAX_NAMED)
      names.splice(MAX_NAMED - 2, names.length - MAX_NAMED, `(${names.length - MAX_NAMED} more)`);
    fail("cycle", `the workflow has a cycle: ${names.join(" -> ")}`, "steps", instance.steps.indexOf(cycle[0]));
  }
  valid.add(instance);
  return instance;
}
