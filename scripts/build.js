// Generates the parser and bundles the command line and the library into dist/.
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import peggy from "peggy";

const parser = peggy.generate(readFileSync("grammar.peggy", "utf8"), { output: "source", format: "es" });
writeFileSync("src/syntax/parser.generated.js", parser);

mkdirSync("dist", { recursive: true });
for (const file of readdirSync("dist")) if (file.endsWith(".js")) rmSync(`dist/${file}`);

const common = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
};

// Splitting lets a command load only the readers and engines that it uses.
await build({
  entryPoints: {
    swirl: "src/cli/main.ts",
    index: "src/index.ts",
    testing: "src/audit/generators.ts",
    "explorer-worker": "src/explorer/worker.ts",
  },
  outdir: "dist",
  ...common,
  splitting: true,
  define: { PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version) },
});
// Copied into every bundle, so it is one file that needs only Node.
await build({ ...common, entryPoints: ["src/runtime/main.ts"], outfile: "dist/runtime.mjs" });
chmodSync("dist/swirl.js", 0o755);
