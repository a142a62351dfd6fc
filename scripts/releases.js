// Builds the released versions from this repository's history, to hold the product to what they did.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const RELEASES = ["cb0452a", "feadfef"];
const root = fileURLToPath(new URL("..", import.meta.url));

async function libraryOf(commit) {
  const folder = join(root, "node_modules/.cache/swirl-mc/releases", commit);
  if (!existsSync(join(folder, "dist/THIRD-PARTY-LICENSES.txt"))) {
    const archive = spawnSync("git", ["archive", commit], { cwd: root, maxBuffer: 2 ** 28 });
    if (archive.status !== 0) throw new Error(`the release ${commit} is not in this clone's history`);
    mkdirSync(folder, { recursive: true });
    execFileSync("tar", ["-x", "-C", folder], { input: archive.stdout });
    if (!existsSync(join(folder, "node_modules")))
      symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
    execFileSync(process.execPath, ["scripts/build.js"], { cwd: folder });
  }
  return import(pathToFileURL(join(folder, "dist/index.js")));
}

/** By commit, each release's library. */
export async function releases() {
  const libraries = new Map();
  for (const commit of RELEASES) libraries.set(commit, await libraryOf(commit));
  return libraries;
}
