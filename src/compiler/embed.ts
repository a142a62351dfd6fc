// Copies the inputs that lie beside the metadata into a bundle.
import { basename, join, resolve } from "node:path";
import { atOnce } from "../common/async.js";
import { fileNameOf } from "../common/disk/digest.js";
import { errorCode, targetAt } from "../common/disk/disk.js";
import { Originals } from "../common/disk/originals.js";
import { causeOf } from "../common/disk/output-file.js";
import { entriesOf } from "../common/disk/tree.js";
import { RunFailure } from "../common/failure.js";
import { writing } from "../files/write.js";
import { Outdir } from "../runtime/data/outdir.js";
import { SwirlError } from "../support/errors.js";
import { inputPaths, type Planned } from "./bundle.js";

function requireReadable(path: string): void {
  try {
    Array.from(entriesOf({ path, followsLinks: true }));
  } catch (error) {
    if (!(error instanceof RunFailure) && errorCode(error) === undefined) throw error;
    throw new SwirlError("unreadable", `cannot read the input ${path}: ${causeOf(error)}`);
  }
}

/** Returns the copy's path in the bundle. */
function embed(outdir: Outdir, datum: string, path: string): string {
  const content = { path, followsLinks: true };
  for (let count = 1; ; count++) {
    const name = join(count > 1 ? `inputs.${count}` : "inputs", fileNameOf(datum), basename(path));
    const place = { name, isOwn: count === 1 };
    if (
      atOnce(outdir.hasRoom(place, content))
        ? atOnce(outdir.put(place, content))
        : atOnce(outdir.holdsAlready(place, content))
    )
      return name;
  }
}

/** Inputs that are missing keep their paths. */
export function embedInputs(planned: readonly Planned[], folder: string, warn: (warning: string) => void): Planned[] {
  const shipped = new Map(planned.flatMap(({ deployment }) => deployment.shipped.map((input) => [input.datum, input])));
  const present = [...shipped.values()].filter(({ path, isOptional }) => {
    if (!targetAt(path) && !isOptional) warn(`input ${path} does not exist yet, so it is not in the bundle`);
    return targetAt(path);
  });
  for (const { path } of present) requireReadable(path);
  const moved = writing(folder, () => {
    const originals = new Originals({ inputs: inputPaths(planned), sources: [] }, resolve(folder));
    const outdir = new Outdir(resolve(folder), { originals, startedAt: Number.POSITIVE_INFINITY, warn });
    return new Map(present.map(({ datum, path }) => [datum, embed(outdir, datum, path)]));
  });
  return planned.map(({ plan, deployment }) => ({
    plan: { ...plan, inputs: plan.inputs.map((input) => ({ ...input, value: moved.get(input.datum) ?? input.value })) },
    deployment: {
      ...deployment,
      shipped: deployment.shipped.map((input) => ({ ...input, path: moved.get(input.datum) ?? input.path })),
    },
  }));
}
