// A datum never changes, so a step that updates its inputs in place makes new versions of them.
import { type CwlTask, outputName } from "./expand.js";
import { renamed } from "./values.js";

export interface VersionedTask extends CwlTask {
  /** The data that it updates, each with the name of its new version. */
  readonly updates: ReadonlyMap<string, string>;
  readonly followsUpdate: boolean;
}

/** Steps after an update read the new version. `tasks` must have sources before their readers. */
export function withVersions(tasks: readonly CwlTask[]): VersionedTask[] {
  /** By datum, the updates that have happened by the time it is made. */
  const known = new Map<string, ReadonlyMap<string, string>>();
  return tasks.map((task) => {
    const updated = new Map<string, string>();
    const note = (datum: string): string => {
      for (const [old, version] of known.get(datum) ?? []) updated.set(old, version);
      return datum;
    };
    for (const value of task.inputs.values()) renamed(value, note);
    const updates = new Map<string, string>();
    const newest = (datum: string): string => {
      const version = updated.get(datum);
      if (version !== undefined) return newest(version);
      if (task.updatesInPlace) updates.set(datum, outputName(task.title, `updated ${datum}`));
      return datum;
    };
    const inputs = new Map([...task.inputs].map(([name, value]) => [name, renamed(value, newest)]));
    for (const [old, version] of updates) updated.set(old, version);
    if (updated.size > 0) for (const output of task.outputs) known.set(outputName(task.title, output), updated);
    return { ...task, inputs, updates, followsUpdate: updated.size > updates.size };
  });
}
