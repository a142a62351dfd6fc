import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { OriginalPaths } from "../common/disk/originals.js";
import { FILES, type Manifest } from "./plan.js";

export function readManifest(bundle: string): Manifest {
  return JSON.parse(readFileSync(join(bundle, FILES.manifest), "utf8")) as Manifest;
}

export function originalsOf(bundle: string, { inputs, sources }: Pick<Manifest, "inputs" | "sources">): OriginalPaths {
  const absolute = (path: string): string => resolve(bundle, path);
  return { inputs: inputs.map(absolute), sources: sources.map(absolute), bundle: absolute("inputs") };
}
