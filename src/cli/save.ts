// How a command writes its files.

import { identitiesOf, type OutputFile, type Precautions } from "../common/disk/output-file.js";
import { inputsSoFar } from "../files/read.js";
import { writeFiles } from "../files/write.js";
import { onWarning } from "./input.js";

/** Nothing that the command has read is replaced, but for the files in `rewritable`. */
export function precautions(rewritable: readonly string[] = []): Precautions {
  const allowed = identitiesOf(rewritable.map((path) => (path === "-" ? "/dev/stdin" : path)));
  return { inputs: new Set([...inputsSoFar.identities].filter((identity) => !allowed.has(identity))), warn: onWarning };
}

export function save(files: readonly OutputFile[], rewritable?: readonly string[]): void {
  writeFiles(files, precautions(rewritable));
}
