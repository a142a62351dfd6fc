import { isName } from "../calculus/syntax/terms.js";
import { type ErrorCode, type Position, SwirlError } from "../support/errors.js";
import { NameTable } from "../support/names.js";
import { enterPhase } from "../support/room.js";
import { IntList, NONE } from "../support/rows.js";
import type { Instance } from "./instance.js";
import { type Outline, outlineOf } from "./outline.js";
import { type Wiring, wiringOf } from "./wiring.js";

export type Path = readonly (string | number)[];
/** Finds a part of an instance in the file that it came from. */
export type Locate = (path: Path) => Position | undefined;

const MAX_NAMED = 12;

/** Whether the steps can be put in an order in which each comes after all that it reads from. */
function isAcyclic({ inputs, outputs, producers, consumers }: Wiring): boolean {
  const unwritten = new Int32Array(producers.length);
  const waiting = new Int32Array(inputs.length);
  for (let port = 0; port < producers.length; port++) {
    unwritten[port] = producers.sizeOf(port);
    if (unwritten[port] > 0)
      for (let i = consumers.start[port]; i < consumers.start[port + 1]; i++) waiting[consumers.cells[i]]++;
  }
  const ordered = new IntList(inputs.length);
  for (let step = 0; step < inputs.length; step++) if (waiting[step] === 0) ordered.push(step);
  for (let index = 0; index < ordered.length; index++) {
    for (const port of outputs.at(ordered.cells[index])) {
      if (--unwritten[port] > 0) continue;
      for (const step of consumers.at(port)) if (--waiting[step] === 0) ordered.push(step);
    }
  }
  return ordered.length === inputs.length;
}

/** Some cycle, with each step before the one that reads from it. There must be one. */
function findCycle({ inputs, producers }: Wiring): number[] {
  const isFinished = new Uint8Array(inputs.length);
  const depths = new Int32Array(inputs.length).fill(NONE);
  const trail: { step: number; parents: number[] }[] = [];
  const enter = (step: number): void => {
    const parents = [...new Set(inputs.at(step).flatMap((port) => producers.at(port)))];
    depths[step] = trail.push({ step, parents }) - 1;
  };
  for (let root = 0; ; root++) {
    if (!isFinished[root]) enter(root);
    while (trail.length > 0) {
      const { step, parents } = trail[trail.length - 1];
      const parent = parents.pop();
      if (parent === undefined) {
        isFinished[step] = 1;
        trail.pop();
      } else if (depths[parent] === NONE) enter(parent);
      else if (!isFinished[parent])
        return [parent].concat(
          trail
            .slice(depths[parent] + 1)
            .map((at) => at.step)
            .reverse(),
        );
    }
  }
}

/** Throws a {@link SwirlError} unless the instance is an acyclic workflow in which every name is known. */
export function checkedWiring(instance: Instance, locate: Locate = () => undefined): Wiring {
  enterPhase("validating");
  const fail = (code: ErrorCode, message: string, ...path: Path): never => {
    throw new SwirlError(code, message, locate(path));
  };
  const failAtName = (name: string, ...path: Path): never =>
    fail(
      "schema",
      `${JSON.stringify(name)} is not a SWIRL name: use letters, digits and _, and put the real name in "name"`,
      ...path,
    );
  const { steps, data } = instance;
  const [locations] = (["locations", "steps", "data"] as const).map((list) => {
    const ids = new NameTable();
    instance[list].forEach(({ id }, index) => {
      if (!isName(id)) failAtName(id, list, index, "id");
      if (!ids.add(id)) fail("duplicate-name", `${id} appears twice in ${list}`, list, index, "id");
    });
    return ids;
  });
  if (locations.keys.length === 0) fail("schema", "a workflow needs at least one location", "locations");
  let hasUnknownName = false;
  const wiring = wiringOf(instance, () => {
    hasUnknownName = true;
  });
  const checkLocations = (names: readonly string[], ...path: Path): void => {
    const index = names.findIndex((name) => locations.find(name) === NONE);
    if (index >= 0) fail("unknown-name", `location ${names[index]} is not declared`, ...path, "locations", index);
  };
  steps.forEach((step, index) => {
    if (step.locations.length === 0) fail("schema", `step ${step.id} has no location`, "steps", index, "locations");
    if (!hasUnknownName) return;
    checkLocations(step.locations, "steps", index);
    const empty = step.inputs.findIndex((port) => wiring.ports.find(port) === NONE);
    if (empty >= 0) fail("unknown-name", `port ${step.inputs[empty]} holds no datum`, "steps", index, "inputs", empty);
  });
  data.forEach(({ id, port, locations: homes = [] }, index) => {
    if (!isName(port)) failAtName(port, "data", index, "port");
    if (hasUnknownName) checkLocations(homes, "data", index);
    const producer = wiring.producers.firstOf(wiring.portOf[index]);
    if (producer !== NONE && homes.length > 0)
      fail("schema", `datum ${id} has starting locations, but step ${steps[producer].id} produces it`, "data", index);
    if (producer === NONE && homes.length === 0)
      fail("schema", `no step produces datum ${id}, so it needs "locations" to start on`, "data", index);
  });
  refuseCycle(wiring, (step) => steps[step].name ?? steps[step].id, locate);
  return wiring;
}

export function refuseCycle(wiring: Wiring, nameOf: (step: number) => string, locate: Locate): void {
  if (isAcyclic(wiring)) return;
  const cycle = findCycle(wiring);
  const names = [...cycle, cycle[0]].map(nameOf);
  if (names.length > MAX_NAMED)
    names.splice(MAX_NAMED - 2, names.length - MAX_NAMED, `(${names.length - MAX_NAMED} more)`);
  throw new SwirlError("cycle", `the workflow has a cycle: ${names.join(" -> ")}`, locate(["steps", cycle[0]]));
}

const outlines = new WeakMap<Instance, () => Outline>();

/** For a reader that has checked the instance in its own way. */
export function withOutline(instance: Instance, outline: () => Outline): Instance {
  outlines.set(instance, outline);
  return instance;
}

/** As `checkedWiring`, for a reader. */
export function validate(instance: Instance, locate?: Locate): Instance {
  const wiring = checkedWiring(instance, locate);
  return withOutline(instance, () => outlineOf(instance, wiring));
}

/** For an instance that no caller has had the chance to change since it was read. */
export function outlineAsRead(instance: Instance): Outline {
  return outlines.get(instance)?.() ?? outlineOf(instance, checkedWiring(instance));
}
