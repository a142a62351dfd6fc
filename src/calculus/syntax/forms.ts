// One workflow has several systems. The one that users get is the one that runs, and it knows how to make the others.
import type { System } from "./terms.js";

export interface Forms<T = System> {
  /** Shows what a run keeps inside one step, for every job if none was given. Properties are checked on it. */
  readonly detailed: () => T;
  /** The same for the job of a run, which is the empty job if none was given. */
  readonly detailedRun: () => T;
  /** As releases up to 0.1.0 read the workflow. What they stored numbers the actions of this one. */
  readonly earlier: () => T;
  /** Why it cannot be run, if it cannot. */
  readonly obstacle?: string;
}

export type Form = Exclude<keyof Forms, "obstacle">;

const known = new WeakMap<System, Forms>();
const earlierForms = new WeakSet<System>();

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

export function mapForms<From, To>(forms: Forms<From>, change: (form: From) => To): Forms<To> {
  const [detailed, detailedRun, earlier] = [forms.detailed, forms.detailedRun, forms.earlier].map((make) =>
    once(() => change(make())),
  );
  return { detailed, detailedRun, earlier, obstacle: forms.obstacle };
}

export function withForms(system: System, forms: Forms | undefined): System {
  if (forms) known.set(system, forms);
  return system;
}

export function formsOf(system: System): Forms | undefined {
  return known.get(system);
}

/** A system that comes from no workflow is all of its own forms. */
export function inForm(system: System, form: Form | undefined): System {
  const found = (form && known.get(system)?.[form]()) ?? system;
  if (form === "earlier" && found !== system) earlierForms.add(found);
  return found;
}

export function isEarlierForm(system: System): boolean {
  return earlierForms.has(system);
}

/** The forms that stored evidence can be about, the likeliest first. Undefined is the system itself. */
export function formsFor(system: System, isProperty: boolean): (Form | undefined)[] {
  if (!known.has(system)) return [undefined];
  return isProperty ? ["detailed", "detailedRun", "earlier"] : [undefined, "detailed", "earlier"];
}
