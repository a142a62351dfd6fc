// What each step runs, kept as fingerprints so that `diff` can tell a change without a system holding the texts.
import type { Definitions } from "../calculus/syntax/terms.js";
import { fingerprintOf } from "../support/fingerprint.js";
import type { InstanceStep } from "./instance.js";

export type HowItRuns = Pick<
  InstanceStep,
  "command" | "arguments" | "stdin" | "stdout" | "stderr" | "shell" | "definition"
>;

function commandOf({ command, arguments: words, stdin, stdout, stderr, shell, definition }: HowItRuns): number {
  if (definition?.tool !== undefined || (command === undefined && !words?.length)) return 0;
  // A file of the tool counts by its content, wherever the workflow has been checked out.
  const text = definition?.files?.reduce(
    (rest, file) => rest.replace(`'${file}'`, "").replace(file, ""),
    command ?? "",
  );
  return fingerprintOf([text ?? command, words ?? [], stdin, stdout, stderr, shell]);
}

export function definitionsOf(ids: readonly string[], steps: readonly HowItRuns[], documents: string[]): Definitions {
  const column = (of: (step: HowItRuns) => number | undefined): Float64Array => {
    let values = new Float64Array(0);
    steps.forEach((step, index) => {
      const value = of(step);
      if (!value) return;
      if (values.length === 0) values = new Float64Array(steps.length);
      values[index] = value;
    });
    return values;
  };
  const files = new Map<number, readonly string[]>();
  steps.forEach(({ definition }, index) => {
    if (definition?.files?.length) files.set(index, definition.files);
  });
  return {
    ...{ steps: ids, files, documents, commands: column(commandOf) },
    tools: column(({ definition }) => definition?.tool),
    wirings: column(({ definition }) => definition?.wiring),
  };
}
