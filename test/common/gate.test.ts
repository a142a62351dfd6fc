// No command loses a user's bytes.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as gate from "../../src/common/disk/gate.js";
import { saved, scratch } from "../support/cli.js";
import { copyOf, filesIn, project, step } from "../support/runs.js";

/** These change nothing, or write only to a descriptor that the gate has opened. */
const HARMLESS =
  `accessSync closeSync constants existsSync fstatSync lstatSync openSync readdirSync readFileSync readlinkSync
  readSync realpathSync statfsSync statSync writeSync writevSync`.split(/\s+/);

function writingCallsIn(text) {
  const uses = [...text.matchAll(/(?:import\s+([^;]*?)\s+from\s+|(?:import|require)\()"(?:node:)?fs(\/promises)?"/g)];
  const names = uses.flatMap(([whole, list, promises]) =>
    promises || !/^(type )?\{/.test(list) ? whole : list.replace(/^type .*|type \w+|[{}]/gs, "").split(","),
  );
  const opens = [...text.matchAll(/openSync\(.*/g)].map(([call]) => call).filter((call) => !call.includes(', "r")'));
  return [...names.map((name) => name.trim()).filter((name) => name && !HARMLESS.includes(name)), ...opens];
}

test("only the gate calls what writes files, and only four of its callers vouch for paths", () => {
  const files = readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const where = (isFound) => files.filter((name) => isFound(readFileSync(join("src", name), "utf8"))).sort();
  expect(where((text) => writingCallsIn(text).length > 0)).toEqual(["common/disk/gate.ts"]);
  expect(where((text) => text.includes("vouchFor"))).toEqual([
    "common/disk/gate.ts",
    "common/disk/ledger.ts",
    "common/disk/output-file.ts",
    "runtime/data/outdir.ts",
    "runtime/data/roots.ts",
  ]);
  for (const text of [
    'import { rmSync } from "node:fs";',
    'import fs from "fs";',
    'await import("node:fs/promises")',
    'openSync(path, "w")',
  ])
    expect(writingCallsIn(text), text).not.toEqual([]);
});

test("the gate refuses to lose what is not swirl's own", () => {
  const [mine, folder] = [saved("mine", "mine"), gate.temporaryFolder(join(scratch, "own-"))];
  gate.createFile(join(folder, "new"), "new");
  const calls = [
    () => gate.remove(mine),
    () => gate.remove(`${folder}/../mine`),
    () => gate.overwrite(mine, ""),
    () => gate.move(join(folder, "new"), mine),
    () => gate.createFile(mine, ""),
  ];
  for (const call of calls) expect(call).toThrow();
  expect(readFileSync(mine, "utf8")).toBe("mine");
});

test.each([
  "run w.swirl m.yml -o out --trace in.txt",
  "run w.swirl m.yml -o out --trace m.yml",
  "run w.swirl m.yml -o out --trace out/o.txt",
  "view w.swirl -o w.swirl",
  "view w.swirl -o alias",
  "explore w.swirl --export dot -o w.swirl",
  "verify w.swirl --certificate w.swirl",
])("%s is refused", (command) => {
  const own = copyOf("cases/runs/output-flag-replaces-input");
  own.sh("ln -s w.swirl alias");
  const before = filesIn(own.folder);
  expect([own.swirl(...command.split(" ")).status, filesIn(own.folder)]).toEqual([2, before]);
});

test("a trace does not replace a result whose name only the run shows, nor an input of a bundle", () => {
  const own = copyOf("cases/runs/output-flag-replaces-input");
  const script = "sed -i 's/glob: o.txt/glob: o.*/' m.yml; swirl run w.swirl m.yml -o out --trace out/o.txt; echo $?";
  const again = "swirl compile w.swirl m.yml -o b >&2; b/run.sh --trace in.txt; echo $?; cat out/o.txt in.txt";
  expect(own.sh(`${script}; ${again}`).stdout).toBe("2\n2\nhello\nhello\n");
});

test("fmt and optimise may rewrite a SWIRL file, and not a workflow", () => {
  const own = copyOf("cases/runs/translate-replaces-own-files");
  const statusOf = (file) => ["fmt", "optimise"].map((command) => own.swirl(command, file, "-o", file).status);
  expect([statusOf("workflow.swirl"), statusOf("other.yml")]).toEqual([
    [0, 0],
    [2, 2],
  ]);
});

test("translate and compile keep what a user wrote, and replace their own files in silence", () => {
  const own = copyOf("cases/runs/translate-replaces-own-files");
  const before = filesIn(own.folder);
  const first = own.sh("swirl compile workflow.swirl metadata.yml -o .; swirl translate other.yml");
  for (const name of ["run.sh", "workflow.swirl", "metadata.yml"]) {
    expect(own.read(`${name}.saved-1`)).toBe(before[name]);
    expect(first.stderr).toContain(`${name}.saved-1`);
  }
  expect(own.sh("swirl translate other.yml --locations 2")).toMatchObject({ status: 0, stderr: "" });
  expect(
    own.sh("echo '# mine' >> metadata.yml; swirl translate other.yml >&2; tail -n 1 metadata.yml.saved-2").stdout,
  ).toBe("# mine\n");
});

const counting = () =>
  project("<l, {}, exec(s, {} -> {x}, {l})>", {
    steps: { s: step('echo >> "$HERE/log"; wc -l < "$HERE/log" > x', ["x"]) },
  });

test("a result replaces an earlier one in silence, and an edited one with a warning that --quiet shows", () => {
  const own = counting();
  expect([own.run("--quiet").stderr, own.run("--quiet").stderr]).toEqual(["", ""]);
  own.write("out/x", "mine");
  expect(own.run("--quiet").stderr).toContain("x.saved-1");
  expect(filesIn(join(own.folder, "out"))).toEqual({ x: "3\n", "x.saved-1": "mine" });
});

test("--quiet says that a result is not at its own path", () => {
  const own = copyOf("cases/runs/diverted-folder-is-silent");
  const { stderr } = own.sh(
    "swirl run w.swirl m.yml -o first --quiet; mv first out; sed -i s/old/new/ m.yml; swirl run w.swirl m.yml -o out --quiet",
  );
  expect(stderr).toMatch(/^warning: the result o is at .*out\/o\/rep, because .*out\/rep is taken\n$/);
});

test.each([
  ["adds a file", "echo mine > $root/steps/s/notes"],
  ["edits an output", "echo mine > $root/steps/s/work/x"],
  ["moves an old folder in", "mv old $root/steps/s/work/"],
])("a user who %s in the workdir loses nothing to clean or to the next run", (_, edit) => {
  const own = counting();
  own.sh("mkdir old; echo mine > old/notes");
  own.run("--workdir", "work");
  own.sh(`root=$(echo work/swirl-*); ${edit}`);
  expect(own.swirl("clean", "--workdir", "work", "--json").json).toMatchObject({ removed: [], left: [{}] });
  expect(own.run("--workdir", "work", "--quiet")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("swirl-saved-"),
  });
  expect(own.swirl("clean", "--workdir", "work", "--json").json.removed).toHaveLength(1);
  expect(Object.values(filesIn(join(own.folder, "work")))).toEqual(["mine\n"]);
});
