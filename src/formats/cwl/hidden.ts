// The names of what is inside a step that stays whole, or inside a scatter with no items.
import type { Hidden } from "../../workflow/instance.js";
import { listOf } from "../context.js";
import type { Loader, Part } from "./documents.js";
import { loopOf } from "./loops.js";

const MAX_DEPTH = 50;
const MAX_NAMES = 100_000;

/** `running` are the fields of the step as it is handed to cwltool. Undefined if it hides nothing. */
export function hiddenIn(
  loader: Loader,
  title: string,
  step: Part,
  running: Record<string, unknown>,
): Hidden | undefined {
  if (running.run !== step.fields.run) return undefined;
  const hidden = { steps: [] as string[], data: [] as string[] };
  const visit = (name: string, current: Part, isScattered: boolean, depth: number): void => {
    const each = name + (isScattered ? "[]" : "") + (loopOf(current) ? "[]" : "");
    if (each !== name || depth > 0) {
      hidden.steps.push(each);
      hidden.data.push(...current.list("out", "").map(({ id }) => `${each}/${id}`));
    }
    const process = loader.run(current);
    if (process.fields.class !== "Workflow" || depth > MAX_DEPTH || hidden.steps.length > MAX_NAMES) return;
    for (const inner of process.list("steps", "run"))
      visit(`${each}/${inner.id}`, inner, listOf(inner.fields.scatter).length > 0, depth + 1);
  };
  visit(title, step, running.scatter !== undefined, 0);
  return hidden.steps.length > 0 ? hidden : undefined;
}
