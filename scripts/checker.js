// Calls the programs that `npm run proofs` extracts from Coq.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const own = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

export const CERTIFY = own("scripts/certify.sh");
export const isCheckerBuilt = ["certify", "states"].every((name) => existsSync(own(`proofs/build/${name}`)));

function withFiles([command, ...args], texts) {
  const folder = mkdtempSync(join(tmpdir(), "swirl-checker-"));
  try {
    const paths = texts.map((_, index) => join(folder, String(index)));
    for (const [index, path] of paths.entries()) writeFileSync(path, texts[index]);
    const result = spawnSync(command, [...args, ...paths], { encoding: "utf8" });
    if (result.error) throw result.error;
    return result;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The checker's exit `status`, `stdout` and `stderr`, for the texts of two systems and a certificate. */
export function certify(left, right, certificate) {
  return withFiles(["bash", CERTIFY], [left, right, certificate]);
}

/** The states, transitions, normal forms and deadlocks of each system, by the proved successor function. */
export function provedFigures(texts) {
  const { status, stdout, stderr } = withFiles([own("proofs/build/states")], texts);
  if (status !== 0) throw new Error(stderr);
  return stdout.trim().split("\n").map(JSON.parse);
}
