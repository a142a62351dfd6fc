// Slightly smaller systems and workflows of the same class, boldest change first.

import {
  type Action,
  actionKey,
  actionsOf,
  type Item,
  mapActions,
  type System,
  withoutActions,
} from "../calculus/syntax/terms.js";
import { wellFormed } from "../calculus/syntax/wellformed.js";
import { groupBy } from "../support/collections.js";
import { SwirlError } from "../support/errors.js";
import type { Instance, InstanceStep } from "../workflow/instance.js";
import { validate } from "../workflow/validate.js";

function legal<T>(candidates: readonly T[], check: (candidate: T) => T): T[] {
  return candidates.flatMap((candidate) => {
    try {
      return [check(candidate)];
    } catch (error) {
      if (error instanceof SwirlError) return [];
      throw error;
    }
  });
}

export function smallerSystems(system: System): System[] {
  const actions = actionsOf(system);
  const numbers = [...actions.keys()];
  const partnersOf = (action: Action): string =>
    actionKey(action.kind === "send" ? { ...action, kind: "recv" } : action);
  const groups = [...groupBy(numbers, (number) => partnersOf(actions[number])).values()];
  const pairs = groups.flatMap((group) =>
    group.flatMap((a) => group.filter((b) => a < b && actions[a].kind !== actions[b].kind).map((b) => [a, b])),
  );
  const shorter = [...groups, ...pairs, ...numbers.map((number) => [number])].map((dropped) =>
    withoutActions(system, new Set(dropped)),
  );
  const without = (items: readonly Item[], item: Item): Item[] => items.filter(({ datum }) => datum !== item.datum);
  const execs = new Map(actions.flatMap((action) => (action.kind === "exec" ? [[action.step, action]] : [])));
  const simpler = [...execs.values()].flatMap(({ step, inputs, outputs, mapping }) =>
    [
      ...inputs.map((item) => ({ inputs: without(inputs, item) })),
      ...outputs.map((item) => ({ outputs: without(outputs, item) })),
      ...mapping.map((name) => ({ mapping: mapping.filter((other) => other !== name) })),
    ].map((change) =>
      mapActions(system, (action) =>
        action.kind === "exec" && action.step === step ? { ...action, ...change } : action,
      ),
    ),
  );
  const emptier = system.locations.flatMap((location, index) => [
    { locations: system.locations.toSpliced(index, 1) },
    ...location.data.map((item) => ({
      locations: system.locations.with(index, { ...location, data: without(location.data, item) }),
    })),
  ]);
  return legal([...shorter, ...emptier, ...simpler], wellFormed);
}

export function smallerInstances(instance: Instance): Instance[] {
  const { steps, data, locations } = instance;
  /** Whatever a removal leaves without a source goes with it. */
  const tidied = (changed: Instance): Instance => {
    const kept = changed.data.filter(
      ({ port, locations: homes }) => homes?.length || changed.steps.some(({ outputs }) => outputs.includes(port)),
    );
    const held = (ports: readonly string[]): string[] =>
      ports.filter((port) => kept.some((datum) => datum.port === port));
    return {
      ...changed,
      data: kept,
      steps: changed.steps.map((step) => ({ ...step, inputs: held(step.inputs), outputs: held(step.outputs) })),
    };
  };
  const thinner = (step: InstanceStep): InstanceStep[] =>
    (["inputs", "outputs", "locations"] as const).flatMap((field) =>
      step[field].map((_, i) => ({ ...step, [field]: step[field].toSpliced(i, 1) })),
    );
  const changes: Partial<Instance>[] = [
    ...steps.map((_, index) => ({ steps: steps.toSpliced(index, 1) })),
    ...data.map((_, index) => ({ data: data.toSpliced(index, 1) })),
    ...steps.flatMap((step, index) => thinner(step).map((thinned) => ({ steps: steps.with(index, thinned) }))),
    ...locations.map((_, index) => ({ locations: locations.toSpliced(index, 1) })),
  ];
  return legal(
    changes.map((change) => tidied({ ...instance, ...change })),
    validate,
  );
}
