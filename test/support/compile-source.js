// Vitest turns each use of an import into a call, which slows the engines several times. So tests get src/ as plain modules.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";

export const COMPILED = resolve("node_modules/.cache/swirl-mc/src");

async function compile() {
  const files = readdirSync("src", { recursive: true }).filter((name) => /(?<!\.d)\.[tj]s$/.test(name));
  rmSync(COMPILED, { recursive: true, force: true });
  await build({
    entryPoints: files.map((name) => `src/${name}`),
    outdir: COMPILED,
    format: "esm",
    target: "node20",
    define: { PACKAGE_VERSION: '"under test"' },
  });
  cpSync("package.json", `${COMPILED}/../package.json`);
}

export async function setup(project) {
  await compile();
  project.onTestsRerun(async () => {
    execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
    await compile();
  });
}
