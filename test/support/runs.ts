import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { SWIRL, saved, startSwirl, swirl } from "./cli.js";

let projects = 0;

/** A step that runs shell text and then passes on the file of each datum's name. */
export function step(command, outputs = [], args = []) {
  return {
    command,
    arguments: args,
    outputs: Object.fromEntries(outputs.map((datum) => [`p_${datum}`, { dataName: datum, glob: datum }])),
  };
}

/** A folder with a system, its metadata and other files. */
export function project(system, metadata, files = {}) {
  const name = `project ${projects++}`;
  const folder = dirname(saved(`${name}/system.swirl`, system));
  saved(`${name}/metadata.yml`, JSON.stringify({ version: "v1.0", ...metadata }));
  for (const [path, content] of Object.entries(files)) saved(`${name}/${path}`, content);
  mkdirSync(join(folder, "tmp"));
  const options = { cwd: folder, env: { ...process.env, FORCE_COLOR: "0", TMPDIR: join(folder, "tmp"), HERE: folder } };
  const args = (flags) => ["run", "system.swirl", "metadata.yml", "--outdir", "out", "--json", ...flags];
  return {
    folder,
    options,
    swirl: (...words) => swirl(words, "", options),
    run: (...flags) => swirl(args(flags), "", options),
    start: (...flags) => startSwirl(args(flags), options),
    write: (path, content, mode) => writeFileSync(join(folder, path), content, { mode }),
    /** Runs shell text with `swirl` as a function. */
    sh: (script) =>
      spawnSync("sh", ["-c", `swirl() { "$0" ${JSON.stringify(SWIRL)} "$@"; }; ${script}`, process.execPath], {
        ...options,
        encoding: "latin1",
      }),
    read: (path) => readFileSync(join(folder, path), "utf8"),
  };
}

/** A project that starts as a copy of a folder of test/. */
export function copyOf(source, files = {}) {
  const own = project("", {}, files);
  cpSync(join("test", source), own.folder, { recursive: true });
  return own;
}

export function filesIn(folder, isWanted = () => true) {
  const names = readdirSync(folder, { recursive: true }).filter(
    (name) => isWanted(name) && statSync(join(folder, name), { throwIfNoEntry: false })?.isFile(),
  );
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

export function pidsOf(pattern) {
  return spawnSync("ps", ["-A", "-o", "pid=,args="], { encoding: "utf8" })
    .stdout.split("\n")
    .filter((line) => line.includes(pattern))
    .map((line) => Number.parseInt(line, 10));
}

export async function eventually(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 600) throw new Error(`never happened: ${condition}`);
    await setTimeout(50);
  }
}

export async function listening(server = createServer()) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, port: server.address().port };
}

export async function freePort() {
  const { server, port } = await listening();
  await once(server.close(), "close");
  return port;
}

/** A `sleep` that no other process on the machine has in its command line. */
let sleeps = 0;
export const longSleep = () => `sleep 600.${process.pid}${String(sleeps++).padStart(3, "0")}`;
