// Which outputs are results, and under which folder of the outdir each goes.
import { normalize } from "node:path";
import type { OutputPlan, StepPlan } from "../runtime/plan.js";
import { append, groupBy } from "../support/collections.js";

/** By datum, for each result: whether it needs a folder of its own, because another result has the same name. */
export function resultsOf(steps: readonly StepPlan[], kept: ReadonlySet<string>): Map<string, boolean> {
  const readers = new Map<string, StepPlan[]>();
  for (const step of steps) for (const datum of step.inputs) append(readers, datum, step);
  const isWanted = ({ datum }: OutputPlan): boolean => !readers.has(datum) || kept.has(datum);
  // Of a file that steps update in turn, the last version is the result.
  const isSuperseded = ({ datum, glob }: OutputPlan): boolean =>
    (readers.get(datum) ?? []).some(({ outputs }) => outputs.some((next) => next.glob === glob && isWanted(next)));
  const results = steps
    .flatMap(({ cwl, outputs }) => (cwl ? [] : outputs))
    .filter((output) => isWanted(output) && !isSuperseded(output));
  const nameOf = ({ glob }: OutputPlan): string | undefined => glob && normalize(glob);
  const namesakes = groupBy(results, nameOf);
  return new Map(
    results.map((output) => [output.datum, !!output.glob && (namesakes.get(nameOf(output))?.length ?? 0) > 1]),
  );
}
