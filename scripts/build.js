// Generates the parser and bundles the command line and the library into dist/.
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import peggy from "peggy";

const parser = peggy.generate(readFileSync("grammar.peggy", "utf8"), { output: "source", format: "es" });
writeFileSync("src/syntax/parser.generated.js", parser);

mkdirSync("dist", { recursive: true });
for (const file of readdirSync("dist")) if (file.endsWith(".js")) rmSync(`dist/${file}`);

// Splitting lets a command load only the readers and engines that it uses.
await build({
  entryPoints: {
    swirl: "src/cli/main.ts",
    index: "src/index.ts",
    testing: "src/audit/generators.ts",
    "explorer-worker": "src/explorer/worker.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  define: { PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version) },
  logLevel: "warning",
});
chmodSync("dist/swirl.js", 0o755);
