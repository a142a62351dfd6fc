import { readSource } from "../files/read.js";
import { isSwirl } from "../formats/detect.js";
import type { Source } from "../syntax/errors.js";
import { parse } from "../syntax/parse.js";
import type { System } from "../syntax/terms.js";

/** The workflow readers take longer to load than a small check takes to run, so they load only when needed. */
export async function systemOf(source: Source): Promise<System> {
  if (isSwirl(source)) return parse(source.text, source.name);
  const { systemOfSource } = await import("../files/load.js");
  return systemOfSource(source);
}

export function readSystem(path: string): Promise<System> {
  return systemOf(readSource(path));
}
