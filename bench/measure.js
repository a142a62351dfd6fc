// Whole-process measurements, and the table that they go into.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const scratch = mkdtempSync(join(tmpdir(), "swirl-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
// Node reads the certificates that this names at every start, which is no cost of any program measured here.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.XDG_STATE_HOME = join(scratch, "state");
export const SWIRL = fileURLToPath(new URL("../dist/swirl.js", import.meta.url));

export function saved(name, text) {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}

export function isInstalled(command) {
  return spawnSync("sh", ["-c", 'command -v "$0"', command]).status === 0;
}

/** The run with the median wall time. CPU time and peak memory come from GNU time. */
export function measure(command, args, { runs = 3, exits = [0] } = {}) {
  const results = Array.from({ length: runs }, () => {
    const usage = join(scratch, "usage");
    const started = performance.now();
    const run = spawnSync("time", ["-o", usage, "-f", "%U %S %M", command, ...args], {
      cwd: scratch,
      encoding: "utf8",
      maxBuffer: 2 ** 30,
    });
    const seconds = (performance.now() - started) / 1000;
    if (run.error) throw new Error(`the benchmarks need GNU time: ${run.error.message}`);
    if (!exits.includes(run.status))
      throw new Error(`${command} ${args.join(" ")} exited with ${run.status}\n${run.stderr}`);
    const [user, system, kibibytes] = readFileSync(usage, "utf8").trim().split("\n").at(-1).split(" ").map(Number);
    return { seconds, cpu: user + system, megabytes: (kibibytes * 1024) / 1e6, stdout: run.stdout };
  });
  return results.sort((a, b) => a.seconds - b.seconds)[runs >> 1];
}

export function swirl(args, options) {
  const result = measure(process.execPath, [SWIRL, ...args, "--json"], options);
  return { ...result, json: JSON.parse(result.stdout) };
}

export const cost = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${Math.round(megabytes)} MB`;

export function row(work, measured, target = "", met = true) {
  if (!met) process.exitCode = 1;
  console.log(`| ${work} | ${measured} | ${target}${met ? "" : " **missed**"} |`);
}
