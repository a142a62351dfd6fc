// The files of a bundle. They depend on nothing but the system, the metadata and the inputs.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { OutputFile } from "../files/write.js";
import { readTree } from "../runtime/data/tree.js";
import {
  BUNDLE_VERSION,
  type Deployment,
  FILES,
  type LocationPlan,
  type Manifest,
  programPath,
  RUNTIME_IMPORT,
} from "../runtime/plan.js";
import { print } from "../syntax/print.js";
import type { System } from "../syntax/terms.js";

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

export function bundleFiles(system: System, planned: readonly Planned[], folder: string): OutputFile[] {
  const steps = planned.flatMap(({ plan }) => plan.steps.filter((step) => step.mapping[0] === plan.name)).length;
  const manifest: Manifest = { version: BUNDLE_VERSION, steps, locations: planned.map(({ deployment }) => deployment) };
  const texts = [
    ["run.sh", RUN_SCRIPT],
    [FILES.launcher, LAUNCHER],
    [FILES.runtime, readFileSync(new URL(FILES.runtime, import.meta.url), "utf8")],
    [FILES.manifest, `${JSON.stringify(manifest, undefined, 2)}\n`],
    ["system.swirl", print(system)],
    ...planned.map(({ plan }, index) => [programPath(plan.name, index), programText(plan)]),
  ];
  return texts.map(([name, text]) => ({ path: join(folder, name), chunks: [text], executable: name === "run.sh" }));
}

function* contentOf(file: string): Generator<Uint8Array> {
  for (const part of readTree(file)) if (Buffer.isBuffer(part)) yield part;
}

/** Moves the inputs that lie beside the metadata into the bundle. Those that are missing keep their paths. */
export function embedInputs(
  planned: readonly Planned[],
  folder: string,
): { planned: Planned[]; files: OutputFile[]; missing: string[] } {
  const files: OutputFile[] = [];
  const missing: string[] = [];
  const moved = new Map<string, string>();
  for (const [datum, path] of new Map(
    planned.flatMap(({ deployment }) => deployment.shipped.map((input) => [input.datum, input.path])),
  )) {
    if (!existsSync(path)) missing.push(path);
    for (const part of existsSync(path) ? readTree(path, { withBytes: false }) : []) {
      if (Buffer.isBuffer(part)) continue;
      if (!moved.has(datum)) moved.set(datum, `inputs/${datum}/${part.path[0]}`);
      const target = join(folder, "inputs", datum, ...part.path);
      const chunks = part.kind === "directory" ? undefined : contentOf(join(path, ...part.path.slice(1)));
      files.push({ path: target, chunks, executable: part.kind === "executable" });
    }
  }
  const relocated = planned.map(({ plan, deployment }) => ({
    plan: { ...plan, inputs: plan.inputs.map((input) => ({ ...input, value: moved.get(input.datum) ?? input.value })) },
    deployment: {
      ...deployment,
      shipped: deployment.shipped.map(({ datum, path }) => ({ datum, path: moved.get(datum) ?? path })),
    },
  }));
  return { planned: relocated, files, missing };
}
