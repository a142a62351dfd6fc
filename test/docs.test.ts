import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { SWIRL, scratch, swirl } from "./support/cli.js";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const blocks = (page, language) =>
  [...readFileSync(page, "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)]
    .filter(([, own]) => own === language)
    .map(([, , body]) => body);
mkdirSync(join(scratch, "bin"));
symlinkSync(SWIRL, join(scratch, "bin/swirl"));
mkdirSync(join(scratch, "node_modules"));
symlinkSync(resolve("."), join(scratch, "node_modules/swirl-mc"));
writeFileSync(join(scratch, "package.json"), '{ "type": "module" }');

function shellIn(name) {
  const cwd = join(scratch, name);
  cpSync("specs", join(cwd, "specs"), { recursive: true });
  const env = { ...process.env, FORCE_COLOR: "0", TMPDIR: cwd, PATH: `${join(scratch, "bin")}:${process.env.PATH}` };
  return (command) => spawnSync("sh", ["-c", `exec 2>&1; ${command}`], { cwd, env, input: "", encoding: "utf8" });
}

test.each(pages.filter((page) => blocks(page, "console").length > 0))(
  "the commands in %s print what it shows",
  (page) => {
    const shell = shellIn(page);
    for (const example of blocks(page, "console").join("").split(/^\$ /m).slice(1)) {
      const [command, ...lines] = example.split("\n");
      const pattern = lines
        .join("\n")
        .split(/^\.\.\.\n|\.\.\./m)
        .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
        .join(".*");
      expect(shell(command).stdout, command).toMatch(new RegExp(`^${pattern}$`, "s"));
    }
  },
);

test.each(pages.flatMap((page) => blocks(page, "js").map((code) => [page, code])))(
  "the program in %s prints what its comments say",
  (_, code) => {
    const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", code], {
      encoding: "utf8",
      env: { ...process.env, FORCE_COLOR: "0" },
    });
    expect(stdout + stderr).toBe([...code.matchAll(/; \/\/ (.*)/g)].map(([, line]) => `${line}\n`).join(""));
  },
);

test("every command's help has an example that works", () => {
  const shell = shellIn("help");
  shell("swirl verify specs/two-data.yml --rules paper --json > report.json");
  const commands = swirl(["--help"])
    .stdout.split("Commands:")[1]
    .match(/(?<=^ {2})(?!help)[a-z]+/gm);
  expect(commands).toHaveLength(17);
  for (const command of commands) {
    const [example] = /(?<=Example:\n {2}).*/.exec(swirl([command, "--help"]).stdout);
    expect(shell(example).status, example).toBe(command === "audit" || command === "diff" ? 1 : 0);
  }
});

test("every link in the docs leads somewhere", () => {
  for (const page of pages) {
    for (const [, file, anchor] of readFileSync(page, "utf8").matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? resolve(dirname(page), file) : page;
      expect(existsSync(target), `${page}: ${file}`).toBe(true);
      if (anchor)
        expect(readFileSync(target, "utf8").toLowerCase().replaceAll(" ", "-"), `${page}: ${anchor}`).toContain(
          `#-${anchor}\n`,
        );
    }
  }
});

test("imports follow the layers of docs/architecture.md", () => {
  const layers = readFileSync("docs/architecture.md", "utf8").match(/(?<=^\| `)\w+(?=\/` +\|)/gm);
  expect(layers.toSorted()).toEqual(readdirSync("src").filter((name) => !name.endsWith(".ts")));
  const wrong = layers.flatMap((layer, level) =>
    readdirSync(`src/${layer}`, { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .flatMap((name) => {
        const imports = readFileSync(`src/${layer}/${name}`, "utf8").match(/(?<=from ")[^"]+(?=";)/g) ?? [];
        const isWrong = (target) => {
          if (target.startsWith("node:"))
            return level < layers.indexOf("common") && !/^enumeration\/(threads|worker)\.ts$/.test(name);
          const other = target.startsWith(".") ? join(layer, dirname(name), target).split("/")[0] : undefined;
          return ["common", "runtime"].includes(layer)
            ? ![layer, "common"].includes(other)
            : layers.indexOf(other) > level;
        };
        return imports.filter(isWrong).map((target) => `${layer}/${name} imports ${target}`);
      }),
  );
  expect(wrong).toEqual([]);
});

test("the folders within a layer import each other in the order of docs/architecture.md, and no files form a cycle", () => {
  const rooms = readFileSync("docs/architecture.md", "utf8").match(/(?<=^\| `)\w+\/\w+(?=\/` +\|)/gm);
  const layers = new Set(rooms.map(dirname));
  const files = readdirSync("src", { recursive: true }).filter(
    (name) => name.endsWith(".ts") && layers.has(name.split("/")[0]),
  );
  const importsOf = (file) =>
    (readFileSync(`src/${file}`, "utf8").match(/(?<=from ")\.[^"]+(?=\.js";)/g) ?? [])
      .map((target) => `${join(dirname(file), target)}.ts`)
      .filter((target) => target.split("/")[0] === file.split("/")[0]);
  expect([...new Set(files.map(dirname))].filter((folder) => !layers.has(folder)).sort()).toEqual(rooms.toSorted());
  const isEntry = (file) => file === "runtime/main.ts" || ["verifier", "formats", "cli"].includes(dirname(file));
  const levelOf = (file) => rooms.indexOf(dirname(file));
  expect(
    files.flatMap((file) =>
      importsOf(file).flatMap((target) =>
        !isEntry(file) && levelOf(target) > levelOf(file) ? `${file} imports ${target}` : [],
      ),
    ),
  ).toEqual([]);
  const left = new Set(files);
  for (const _ of files)
    for (const file of left) if (!importsOf(file).some((target) => left.has(target))) left.delete(file);
  expect([...left]).toEqual([]);
});

test("each section of docs/proofs.md that the source cites is there", () => {
  const headings = readFileSync("docs/proofs.md", "utf8").match(/(?<=^## ).*/gm);
  const anchors = headings.map((heading) => heading.toLowerCase().replaceAll(" ", "-"));
  const cited = readdirSync("src", { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => readFileSync(`src/${name}`, "utf8").match(/(?<=docs\/proofs\.md#)[\w-]+/g) ?? []);
  expect(cited.length).toBeGreaterThan(30);
  expect(cited.filter((anchor) => !anchors.includes(anchor))).toEqual([]);
});
