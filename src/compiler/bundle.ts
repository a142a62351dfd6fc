// The files of a bundle. They depend on nothing but the system, the metadata and the inputs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { print } from "../calculus/syntax/print.js";
import type { System } from "../calculus/syntax/terms.js";
import { hasWildcard } from "../common/disk/glob.js";
import type { OutputFile } from "../common/disk/output-file.js";
import {
  BUNDLE_VERSION,
  type Deployment,
  FILES,
  filePathsOf,
  type LocationPlan,
  type Manifest,
  programPath,
  RUNTIME_IMPORT,
} from "../runtime/plan.js";

export interface Planned {
  readonly plan: LocationPlan;
  readonly deployment: Deployment;
}

const RUN_SCRIPT = `#!/bin/sh
# Starts every location of this SWIRL bundle. Try --help.
exec node "$(dirname -- "$0")/${FILES.launcher}" "$@"
`;

const LAUNCHER = `import { fileURLToPath } from "node:url";
import { main } from "./${FILES.runtime}";

process.exitCode = await main(fileURLToPath(new URL(".", import.meta.url)), process.argv.slice(2));
`;

function programText(plan: LocationPlan): string {
  // As a string, so that no name can be taken for code and no nesting is too deep to parse.
  const literal = JSON.stringify(JSON.stringify(plan)).replaceAll('\\"', '"').slice(1, -1).replaceAll("'", "\\'");
  return `// Location ${plan.name}.\nimport { runLocation } from ${RUNTIME_IMPORT};\n\nrunLocation(JSON.parse('${literal}'), import.meta.url);\n`;
}

export function inputPaths(planned: readonly Planned[]): string[] {
  return [...new Set(planned.flatMap(({ plan }) => filePathsOf(plan.inputs)))];
}

function namedResultsOf({ steps, outdir = "." }: LocationPlan): string[] {
  return steps.flatMap(({ outputs }) =>
    outputs.flatMap(({ datum, type, glob, keepIn, fileName }) => {
      const name = type === "file" || type === "directory" ? glob : (fileName ?? datum);
      return keepIn === undefined || name === undefined || hasWildcard(name) ? [] : join(outdir, keepIn, name);
    }),
  );
}

/** `sources` are the files that the system and its metadata were read from. */
export function bundleFiles(
  system: System,
  planned: readonly Planned[],
  folder: string,
  sources: readonly string[] = [],
): OutputFile[] {
  const steps = planned.flatMap(({ plan }) => plan.steps.filter((step) => step.mapping[0] === plan.name)).length;
  const manifest: Manifest = {
    version: BUNDLE_VERSION,
    steps,
    locations: planned.map(({ deployment }) => deployment),
    inputs: inputPaths(planned),
    sources: [...sources, "run.sh", ...Object.values(FILES)],
    results: planned.flatMap(({ plan }) => namedResultsOf(plan)),
  };
  const texts = [
    ["run.sh", RUN_SCRIPT],
    [FILES.launcher, LAUNCHER],
    [FILES.runtime, readFileSync(new URL(FILES.runtime, import.meta.url), "utf8")],
    [FILES.manifest, `${JSON.stringify(manifest, undefined, 2)}\n`],
    ["system.swirl", print(system)],
    ...planned.map(({ plan }, index) => [programPath(plan.name, index), programText(plan)]),
  ];
  return texts.map(([name, text]) => ({
    path: join(folder, name),
    chunks: [text],
    executable: name === "run.sh",
    isDispensable: name === "system.swirl",
  }));
}
