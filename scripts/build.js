// Generates the parsers, embeds the WebAssembly and the Python, and bundles the command line, the library and the runtime into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import peggy from "peggy";
import wabt from "wabt";

for (const [grammar, folder, allowedStartRules] of [
  ["grammar.peggy", "calculus/syntax", ["System"]],
  ["properties.peggy", "calculus/properties", ["Property", "Names"]],
  ["wdl.peggy", "formats/wdl", ["Document"]],
]) {
  const parser = peggy.generate(readFileSync(grammar, "utf8"), { output: "source", format: "es", allowedStartRules });
  // Peggy tests each character with a regular expression. Looking ASCII up in a table is far quicker.
  const tabled = parser.replace(/^( *const peg\$r\d+ = )(.*);$/gm, "$1characterClass($2);");
  if (tabled === parser || /\bpeg\$r\d+(?!\d| = characterClass\(|\.test\()/.test(tabled))
    throw new Error(
      `Peggy's output for ${grammar} no longer has its character classes in the form that is patched here`,
    );
  const header = 'import { characterClass } from "../../support/character-class.js";\n';
  writeFileSync(`src/${folder}/parser.generated.js`, header + tabled);
}

mkdirSync("dist", { recursive: true });
for (const file of readdirSync("dist")) if (file !== "types") rmSync(`dist/${file}`, { recursive: true });

const define = { PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version) };
const { buffer } = (await wabt())
  .parseWat("walk.wat", readFileSync("src/statespace/enumeration/walk.wat", "utf8"))
  .toBinary({});
writeFileSync("src/statespace/enumeration/walk.generated.js", `export const WALK = new Uint8Array([${buffer}]);\n`);

for (const [script, module, name] of [
  ["runtime/process/cwltool_server.py", "runtime/process/cwltool-server", "SERVER"],
  ["formats/snakemake/plan.py", "formats/snakemake/plan", "PLAN_SCRIPT"],
])
  writeFileSync(
    `src/${module}.generated.js`,
    `export const ${name} = ${JSON.stringify(readFileSync(`src/${script}`, "utf8"))};\n`,
  );

const common = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  define,
  metafile: true,
  logLevel: "warning",
};
const worker = { "explorer-worker": "src/statespace/enumeration/worker.ts" };

const results = await Promise.all([
  build({
    ...common,
    entryPoints: { index: "src/index.ts", ...worker },
    outdir: "dist",
    splitting: true,
    packages: "external",
  }),
  // The command line carries its dependencies: Node takes 150 ms longer to load them file by file.
  // It is one function, as src/cli/cached.ts expects, and sets up each module when a command first needs it.
  build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outfile: "dist/cli.cjs",
    format: "cjs",
    define: { ...define, "import.meta.url": "bundleUrl" },
    supported: { "dynamic-import": false },
    // Less text is quicker to load. Names stay, so stack traces can still be read.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "none",
    external: ["fast-check"],
    mainFields: ["module", "main"],
    banner: { js: '(function (module, require, bundleUrl) { "use strict";' },
    footer: { js: "})" },
  }),
  build({ ...common, entryPoints: { swirl: "src/cli/start.ts", cached: "src/cli/cached.ts" }, outdir: "dist" }),
  build({
    ...common,
    entryPoints: ["src/views/web/page.ts", "src/views/web/worker.ts", "src/views/web/page.css"],
    outdir: "dist/web",
    alias: { "node:path": "pathe" },
    platform: "browser",
    format: "iife",
    target: "es2023",
    minify: true,
  }),
  // Copied into every bundle, so it is one file that needs only Node.
  build({ ...common, entryPoints: ["src/runtime/main.ts"], outfile: "dist/runtime.mjs" }),
]);
copyFileSync("src/views/web/page.html", "dist/web/page.html");
chmodSync("dist/swirl.js", 0o755);
// It is read as Latin-1, which is quicker than UTF-8 and the same for ASCII. A regular expression can hold other text.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync("dist/cli.cjs", readFileSync("dist/cli.cjs", "utf8").replace(/[\u0080-\uffff]/g, escaped));
execFileSync(process.execPath, ["scripts/warm-up.js"], { stdio: "pipe", env: {} });
rmSync("dist/cached.js");

const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const carried = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
const notices = [...carried].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const text = file
    ? readFileSync(`${folder}/${file}`, "utf8")
    : JSON.parse(readFileSync(`${folder}/package.json`)).license;
  return `${folder.replace(/.*node_modules\//, "")}\n\n${text}`;
});
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices.join("\n\n"));
