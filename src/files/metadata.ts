import { dirname, resolve } from "node:path";
import { type Metadata, readMetadata } from "../formats/swirl/metadata-schema.js";
import { readSource } from "./read.js";

export function originOf(path: string): { folder: string; origin: string } {
  return { folder: path === "-" ? "." : dirname(path), origin: resolve(path) };
}

/** Reads a metadata file. */
export function loadMetadata(path: string): Metadata {
  const { folder, origin } = originOf(path);
  return { ...readMetadata(readSource(path), folder), origin };
}
